"""What a design starts from: its area, its kinds of station, what stands, the sites and the fibre."""

import math

import numpy as np
import pytest
import shapely
from shapely import Point

import risgeo
from risgeo.errors import InputError
from risgeo.inputs.reader import read_area
from risgeo.model.nodes import Nodes
from risgeo.pipeline.design.inputs import read_design
from risgeo.pipeline.plugins import Plugins
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.scenario.options import OPTIONS
from risgeo.scenario.resolve import changed, resolve
from risgeo.support.progress import silent
from tests import city, drives, town

CENTRE = {"station.lon": town.LON, "station.lat": town.LAT, "cell.radius_m": 70}
SECTOR = {"name": "sector", "kind": "station", "price": 30, "beamwidth_deg": 90, "power_dbm": 40}
SMALL = {"name": "small", "kind": "station", "price": 5, "n_antennas": 4, "antenna_gain_db": 3, "reach_m": 80}


def read(settings=None, where=CENTRE, **frames):
    frames = {"buildings.path": town.blocks()} | {OPTIONS[name].key: each for name, each in frames.items()}
    values = where | dict.fromkeys(frames, "frame") | {"design.enabled": True} | (settings or {})
    return read_design(resolve(None, values), frames, Plugins(), silent)


def local(nodes):
    return (nodes.xyz - (town.X, town.Y, 0)).round(3).tolist()


def warning(inputs, words):
    (found,) = (each for each in inputs.area.provenance.warnings if words in each)
    return found


def test_with_one_station_the_area_is_that_of_a_plan():
    panel = town.frame(Point(5.7, 40), height_m=[6], azimuth_deg=[270])
    kept = read({"design.keep_station": True, "station.azimuth_deg": 30}, existing=panel)
    of_list = read(stations=town.frame(Point(0, 0), height_m=[10], azimuth_deg=[30]), existing=panel)
    plan = read_area(changed(kept.settings, {"design.enabled": False}), kept.frames, is_traced=True)
    for area in (kept.area, of_list.area):
        assert area.receivers.grid == plan.receivers.grid
        assert np.array_equal(area.receivers.xyz, plan.receivers.xyz)
        assert np.array_equal(area.receivers.people, plan.receivers.people)
        assert area.scene.reflectors.equals(plan.scene.reflectors)
        assert np.allclose(area.nodes.xyz, plan.nodes.xyz, rtol=0, atol=1e-6)
        assert np.allclose(area.nodes.azimuth_deg, plan.nodes.azimuth_deg)
    assert kept.area.provenance.warnings == plan.provenance.warnings


def test_an_area_needs_no_centre():
    inputs = read(where={}, area=town.frame(shapely.box(-6, -60, 6, 20)))
    assert inputs.area.receivers.people.sum() == pytest.approx(12 * 80, rel=0.05)
    assert len(inputs.area.nodes) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"where": {}}, "has no area"),
        ({"where": {}, "area": town.frame()}, "holds no polygon"),
        ({"where": {}, "area": town.frame(shapely.box(50, 50, 70, 70))}, "No point .* lies outdoors"),
        ({"where": {}, "area": town.frame(shapely.box(0, 0, 30_000, 10))}, "10 km from its centre"),
        ({"existing": town.frame(Point(5.7, 40))}, "need the stations that feed them"),
        ({"stations": town.frame(Point(60, 60), height_m=[5])}, "No station that stands .* inside building"),
        ({"station_sites": town.frame(Point(60, 60), height_m=[5])}, "All station sites lie inside"),
        ({"station_sites": town.frame(Point(900, 0))}, "No site .* within 500 m"),
        ({"station_sites": town.frame(shapely.box(0, 0, 1, 1))}, "is not a point"),
        ({"station_sites": town.frame(Point(0, 0), cost=[-1])}, "a cost of 0 or more"),
        ({"fibre": town.frame(None)}, "holds no line or point"),
        ({"fibre": town.frame(Point(90_000, 0))}, "no nearer to the area than 90 km"),
        ({"settings": {"measurements.path": "drive.csv"}}, "none stands here"),
        (
            {"settings": {"devices": [SMALL | {"antenna_gain_db": None, "antenna": "no.msi"}]}},
            "Station small",
        ),
    ],
)
def test_bad_input_gets_its_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        read(**arguments)


def test_a_kind_takes_from_the_scenario_what_it_leaves_out():
    inputs = read({"devices": [SECTOR, SMALL], "radio.power_dbm": 30})
    sector, small = inputs.specs
    assert (sector.is_sector, small.is_sector, inputs.has_devices) == (True, False, False)
    assert (sector.equipment.beamwidth_deg, sector.equipment.reach_m) == (90, math.inf)
    eirp_dbm = [each.equipment.radio(inputs.settings.radio).eirp_dbm for each in inputs.specs]
    assert eirp_dbm == pytest.approx([40 + 10 * math.log10(16) + 8, 30 + 10 * math.log10(4) + 3])


def test_each_listed_station_is_used_or_named():
    points = (0, 0), (0, 100), (7, 20), (60, 60), (2000, 0), (0, -20), (0, -40), (0, -60)
    stations = town.frame(
        *map(Point, points),
        id=["small", "outside", "in wall", "indoors", "far", "typo", "unaimed", "other"],
        height_m=["10", "10", "8", "5", "10", "high", "10", "10"],
        azimuth_deg=[None, 180, *[None] * 6],
        device=["Small ", "sector", None, None, None, None, "sector", "unheard of"],
        power_dbm=[None, 20, *[None] * 6],
    )
    inputs = read({"devices": [SECTOR, SMALL]}, stations=stations)
    assert inputs.ids == ["small", "outside", "in wall", "other"]
    assert inputs.device_names == ["small", "sector", None, None]
    assert [(e.power_dbm, e.n_antennas) for e in inputs.equipment] == [(36, 4), (20, 16), (36, 16), (36, 16)]
    assert local(inputs.area.stations)[2] == [5.7, 20, 8]
    assert inputs.area.stations.mount.tolist() == ["free", "free", "facade", "free"]
    assert inputs.area.stations.station.tolist() == [0, 1, 2, 3]
    for name in ("in wall", "indoors", ": far", "typo", "unaimed", "unheard of"):
        assert warning(inputs, name)


def test_a_device_gets_the_station_that_it_names_or_else_sees_and_faces():
    stations = town.frame(Point(0, 0), Point(0, 70), Point(42, 30), id=["south", "north", "hidden"])
    devices = town.frame(
        *[Point(0, 30)] * 4,
        height_m=[6] * 4,
        azimuth_deg=[0, 180, 0, 90],
        station_id=[None, None, "south", "lost"],
    )
    inputs = read(stations=stations, existing=devices)
    assert [inputs.ids[n] for n in inputs.area.existing.station] == ["north", "south", "south", "south"]
    assert "lost" in warning(inputs, "station_id is not in the list")


def test_one_table_may_list_stations_and_devices_by_their_kind():
    both = town.frame(Point(0, 0), Point(0, 30), id=["A", "1"], kind=["station", "ris"], height_m=[9, 6])
    area = read(stations=both, existing=both).area
    assert (local(area.stations), local(area.existing)) == ([[0, 0, 9]], [[0, 30, 6]])


def test_sites_come_out_of_walls_and_onto_roofs():
    sites = town.frame(
        *map(Point, [(0, 0), (7.5, 20), (60, 60), (60, 66)]),
        id=["open", "wall", "roof", "indoors"],
        height_m=[6, 7, None, 5],
        cost=[3, None, 0, 1],
    )
    inputs = read(station_sites=sites)
    nodes = inputs.station_sites
    assert local(nodes) == [[0, 0, 6], [5.7, 20, 7], [60, 60, 24 + 2]]
    assert nodes.mount.tolist() == ["free", "facade", "roof"]
    assert np.array_equal(nodes.cost, [3, np.nan, 0], equal_nan=True)
    assert "indoors" in warning(inputs, "are left out")
    assert len(inputs.area.nodes) == 0
    assert inputs.new_ids(nodes[np.array([2, 0, 2])]) == ["roof", "open", "roof-2"]


def test_new_stations_are_numbered_around_the_ids_that_stand():
    inputs = read(stations=town.frame(Point(0, 0), id=["S2"]))
    assert inputs.new_ids(Nodes.free(np.zeros((3, 3)))) == ["S1", "S3", "S4"]


@pytest.mark.slow
def test_a_drive_test_corrects_its_station_as_in_a_plan_and_new_ones_without_its_field(tmp_path):
    route = drives.route(drives.modelled(), 600)
    readings = drives.drive(route, power_dbm=drives.truth(route) + drives.shadowing(route, 4, seed=2))
    folder = risgeo.calibrate(**drives.CELL, measurements=readings).save(tmp_path)
    plan, wider = CalibratedModel.read(folder), {"cell.radius_m": 190, "cell.grid_m": 10}
    fitted = read(wider | {"design.keep_station": True}, buildings=city.blocks(), measurements=readings)
    assert fitted.equipment[0].calibration.law == fitted.specs[0].equipment.calibration.law == plan.law
    assert fitted.equipment[0].calibration.field is not None
    assert fitted.specs[0].equipment.calibration.field is None
    assert read({"measurements.calibration": folder}).specs[0].equipment.calibration.law == plan.law

    both = town.frame(Point(0, 0), Point(84, 84), id=["A", "B"])
    of_a = readings.assign(cell_id="A")
    several = read(wider, buildings=city.blocks(), stations=both, measurements=of_a)
    assert [each.calibration.field is None for each in several.equipment] == [False, True]


@pytest.mark.slow
def test_a_large_area_gets_a_wider_grid_unless_one_is_given():
    area = town.frame(shapely.box(-700, -700, 700, 700))
    inputs = read(where={}, area=area)
    assert (inputs.settings.cell.grid_m, inputs.area.receivers.grid.spacing_m) == (3, 3)
    assert warning(inputs, "Give --grid")
    assert read({"cell.grid_m": 10}, where={}, area=area).settings.cell.grid_m == 10


def test_fibre_and_its_price_need_each_other():
    fibre = town.frame(shapely.LineString([(-50, 100), (50, 100)]), Point(0, -30))
    inputs = read(fibre=fibre)
    assert inputs.fibre.distance(Point(town.X, town.Y + 60)) == pytest.approx(40)
    assert warning(inputs, "costs.fibre_per_m")
    assert warning(read({"costs.fibre_per_m": 0.1}), "--fibre")

"""What the result of a design holds, against plans of its single stations; and its files."""

import json
import shutil
from itertools import combinations
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from geopandas.testing import assert_geodataframe_equal

import risgeo
from risgeo.results.comparison.spots import station_spots
from tests import designs, town
from tests.cli.test_plan import run
from tests.outputs.test_checks import edit, refusal
from tests.outputs.test_true_map import UNKEYED

pytestmark = pytest.mark.slow

NAME = '=1+1, "x" </script><b>bold</b> [red]'
AREA = town.frame(shapely.box(-66, -66, 66, 66))
FIBRE = shapely.LineString([(-100, 60), (100, 60)])
SETTINGS = designs.SETTINGS | town.NO_TRIALS | {"cell.grid_m": 3}
GIVEN = {
    "area": AREA,
    "lon": None,
    "lat": None,
    "radius_m": None,
    "devices": "example",
    "fibre": town.frame(FIBRE),
    "stations": town.frame(shapely.Point(-42, -42), id=[NAME], height_m=[7], azimuth_deg=[45]),
}


def with_stations(*xy, budget):
    """A design with one sector that stands, and new stations pinned at some points."""
    sites = town.frame(*shapely.points(xy), height_m=[6] * len(xy))
    pins = [
        {"lon": each.x, "lat": each.y, "height_m": 6, "device": "small cell"}
        for each in sites.to_crs(4326).geometry
    ]
    settings = SETTINGS | {"costs.fibre_per_m": 0.05, "choices.pins": pins}
    return designs.design(settings, **GIVEN, station_sites=sites, budget=budget)


@pytest.fixture(scope="module")
def design():
    return with_stations((42, 0), (0, 42), budget=48)


@pytest.fixture(scope="module")
def saved(design, tmp_path_factory):
    return design.save(tmp_path_factory.mktemp("design") / "out", exports="gpkg,kml,csv")


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "copy")


@pytest.fixture(scope="module")
def alone(design):
    """A plan of each station with its own devices, by id."""
    plans = {}
    for station in design.stations.itertuples():
        own = design.panels[design.panels["station_id"] == station.id]
        plans[station.id] = town.street(
            SETTINGS,
            area=AREA,
            radius_m=None,
            lon=station.geometry.x,
            lat=station.geometry.y,
            bs_height_m=station.height_m,
            bs_azimuth_deg=None if np.isnan(station.azimuth_deg) else station.azimuth_deg,
            devices="example",
            existing=own if len(own) else None,
            budget=0,
        )
    return plans


def bands(result):
    return result._original.rasters.bands


def share_served(plans, least_server=1):
    people = bands(plans[0])["people"]
    served = np.any([bands(each)["server"] >= least_server for each in plans], axis=0)
    return np.nansum(people[served], dtype=float) / np.nansum(people, dtype=float)


def share_with(design, stations, panels):
    """Add up the patches that stay served when only some stations and devices are on."""
    fed = {
        str(row.id) for row in design.panels.itertuples() if row.id in panels and row.station_id in stations
    }
    return sum(
        row.demand_share
        for row in design.served.fillna({"panel_ids": ""}).itertuples()
        if set(json.loads(row.station_ids)) & set(stations) or set(row.panel_ids.split(",")) & fed
    )


def test_any_set_of_stations_covers_what_their_own_plans_cover_together(design, alone):
    assert len(alone) == 3
    assert design.served.query("state == 'station'")["panel_ids"].notna().any()
    for count in (1, 2, 3):
        for ids in combinations(alone, count):
            expected = share_served([alone[each] for each in ids])
            assert share_with(design, ids, set(design.panels["id"])) == pytest.approx(expected, abs=1e-3)
    for station in design.stations.itertuples():
        rest = share_served([plan for each, plan in alone.items() if each != station.id])
        lost = design.summary["coverage"]["achieved"] - rest
        assert station.coverage_share == pytest.approx(lost, abs=1e-3)


def test_each_square_belongs_to_the_strongest_station_that_serves_it(design, alone):
    own = [bands(each) for each in alone.values()]
    snr_db = np.array([np.where(each["server"] == 1, each["station_snr_db"], -np.inf) for each in own])
    is_direct, found = np.isfinite(snr_db).any(axis=0), bands(design)
    assert (found["best_server"][is_direct] == 1 + snr_db.argmax(axis=0)[is_direct]).mean() > 0.998
    assert np.array_equal(found["best_server"] > 0, found["server"] > 0)
    without_ris = found["people"][is_direct].sum() / np.nansum(found["people"])
    assert design.summary["coverage"]["without_ris"] == pytest.approx(without_ris, abs=1e-3)
    by_patches = design.served.groupby("station_id")["people"].sum()
    for row, station in enumerate(design.stations.itertuples(), 1):
        people = found["people"][found["best_server"] == row].sum(dtype=float)
        assert station.people_served == pytest.approx(people) == by_patches[station.id]


def test_the_order_of_building_leads_from_what_stands_to_the_design(design):
    stations, panels, summary = design.stations, design.panels, design.summary
    for step, point in enumerate(summary["cost_curve"]):
        built = [each[each["build_order"] <= step] for each in (stations, panels)]
        assert set(built[1]["station_id"]) <= set(built[0]["id"])
        assert point == {
            "cost": pytest.approx(sum(each["cost"].sum() for each in built)),
            "coverage": pytest.approx(share_with(design, *(set(each["id"]) for each in built))),
            "panels_new": len(built[1]),
            "stations_new": len(built[0]) - 1,
        }
    assert (point["cost"], point["coverage"]) == (summary["cost"]["total"], summary["coverage"]["achieved"])
    assert (step, point["stations_new"]) == (2 + summary["panels_new"], summary["design"]["stations_new"])


def test_the_bill_adds_up_with_stations_mounts_and_fibre(design, saved):
    bill, summary = pandas.read_csv(saved / "materials.csv"), risgeo.Summary.model_validate(design.summary)
    new = design.stations.query("not existing").to_crs(town.CRS)
    fibre_m = new.distance(town.frame(FIBRE).geometry[0]).round().sum()
    rows = bill.set_index("item")
    assert bill["cost"].sum() == pytest.approx(summary.cost.total)
    assert (bill["cost"] >= 0).all()
    assert list(rows.loc["small cell", ["count", "cost"]]) == [2, 40]
    assert list(rows.loc["fibre", ["count", "cost"]]) == pytest.approx([fibre_m, 0.05 * fibre_m], abs=0.01)
    assert summary.design.fibre_cost == pytest.approx(0.05 * fibre_m, abs=0.01)
    assert {each.name: each.count for each in summary.devices}["small cell"] == 2
    assert summary.design.gap == pytest.approx(1 - summary.cost.lower_bound / summary.cost.total, abs=1e-8)
    assert (summary.status, summary.station, summary.budget_curve) == ("budget", None, [])


def test_a_saved_design_opens_the_same_and_is_saved_the_same_again(design, saved, tmp_path):
    loaded = risgeo.load(saved)
    assert loaded.summary == design.summary
    assert repr(loaded) == repr(design)
    assert_geodataframe_equal(loaded.stations, design.stations, check_dtype=False, check_less_precise=True)
    assert list(loaded.served["station_ids"]) == list(design.served["station_ids"])
    again = loaded.save(tmp_path / "again", exports="csv")
    for name in ("materials.csv", "installation.csv", "signal.tif"):
        assert (again / name).read_bytes() == (saved / name).read_bytes(), name


def test_a_design_that_a_gis_saved_in_another_system_and_order_is_the_same(design, folder):
    for name in ("stations", "panels", "served"):
        file = folder / f"{name}.geojson"
        geopandas.read_file(file).to_crs(town.CRS)[::-1].to_file(file)
    loaded = risgeo.load(folder)
    assert list(loaded.stations["id"]) == list(design.stations["id"])
    assert list(loaded.served["station_ids"][::-1]) == list(design.served["station_ids"])


def set_in(row, **values):
    return lambda rows: rows[row]["properties"].update(values)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("stations", lambda rows: rows.pop(), "has 2 rows, but the count of stations in summary.json is 3"),
        ("stations", set_in(1, id="S9"), "has no row with the id 'S1'"),
        ("stations", set_in(1, existing=True), "marks 2 as existing, but summary.json counts 1"),
        ("stations", set_in(1, height_m=9), "has 9 for height_m of station S1, which was planned with 6"),
        ("stations", set_in(1, azimuth_deg=10), "has 10 for azimuth_deg of station S1"),
        ("stations", lambda rows: rows[1].update(geometry=rows[2]["geometry"]), "the file as --stations"),
        ("panels", set_in(0, station_id="S9"), "refers to the station 'S9'"),
        ("served", set_in(0, station_ids='["S9"]'), "refers to the station 'S9'"),
    ],
)
def test_a_changed_station_is_named(name, change, words, folder):
    edit(folder / f"{name}.geojson", change)
    assert (message := refusal(folder)).startswith(f"{name}.geojson ")
    assert words in message


@pytest.mark.parametrize("name", ["stations.geojson", "summary.json"])
def test_a_damaged_design_is_to_be_designed_again(name, folder):
    (folder / name).write_text("{")
    with pytest.raises(risgeo.InputError, match=f"{name} is missing or damaged.*risgeo design "):
        risgeo.load(folder)


def test_a_plan_and_a_design_replace_each_other_and_spare_the_users_stations(design, alone, folder, tmp_path):
    def results(folder):
        return {each.name for each in folder.iterdir() if not each.name.startswith("input_")}

    before, plan = results(folder), alone["S1"]
    plan.save(folder, overwrite=True)
    assert results(folder) == before - {"stations.geojson"}
    assert "design" not in risgeo.load(folder).summary
    (folder / "stations.geojson").write_text("mine")
    plan.save(folder, overwrite=True)
    assert (folder / "stations.geojson").read_text() == "mine"
    risgeo.load(folder)
    design.save(folder, overwrite=True)
    assert results(folder) == before
    assert len(risgeo.load(folder).stations) == 3


def test_exports_have_every_station_and_an_id_stays_text(design, saved):
    stations, panels = design.stations.set_index("id"), design.panels
    assert list(geopandas.read_file(saved / "plan.gpkg", layer="stations")["id"]) == [NAME, "S1", "S2"]
    with rasterio.open(saved / "signal.tif") as raster:
        assert raster.descriptions[3] == "best_server"

    table = pandas.read_csv(saved / "installation.csv")
    assert list(table["build_order"]) == list(range(3 + len(panels)))
    assert list(table.iloc[0][["id", "kind", "station_id"]]) == [f"'{NAME}", "station", f"'{NAME}"]
    assert table["cost"].sum() == pytest.approx(design.summary["cost"]["total"])

    marks = {
        each.findtext("{*}name"): each
        for each in ElementTree.parse(saved / "plan.kml").iterfind(".//{*}Placemark")
    }
    assert f"Station {NAME}: {stations['place'][NAME]}" in marks
    assert not any("<b>" in each.findtext("{*}description") for each in marks.values())
    for panel in panels.itertuples():
        start = marks[f"To panel {panel.id}"].findtext(".//{*}coordinates").split(",")[:2]
        assert list(map(float, start)) == pytest.approx(
            stations.geometry[panel.station_id].coords[0], abs=1e-7
        )


def test_places_name_the_station_or_the_centre(design):
    stations = design.stations.to_crs(town.CRS).set_index("id")
    assert stations["place"][NAME] == "59 m south-west of the area's centre"
    for panel in design.panels.to_crs(town.CRS).itertuples():
        away_m = stations.geometry[panel.station_id].distance(panel.geometry)
        assert panel.place.startswith(f"{away_m:.0f} m ")
        assert panel.place.endswith(f" of station {panel.station_id}")


def test_each_point_gets_its_station(design, tmp_path):
    homes = town.frame(*shapely.points([(-40, -30), (42, 10), (20, 20), (20, 10)]), people=[1, 2, 3, 4])
    given = GIVEN | {"stations": design.stations, "existing": design.panels, "density": homes}
    scored = designs.design(SETTINGS, **given, budget=0)
    table = pandas.read_csv(scored.save(tmp_path / "out") / "points.csv")
    patches = homes.to_crs(4326).sjoin(design.served, how="left")
    assert list(table["station_id"].fillna("").str.lstrip("'")) == list(patches["station_id"].fillna(""))
    assert table["station_id"].nunique() == 2


def test_stations_are_paired_by_place_and_sectors_by_facing():
    def stations(*rows):
        x, azimuths_deg = zip(*rows, strict=True)
        return town.frame(*shapely.points(x, 0), azimuth_deg=azimuths_deg, height_m=[6] * len(x)).to_crs(4326)

    before = stations((0, 0), (0, 120), (100, np.nan), (200, np.nan), (300, np.nan), (400, 90))
    after = stations((0, 120), (0, 359.8), (100, np.nan), (212, np.nan), (350, np.nan), (400, np.nan))
    assert {spot.rows: spot.kind for spot in station_spots(before, after)} == {
        (0, 1): "shared",
        (1, 0): "shared",
        (2, 2): "shared",
        (3, 3): "moved",
        (4, None): "before",
        (None, 4): "after",
        (5, 5): "changed",
    }


@pytest.fixture(scope="module")
def smaller():
    return with_stations((42, 9), budget=24)


def test_designs_are_compared_by_stations_and_cost(design, smaller, alone):
    comparison = risgeo.compare(smaller, design, alone["S1"], names=["small", "full", "plan"])
    changes = comparison.stations.query("plan == 'full'").set_index("id_after")
    assert dict(changes["change"]) == {NAME: "kept", "S2": "moved", "S1": "added"}
    assert changes["apart_m"]["S2"] == pytest.approx(9, abs=0.05)
    assert list(comparison.table.loc["stations"]) == [2, 3, 1]
    more = design.summary["cost"]["total"] - smaller.summary["cost"]["total"]
    verdict = risgeo.compare(smaller, design, names=["small", "full"]).verdict
    assert verdict.startswith("Neither plan is better in every respect: “full” covers ")
    assert f"“small” costs {more:.6g} assumed units less" in verdict
    assert "not counted" not in verdict
    assert "the stations that stand already, whose price is not counted" in comparison.verdict


def test_the_terminal_and_the_page_show_the_stations_that_differ(smaller, saved, tmp_path, tab):
    result = run("compare", smaller.save(tmp_path / "small"), saved, "--out", tmp_path / "page.html")
    sentence = "Against the stations of “small”, “out” adds its own S1; moves S1 by 9 m."
    assert sentence in result.output
    tab.goto((tmp_path / "page.html").as_uri())
    assert tab.inner_text("#pair-stations") == sentence
    assert sorted(tab.locator(".pin.mast").all_inner_texts()) == ["A", "B", "B", "BS"]
    assert tab.locator(".mark-move").count() == 1
    assert tab.evaluate(UNKEYED) == []
    tab.locator(".pin.mast.shared").click()
    assert NAME in tab.text_content(".leaflet-popup")
    assert tab.locator("b:not(.letter)").count() == 0


def test_many_pins_are_drawn_small_where_they_stand(design, smaller, tmp_path, tab):
    file = risgeo.compare(smaller, design).save(tmp_path / "page.html")
    tab.set_viewport_size({"width": 240, "height": 600})
    boxes = []
    for most in (150, 0):
        file.write_text(
            file.read_text("utf-8").replace("MOST_PINS_APART = 150", f"MOST_PINS_APART = {most}"), "utf-8"
        )
        tab.goto(file.as_uri())
        boxes.append(tab.locator(".pin.mast.shared").bounding_box())
    assert [box["width"] for box in boxes] == [24, 10]
    first, second = ([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2] for box in boxes)
    assert first == pytest.approx(second, abs=1)

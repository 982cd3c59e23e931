"""People and spots are shared among cells, and one cell alone is a plan."""

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.spatial.distance import pdist

import risgeo
from risgeo.inputs.crs import utm_zone
from risgeo.inputs.stations.reading import ListedStation
from risgeo.inputs.stations.territories import Territories, in_zone
from tests import city, town

EARTH = Geod(ellps="WGS84")


@pytest.mark.parametrize("centre", [(24.9, 60.2), (24.0, 60.2), (180.0, -17.0), (6.0, 0.0)], ids=str)
def test_ground_goes_to_the_nearest_station_that_reaches_it(centre):
    rng = np.random.default_rng(0)

    def scattered(count, reach_m):
        start = np.tile(centre, (count, 1)).T
        return np.column_stack(
            EARTH.fwd(*start, rng.uniform(0, 360, count), reach_m * rng.random(count) ** 0.5)[:2]
        )

    masts, points, radii = scattered(9, 300), scattered(3000, 500), rng.uniform(60, 300, 12)
    masts, facing = np.vstack([masts, masts[[0, 0, 0]]]), [None] * 9 + [10, 130, 170]
    stations = [ListedStation(str(n), "", *masts[n], 10, facing[n], radii[n]) for n in range(12)]
    bearing, _, metres = np.transpose(
        [EARTH.inv(*np.tile(mast, (len(points), 1)).T, *points.T) for mast in masts], (1, 0, 2)
    )
    ahead = np.array(
        [0 * b if f is None else np.cos(np.radians(b - f)) for b, f in zip(bearing, facing, strict=True)]
    )
    reaches = metres <= radii[:, None]
    expected = (
        np.where(reaches, metres - 1e-6 * ahead, np.inf).argmin(axis=0) == np.arange(12)[:, None]
    ) & reaches

    territories = Territories(stations, True)
    found = np.array(
        [
            shapely.contains_xy(territories.of(n, []).cell, *in_zone(utm_zone(*masts[n]), points).T)
            for n in range(12)
        ]
    )
    assert found.sum(axis=0).max() == 1
    assert (found != expected).any(axis=0).sum() <= 6  # a UTM metre is not quite a true one


@pytest.mark.slow
def test_each_person_counts_once_and_any_station_may_serve_them():
    radii = np.array([70, 90, 50, 70, 60, 80])
    network = city.plan(stations=city.stations(radius_m=radii), preset="paper", panels=0, settings={})
    masts, solid = city.stations().geometry.to_numpy(), city.blocks().union_all()
    ground = shapely.union_all(shapely.buffer(masts, radii, quad_segs=90))
    assert network.summary["people"]["in_cell"] == pytest.approx(ground.area, rel=1e-6)

    xy = np.mgrid[-200:240:2, -200:240:2].reshape(2, -1).T + 2 * np.round([town.X / 2, town.Y / 2]) + 1
    xy = xy[shapely.contains_xy(ground, *xy.T) & ~shapely.intersects_xy(solid, *xy.T)]
    shapely.prepare(solid)
    served = np.zeros(len(xy), bool)
    for mast, radius_m in zip(shapely.get_coordinates(masts), radii, strict=True):
        near = np.flatnonzero(np.hypot(*(xy - mast).T) <= radius_m)
        served[near] |= ~shapely.intersects(solid, shapely.linestrings([(mast, point) for point in xy[near]]))
    assert network.summary["coverage"]["without_ris"] == pytest.approx(served.mean(), abs=0.003)
    assert network.summary["served_by_neighbours"] > 0.02
    assert network.summary["obstacles"]["used"] <= len(city.blocks())


@pytest.mark.slow
@pytest.mark.parametrize("goal", [{"recover": 1}, {"panels": 2}], ids=str)
def test_a_pole_that_two_cells_want_goes_to_the_one_that_gains_more(goal):
    arguments = {
        "poles": town.frame(shapely.Point(44, 1)),
        "settings": {"sites.mounts": "pole", "service.snr_db": 20},
    }
    network = city.plan(stations=city.first(2), **arguments, **goal)
    assert len(network.panels) == 1
    assert "left a spot to a neighbour's panel" in " ".join(network.summary["warnings"])
    if "panels" in goal:
        best = city.plan(stations=city.first(2), **arguments, panels=1)
        assert network.panels["station_id"].tolist() == best.panels["station_id"].tolist()
    else:
        assert network.summary["panels_lower_bound"] <= 1


@pytest.fixture(scope="module")
def network():
    return city.plan()


@pytest.mark.slow
def test_targets_hold_in_each_cell_and_panels_keep_apart(network):
    cells, panels = network.cells, network.panels
    assert (cells["coverage_achieved"] >= cells["coverage_target"]).all()
    assert cells["people_added"].is_monotonic_decreasing
    assert cells.set_index("station_id")["panels"].to_dict() == panels["station_id"].value_counts().to_dict()
    assert panels["id"].tolist() == list(range(1, network.summary["panels"] + 1))
    assert pdist(panels.to_crs(town.CRS).get_coordinates()).min() > 0.98


@pytest.mark.slow
def test_the_order_of_the_list_does_not_matter(network):
    assert city.plan(stations=city.stations()[::-1]).cells.to_json() == network.cells.to_json()


@pytest.mark.slow
def test_a_networks_panels_go_back_in_as_existing_ones(network):
    stray = town.frame(shapely.Point(900, 0)).to_crs(4326)
    again = city.plan(existing=geopandas.pd.concat([network.panels, stray]), panels=0)
    assert again.panels["station_id"].tolist() == network.panels["station_id"].tolist()
    assert again.summary["coverage"]["achieved"] == pytest.approx(
        network.summary["coverage"]["achieved"], abs=1e-3
    )
    assert "belong to no planned cell are left out: 1" in " ".join(again.summary["warnings"])


CASES = {
    "rates": {"coverage_only": False, "settings": town.QUICK | {"service.snr_db": 20}},
    "budget": {"panels": 3},
    "unreachable": {"coverage": 1, "preset": "paper", "settings": {}, "siting": "paper"},
    "constraints": {
        "existing": town.frame(shapely.Point(42, 1), height_m=[6]),
        "exclude": town.frame(shapely.Point(-20, 20)),
        "mask": town.frame(shapely.box(-50, -50, -30, 0)),
        "poles": town.frame(shapely.Point(1, 43), shapely.Point(500, 0)),
        "density": town.frame(shapely.box(-99, -99, 0, 99), shapely.box(0, -99, 99, 99), people=[10, 30]),
    },
    "osm": {
        "buildings": risgeo.demo_scenario().parent / "buildings.osm.pbf",
        "density": "osm",
        "stations": geopandas.GeoDataFrame(geometry=[shapely.Point(24.94727, 60.16888)], crs=4326).assign(
            id="H"
        ),
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_network_of_one_station_is_a_plan(case, tmp_path):
    arguments = city.write(tmp_path) | city.OPTIONS | {"stations": city.first(1).to_crs(4326)} | CASES[case]
    network = risgeo.plan_network(**arguments)
    mast, _ = arguments.pop("stations").geometry[0], arguments.pop("workers")
    plan = risgeo.plan(**arguments, lon=mast.x, lat=mast.y)
    assert len(plan.panels)
    np.testing.assert_allclose(network.panels.pop("coverage_share"), plan.panels.pop("coverage_share"))
    assert network.panels.drop(columns=["station_id", "id_in_cell"]).to_json() == plan.panels.to_json()
    for key in plan.summary.keys() & network.summary.keys() - {
        "seconds",
        "budget_curve",
        "warnings",
        "obstacles",
    }:
        assert network.summary[key] == plan.summary[key], key
    assert plan.summary["obstacles"].items() <= network.summary["obstacles"].items()
    assert set(plan.summary["warnings"]) <= set(network.summary["warnings"])
    ours, theirs = ([point["coverage"] for point in each.summary["budget_curve"]] for each in (network, plan))
    assert ours == pytest.approx(theirs, abs=1e-3)

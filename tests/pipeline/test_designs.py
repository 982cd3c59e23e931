"""What a design promises, checked from its inputs to its result."""

import itertools

import numpy as np
import pytest
import shapely

import risgeo
from tests import designs, town

pytestmark = pytest.mark.slow

STATION = {"name": "small cell", "kind": "station", "price": 20}
CROSSINGS = [(x, y) for x in (-42, 0, 42) for y in (-42, 0, 42)]
OBSTACLES = town.blocks()


def served_by(xyz, ground):
    """Whom a station serves, by `path_loss` and the street preset with a threshold of 20 dB."""
    snr_db = 141 - risgeo.path_loss(OBSTACLES, xyz, ground, 28e9)
    return snr_db >= 20 + np.where(risgeo.line_of_sight(OBSTACLES, [xyz], ground)[0], 6.58, 11.51)


@pytest.fixture(scope="module")
def ground():
    """A lattice of its own over the open ground of the area."""
    xy = np.mgrid[-70:70:1.5, -70:70:1.5].reshape(2, -1).T + 0.3
    xy = xy[np.hypot(*xy.T) < 70] + (town.X, town.Y)
    xy = xy[~shapely.intersects_xy(OBSTACLES.union_all(), *xy.T)]
    return np.column_stack([xy, np.full(len(xy), 1.5)])


@pytest.fixture(scope="module")
def mix():
    return designs.design()


@pytest.fixture(scope="module")
def alone():
    return designs.design(devices=[STATION])


def test_stations_alone_cover_what_path_loss_counts(alone, ground):
    stations = alone.stations.to_crs(town.CRS)
    rows = [served_by((s.geometry.x, s.geometry.y, s.height_m), ground) for s in stations.itertuples()]
    assert alone.summary["panels"] == 0
    assert alone.summary["coverage"]["achieved"] == pytest.approx(np.any(rows, axis=0).mean(), abs=0.01)


def test_a_catalogue_of_stations_alone_gets_no_warning_about_panels(alone):
    assert not [each for each in alone.summary["warnings"] if "panel" in each]


def test_stations_are_numbered_and_listed_in_the_order_of_building(alone, mix):
    for design in (alone, mix):
        stations, bands = design.stations, design._content.rasters.bands
        assert stations["id"].tolist() == [f"S{n + 1}" for n in range(len(stations))]
        assert stations["build_order"].is_monotonic_increasing
        served = [bands["people"][bands["best_server"] == n + 1].sum() for n in range(len(stations))]
        assert served == pytest.approx(stations["people_served"].tolist(), rel=1e-5)
    assert alone.outcome.station_order != list(range(len(alone.stations)))


def test_the_mix_keeps_the_target_and_costs_no_more_than_stations_alone(mix, alone):
    cost, design = mix.summary["cost"], mix.summary["design"]
    assert mix.summary["coverage"]["achieved"] >= 0.84
    assert cost["lower_bound"] <= cost["total"] <= design["stations_only"]["cost"]
    assert design["stations_only"]["cost"] == alone.summary["cost"]["total"]
    assert cost["total"] == pytest.approx(mix.stations["cost"].sum() + mix.panels["cost"].sum())
    assert design["saving"] == pytest.approx(1 - cost["total"] / alone.summary["cost"]["total"])


@pytest.mark.parametrize("seed", range(2))
def test_listed_sites_cost_what_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    xy, costs = rng.permutation(CROSSINGS)[:6] + rng.uniform(-3, 3, (6, 2)), rng.integers(0, 15, 6)
    sites = town.frame(*shapely.points(xy), cost=costs, height_m=[7.0] * 6)
    design = designs.design(devices=[STATION], station_sites=sites, coverage=0.7)

    receivers = design.outcome.receivers
    rows = np.array([served_by((town.X + x, town.Y + y, 7), receivers.xyz) for x, y in xy])
    subsets = (list(each) for n in range(1, 7) for each in itertools.combinations(range(6), n))
    enough = [each for each in subsets if receivers.shares[rows[each].any(axis=0)].sum() >= 0.7]
    least = min(20 * len(each) + costs[each].sum() for each in enough)
    assert design.summary["cost"]["total"] == design.summary["cost"]["lower_bound"] == least


def test_a_pinned_station_over_the_budget_is_not_called_a_panel():
    pin = {"lon": town.LON, "lat": town.LAT, "height_m": 8, "device": "station"}
    design = designs.design({"choices.pins": [pin]}, budget=10)
    assert "The pinned stations and devices alone exceed the budget." in design.summary["warnings"]
    assert "1 station, " in repr(design)


def test_a_repeater_to_check_on_site_is_not_called_a_panel():
    repeater = {"name": "booster", "kind": "repeater", "price": 1}
    standing = town.frame(shapely.Point(0, 0), id=["A"], height_m=[8])
    buildings = OBSTACLES.drop(columns="height_m")
    design = designs.design(buildings=buildings, devices=[STATION, repeater], stations=standing, budget=1)
    assert any(each.endswith("what carries these devices: 1.") for each in design.summary["warnings"])


def test_a_higher_budget_never_covers_less():
    results = [designs.design(budget=budget).summary for budget in (39, 40, 42)]
    assert all(each["cost"]["total"] <= each["cost"]["budget"] for each in results)
    assert np.all(np.diff([each["coverage"]["achieved"] for each in results]) >= 0)


def test_one_existing_station_and_a_small_budget_give_the_plan():
    station = town.frame(shapely.Point(0, 0), id=["A"], height_m=[10.0])
    design = designs.design(stations=station, budget=3)
    plan = town.street(designs.SETTINGS, budget=3)
    assert len(plan.panels) == 3
    assert design.summary["coverage"] == pytest.approx(plan.summary["coverage"])
    assert design.summary["cost"]["total"] == plan.summary["cost"]["total"]
    assert design.panels.geometry.geom_equals_exact(plan.panels.geometry, 1e-9).all()
    assert design.panels["azimuth_deg"].tolist() == plan.panels["azimuth_deg"].tolist()


def test_a_design_that_is_fed_back_covers_the_same_at_no_cost(mix, tmp_path):
    folder = mix.save(tmp_path / "built")
    assert len(mix.panels)
    again = designs.design(stations=folder / "stations.geojson", existing=folder / "panels.geojson")
    assert again.summary["cost"]["total"] == 0
    for key in ("without_ris", "achieved"):
        assert again.summary["coverage"][key] == pytest.approx(mix.summary["coverage"][key], abs=1e-3)

"""A design's second stage, and its repair under load."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import risgeo
from risgeo.coverage.margins import spreads_db
from risgeo.coverage.service import needed_snr
from risgeo.pipeline.design import planner, tuning
from risgeo.pipeline.design.choosing import propose
from risgeo.radio.simulation.expectation import Interval, sample_rates
from risgeo.radio.simulation.simulator import RateCase
from risgeo.radio.simulation.trial import Trial
from tests import designs, town

pytestmark = pytest.mark.slow

SETTINGS = (
    designs.SETTINGS
    | town.QUICK
    | town.NO_TRIALS
    | {"sites.spacing_m": 6, "cell.grid_m": 4, "search.evaluations": 12}
)
STATION_ALONE = [{"name": "small cell", "kind": "station", "price": 20}]
SITES = [(x, y) for x in (-42, 0, 42) for y in (-42, 0, 42)] + [(-20, 0), (0, 20), (42, -20)]


def design(settings=None, **arguments):
    place = {"buildings": town.blocks(), "lon": town.LON, "lat": town.LAT, "radius_m": 70}
    place["station_sites"] = town.frame(*shapely.points(SITES))
    return risgeo.design(**place | arguments, settings=SETTINGS | (settings or {}))


def case_of(plan):
    deployment = plan.outcome.deployment
    return RateCase(plan.outcome.simulator, deployment.panels[deployment.works])


def from_the_poorest(inputs, progress):
    """Propose the layout of the pool whose stations stand closest together, which leaves rate to gain."""
    proposal = propose(inputs, progress)
    layouts = sorted(
        [proposal.layout, *proposal.others], key=lambda each: each.stations.xyz.var(axis=0).sum()
    )
    return replace(proposal, layout=layouts[0], others=layouts[1:])


@pytest.fixture(scope="module", params=["stations", "budget"])
def before_and_after(request):
    if request.param == "budget":
        return design(budget=42, coverage_only=True), design(budget=42)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "propose", from_the_poorest)
        untuned = design({"search.evaluations": 1}, coverage=0.55, devices=STATION_ALONE)
        return untuned, design(coverage=0.55, devices=STATION_ALONE)


def test_tuning_keeps_the_target_at_no_more_cost(before_and_after):
    before, after = (each.summary for each in before_and_after)
    assert after["status"] == before["status"] != "unreachable"
    assert after["coverage"]["achieved"] >= before["coverage"]["planned_for"] - 1e-9
    assert after["cost"]["total"] <= before["cost"]["total"]
    assert 1 < after["search"]["evaluations"] <= 12


def test_the_gain_is_that_over_the_design_without_rates_on_the_same_drops(before_and_after):
    before, after = before_and_after
    trial = Trial.of(after.outcome.settings, before.outcome.simulator)
    samples = sample_rates({"coverage_only": case_of(before), "planned": case_of(after)}, trial)
    means = {name: Interval.of_sums(each).mean for name, each in samples.items()}
    assert {name: after.summary["sum_rate_bps_hz"][name]["mean"] for name in means} == pytest.approx(means)
    gain = after.summary["search"]["gain_bps_hz"]["mean"]
    assert gain == pytest.approx(means["planned"] - means["coverage_only"], abs=1e-9)


def test_the_rate_rises_and_stations_move_where_there_is_no_device(before_and_after):
    before, after = before_and_after
    assert after.summary["search"]["gain_bps_hz"]["ci95"][0] > 0
    is_moved = not np.array_equal(before.outcome.area.stations.xyz, after.outcome.area.stations.xyz)
    assert is_moved or after.summary["panels"]


def test_a_station_that_stands_stays_and_so_many_are_rated_but_not_tuned(monkeypatch):
    stands = town.frame(shapely.Point(-42, 0), id=["old"])
    tuned = design(coverage=0.7, stations=stands)
    assert tuned.outcome.area.stations.xyz[0, :2] == pytest.approx([town.X - 42, town.Y])
    monkeypatch.setattr(tuning, "MOST_TUNED_STATIONS", 1)
    rated = design(coverage=0.7, stations=stands).summary
    assert rated["sum_rate_bps_hz"]["planned"] == tuned.summary["sum_rate_bps_hz"]["coverage_only"]
    assert any("nothing is tuned" in each for each in rated["warnings"])


def served_directly(plan, load):
    """Count the coverage of a design's stations from their signals without interference."""
    outcome, signals = plan.outcome, plan.outcome.signals
    snr = np.array(
        [each.direct_snr * (1 if each.noise_rise is None else each.noise_rise) for each in signals]
    )
    sinr = snr / (1 + load / outcome.settings.radio.n_antennas * (snr.sum(axis=0) - snr))
    needed = [
        needed_snr(spreads_db("traced", each.in_sight, None)[0], outcome.settings.service) for each in signals
    ]
    return outcome.receivers.shares[(sinr >= needed).any(axis=0)].sum()


def test_a_design_that_the_load_breaks_is_repaired_and_stations_alone_are_judged_under_it():
    alike = {"settings": {"service.snr_db": 10}, "coverage": 0.85, "coverage_only": True}
    quiet, loaded = (design(**alike, devices=STATION_ALONE, load=load) for load in (0, 1))
    assert quiet.summary["status"] == loaded.summary["status"] == "met"
    assert served_directly(quiet, 1) < 0.85 <= served_directly(loaded, 1)
    assert loaded.summary["coverage"]["achieved"] == pytest.approx(served_directly(loaded, 1))
    mixed = design(**alike, load=1).summary
    assert mixed["status"] == "met" and mixed["cost"]["total"] < loaded.summary["cost"]["total"]
    assert mixed["design"]["stations_only"]["cost"] == loaded.summary["cost"]["total"]


def test_a_design_that_cannot_be_repaired_says_so():
    summary = design(
        {"radio.n_antennas": 2, "service.snr_db": 12},
        coverage=0.9,
        devices=STATION_ALONE,
        coverage_only=True,
        load=1,
    ).summary
    assert summary["status"] == "unreachable" and summary["coverage"]["achieved"] < 0.9
    assert summary["design"]["stations_only"]["coverage"] == pytest.approx(summary["coverage"]["achieved"])
    assert any("at a load of 100%" in each for each in summary["warnings"])


def test_a_pinned_panel_stays_through_the_repair_and_the_tuning():
    values = {"service.snr_db": 10}
    panel = design(values, coverage=0.7, coverage_only=True).panels.to_crs(4326).iloc[0]
    pose = {"height_m": panel.height_m, "azimuth_deg": panel.azimuth_deg}
    pin = {"lon": panel.geometry.x, "lat": panel.geometry.y, **pose}
    loaded = design(values | {"choices.pins": [pin]}, coverage=0.99, load=1)
    assert loaded.summary["panels_pinned"] == 1
    assert loaded.panels.to_crs(4326).geometry.iloc[0].equals_exact(panel.geometry, 1e-7)

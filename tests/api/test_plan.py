import inspect

import numpy as np
import pytest
import shapely

import risgeo
from risgeo import InputError
from risgeo.radio.paper_model import PaperModel
from risgeo.scenario.options import OF_CELLS, OF_NETWORKS
from tests import oracles, town


def achieved(plan):
    return plan.summary["coverage"]["achieved"]


def with_rates(**arguments):
    settings = town.QUICK | {"search.evaluations": 2, "rates.max_drops": 32} | arguments.pop("settings", {})
    return town.plan(coverage_only=False, settings=settings, **arguments)


@pytest.mark.slow
def test_the_default_target_recovers_three_quarters_of_the_gap(town_plan):
    coverage = town_plan.summary["coverage"]
    assert coverage["target"] == pytest.approx(0.25 * coverage["without_ris"] + 0.75 * coverage["ceiling"])
    assert coverage["achieved"] >= coverage["target"]


def test_one_panel_fewer_cannot_meet_the_target(town_plan):
    fewer = town.plan(panels=town_plan.summary["panels"] - 1)
    assert fewer.summary["status"] == "budget"
    assert achieved(fewer) < town_plan.summary["coverage"]["target"]


@pytest.mark.slow
def test_shapely_recomputes_the_coverage_from_the_files(town_plan, tmp_path):
    coverage = town_plan.summary["coverage"]
    recomputed = oracles.coverage_from_files(town_plan.save(tmp_path), town.LON, town.LAT, 70)
    assert recomputed == pytest.approx((coverage["without_ris"], coverage["achieved"]), abs=0.01)


def test_rates_come_with_intervals_and_panels_raise_them(town_plan):
    rates = town_plan.summary["sum_rate_bps_hz"]
    assert all(rate["ci95"][0] < rate["mean"] < rate["ci95"][1] for rate in rates.values())
    assert (
        min(rates["planned"]["ci95"][0], rates["coverage_only"]["ci95"][0]) > rates["without_ris"]["ci95"][1]
    )


def test_the_rate_of_a_lone_user_in_the_open_matches_its_integral():
    far_post = town.frame(shapely.box(90, 0, 91, 1))
    plan = with_rates(
        buildings=far_post,
        users=1,
        settings={"users.process": "fixed", "rates.max_drops": 2048, "rates.precision": 0.005},
    )
    rng = np.random.default_rng(0)
    loss_db = 36.7 * np.log10(np.maximum(70 * np.sqrt(rng.random(200_000)), 1)) + 22.7 + 26 * np.log10(5)
    expected = np.log2(1 + rng.gamma(16, size=200_000) * 10 ** ((130 - loss_db) / 10)).mean()
    assert plan.summary["panels"] == 0
    assert plan.summary["sum_rate_bps_hz"]["planned"]["mean"] == pytest.approx(expected, rel=0.01)


def test_existing_panels_score_as_planned_and_each_loses_its_share(town_plan):
    panels = town_plan.panels
    again = town.plan(existing=panels, panels=0)
    assert achieved(again) == pytest.approx(achieved(town_plan))
    assert again.panels["azimuth_deg"].tolist() == pytest.approx(panels["azimuth_deg"].tolist())
    without_first = town.plan(existing=panels.iloc[1:], panels=0)
    assert achieved(town_plan) - achieved(without_first) == pytest.approx(panels["coverage_share"][0])


def test_existing_panels_count_towards_the_target(town_plan):
    summary = town.plan(existing=town_plan.panels.iloc[:1]).summary
    assert (summary["panels_existing"], summary["panels"]) == (1, town_plan.summary["panels"])


def test_an_existing_panel_out_of_sight_serves_nobody():
    plan = with_rates(existing=town.frame(shapely.Point(42, 42)), panels=0)
    rates = plan.summary["sum_rate_bps_hz"]
    assert achieved(plan) == pytest.approx(plan.summary["coverage"]["without_ris"])
    assert rates["planned"] == rates["without_ris"]
    assert any("serves nobody" in warning for warning in plan.summary["warnings"])


def test_candidates_can_replace_their_panel(town_plan):
    options = town_plan.candidates.query("panel_id == 1")
    for position in (0, len(options) - 1):
        swapped = town_plan.panels.copy()
        swapped.loc[0, "geometry"] = options.geometry.iloc[position]
        assert achieved(town.plan(existing=swapped, panels=0)) >= town_plan.summary["coverage"]["target"]


def test_excluded_ground_gets_no_panel_and_lowers_the_ceiling(town_plan):
    east = town.frame(shapely.box(-10, -100, 100, 100))
    plan = town.plan(exclude=east)
    assert (plan.candidates.to_crs(town.CRS).geometry.x < town.X - 10).all()
    lost = town_plan.summary["coverage"]["ceiling"] - plan.summary["coverage"]["ceiling"]
    assert plan.summary["out_of_reach"]["excluded_sites"] == pytest.approx(lost)
    assert lost > 0


def test_with_every_site_excluded_the_plan_is_empty_and_says_why(tmp_path):
    plan = with_rates(exclude=town.frame(shapely.box(-99, -99, 99, 99)))
    assert plan.panels.empty
    assert any("--exclude" in warning for warning in plan.summary["warnings"])
    assert (plan.save(tmp_path) / "map.html").exists()


def test_a_budget_beyond_the_ceiling_is_not_spent():
    summary = town.plan(panels=60).summary
    assert summary["panels"] < 60
    assert summary["coverage"]["achieved"] == pytest.approx(summary["coverage"]["ceiling"])


def test_a_building_between_the_station_and_the_area_blocks():
    screen, area = town.frame(shapely.box(60, -40, 62, 40)), town.frame(shapely.box(150, -10, 170, 10))
    summary = town.plan(buildings=screen, area=area, radius_m=None).summary
    assert summary["coverage"]["without_ris"] == 0
    assert summary["people"]["in_cell"] == pytest.approx(400)


def test_own_beamformer_is_scored_on_the_true_channel():
    def silent_station(direct, cascade, power_w, noise_w):
        return risgeo.Beams(np.zeros(direct.shape[::-1]), np.ones(cascade.shape[::2]), sum_rate_bps_hz=99.0)

    summary = with_rates(beamformer=silent_station).summary
    assert summary["sum_rate_bps_hz"]["planned"]["mean"] == 0
    assert any("silent_station" in warning for warning in summary["warnings"])


def test_a_beamformer_that_cheats_on_power_is_refused():
    with pytest.raises(InputError, match="Scale it to 1 W"):
        with_rates(beamformer=lambda d, c, power_w, noise_w: (np.ones(d.shape[::-1]), np.ones(c.shape[::2])))


@pytest.mark.slow
def test_own_estimator_and_link_model_are_used():
    def rate(**parts):
        return with_rates(**parts).summary["sum_rate_bps_hz"]["coverage_only"]["mean"]

    def blind_to_panels(channel, power_w, noise_w, rng):
        return channel.direct, 0 * channel.cascade

    baseline = rate()
    assert rate(estimator=lambda channel, *_: (channel.direct, channel.cascade)) == pytest.approx(
        baseline, rel=0.01
    )
    assert rate(estimator=blind_to_panels) < 0.8 * baseline
    assert rate(link_model=PaperModel(n_antennas=2)) < 0.8 * baseline


def test_a_misspelt_argument_is_refused_and_every_flag_has_its_argument():
    with pytest.raises(TypeError, match="unexpected keyword argument 'radius'"):
        risgeo.plan(radius=50)
    assert set(OF_CELLS) <= set(inspect.signature(risgeo.plan).parameters)
    assert set(OF_NETWORKS) <= set(inspect.signature(risgeo.plan_network).parameters)

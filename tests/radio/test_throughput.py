"""Throughput, the fair objective and the uplink, in whole plans."""

import numpy as np
import pytest

import risgeo
from tests import town

QUICK = town.QUICK | {"sturdiness.trials": 0}


@pytest.mark.parametrize("beamformer", ["duality", "paper"])
def test_a_lone_users_throughput_follows_from_the_signal_map(beamformer):
    options = {
        "radio.fading": False,
        "users.process": "fixed",
        "rates.max_drops": 2000,
        "radio.power_dbm": 20,
    }
    options["rates.precision"] = 0.03 if beamformer == "duality" else 0.2
    plan = town.street(QUICK | options, panels=0, users=1, coverage_only=False, beamformer=beamformer)
    snr, found = plan.outcome.signal.direct_snr, plan.summary["throughput_mbps"]["planned"]
    mbps = np.where(snr >= 0.1, 60 * np.log2(1 + np.minimum(snr, 1000)), 0)

    def holds(value, ends):
        return abs(value - np.mean(ends)) <= 0.75 * np.ptp(ends) + 1e-6  # three sigmas

    assert holds(mbps.mean(), found["cell"]["ci95"])
    assert holds(np.median(mbps), found["median_ci95"])
    assert all(holds((mbps > int(key)).mean(), found["share_above_ci95"][key]) for key in ("10", "50", "100"))


@pytest.mark.slow
def test_the_fair_objective_tunes_for_throughput_and_keeps_the_target():
    plan = town.street(QUICK, coverage_only=False, objective="fair")
    summary, tuner = plan.summary, plan.outcome.tuner()
    before, after = summary["throughput_mbps"]["without_ris"], summary["throughput_mbps"]["planned"]
    assert summary["search"]["objective"] == "fair"
    assert summary["search"]["trace_bps_hz"][0] == pytest.approx(tuner.objective()(tuple(tuner.siting.sites)))
    assert max(summary["search"]["trace_bps_hz"]) < 6  # one user's, and no sum
    assert summary["coverage"]["achieved"] >= summary["coverage"]["target"]
    assert after["median"] >= before["median"] > 0
    assert after["cell"]["mean"] < summary["sum_rate_mbps"]["planned"]["mean"]


@pytest.mark.slow
def test_the_uplink_is_the_downlink_with_a_handsets_power_and_the_stations_noise():
    handset = {"uplink.eirp_dbm": 20, "uplink.band_share": 0.5, "uplink.noise_figure_db": 6}
    plan = town.street(QUICK | handset)
    weaker = town.street(QUICK | {"radio.power_dbm": 20 + 3.0103 + 3}, existing=plan.panels, panels=0)
    both, coverage = plan.summary["coverage_with_uplink"], weaker.summary["coverage"]
    assert both == pytest.approx({key: coverage[key] for key in both}, abs=0.003)
    assert both["achieved"] < plan.summary["coverage"]["achieved"] - 0.02

    ruled = town.street(QUICK | handset | {"uplink.required": True}).summary
    assert ruled["coverage"]["without_ris"] == both["without_ris"]
    assert ruled["coverage_with_uplink"]["achieved"] == pytest.approx(ruled["coverage"]["achieved"])


def test_the_uplink_cannot_be_required_where_sight_alone_decides():
    with pytest.raises(risgeo.InputError, match=r"service\.rule=snr"):
        town.plan(settings={"uplink.required": True})


def test_a_rare_user_gets_the_throughput_of_a_lone_one():
    options = town.QUICK | {"sturdiness.trials": 0, "rates.max_drops": 500}
    rare, lone = (
        town.street(options | users, panels=0, coverage_only=False).summary["throughput_mbps"]["planned"]
        for users in ({"users.mean": 1e-4}, {"users.mean": 1, "users.process": "fixed"})
    )
    assert rare["median"] == pytest.approx(lone["median"], rel=0.15)
    assert rare["cell"]["mean"] == pytest.approx(1e-4 * lone["cell"]["mean"], rel=0.15)

"""Networks under load, and with a budget by cost."""

import numpy as np
import pytest
import shapely

import risgeo
from risgeo.optimise.choice.budget_split import split_cost
from risgeo.pipeline.network.naming import checkpoint_name
from risgeo.scenario.resolve import resolve
from tests import city, town

SETTINGS = {"service.snr_db": 10, "sturdiness.trials": 0}


@pytest.mark.slow
def test_no_load_changes_nothing_and_more_never_covers_more(tmp_path):
    given = {"stations": city.first(3), "settings": SETTINGS, "panels": 0, "checkpoints": tmp_path}
    networks = [city.plan(**given, load=load) for load in (0, "20%", 1)]
    assert city.essence(networks[0]) == city.essence(city.plan(**given | {"checkpoints": None}))
    for key in ("without_ris", "ceiling"):
        assert np.diff([each.summary["coverage"][key] for each in networks]).max() < 0


def test_two_stations_in_the_open_match_a_calculation_by_hand():
    free = {f"propagation.{key}": 0 for key in ("reflections", "scattering", "clutter_db_per_m")}
    options = (
        SETTINGS
        | free
        | town.QUICK
        | {"radio.fading": False, "users.process": "fixed", "rates.max_drops": 4000}
    )
    far = town.frame(shapely.box(-200, 150, -199, 151), shapely.box(300, -150, 301, -149), height_m=[1, 1])
    masts = np.array([(0, 0), (100, 0)])
    stations = city.stations(dict(zip("AB", masts, strict=True)))
    summary = city.plan(
        buildings=far, stations=stations, settings=options, load=1, panels=0, users=1, coverage_only=False
    ).summary

    away_m = np.linalg.norm(np.mgrid[-70:170:0.5, -70:70:0.5].reshape(2, -1).T - masts[:, None], axis=2)
    away_m = np.sort(away_m[:, away_m.min(axis=0) <= 70], axis=0)
    own, other = 10 ** ((36 + 12.04 + 8 + 85) / 10) * (3e8 / 28e9 / (4 * np.pi * np.hypot(away_m, 8.5))) ** 2
    sinr = own / (1 + other / 16)
    covered = (10 * np.log10(sinr) - 1.645 * 4 >= 10).mean()
    assert 0.3 < covered < 0.95
    assert summary["coverage"]["without_ris"] == pytest.approx(covered, abs=0.01)
    assert summary["sum_rate_bps_hz"]["planned"]["mean"] == pytest.approx(
        2 * np.log2(1 + sinr).mean(), rel=0.03
    )
    throughput, mbps = summary["throughput_mbps"]["planned"], 60 * np.log2(1 + np.minimum(sinr, 1000))
    assert (throughput["cell"]["mean"], throughput["median"]) == pytest.approx(
        (mbps.mean(), np.median(mbps)), rel=0.02
    )


@pytest.mark.slow
def test_the_sensitivity_under_load_is_that_of_turning_every_station_down_or_up():
    given = {"stations": city.first(3), "load": 1, "panels": 0}
    rows = city.plan(**given, settings=SETTINGS).summary["sensitivity"]
    stated = {row["offset_db"]: row["without_ris"] for row in rows}
    for offset_db in (-6, 3):
        shifted = city.plan(**given, settings=SETTINGS | {"radio.power_dbm": 36 + offset_db})
        assert stated[offset_db] == pytest.approx(shifted.summary["coverage"]["without_ris"], abs=0.002)
        assert stated[offset_db] != stated[0]


def test_a_single_plan_refuses_a_load():
    with pytest.raises(risgeo.InputError, match="needs other stations"):
        town.street({"network.load": 0.5})


@pytest.mark.parametrize("seed", range(20))
def test_a_cost_is_split_as_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    curves = [
        np.vstack([(0, 0), np.cumsum([rng.choice([0.7, 1.5, 4.3], 5), rng.random(5)], axis=1).T]).round(9)
        for _ in range(3)
    ]
    budget, every = rng.uniform(0, 25), curves[0][:, None, None] + curves[1][:, None] + curves[2]
    parts = split_cost([curve.tolist() for curve in curves], budget)
    gained = sum(
        curve[curve[:, 0] <= part + 1e-9, 1].max() for curve, part in zip(curves, parts, strict=True)
    )
    assert parts.sum() <= budget + 1e-6
    assert gained == pytest.approx(every[every[..., 0] <= budget, 1].max())


@pytest.mark.slow
def test_one_budget_goes_to_the_cells_by_cost(tmp_path):
    options = city.OPTIONS["settings"] | {"sturdiness.trials": 0}
    network = city.plan(stations=city.first(3), devices="example", budget=14, settings=options)
    summary = network.summary
    assert 12 < summary["cost"]["total"] <= 14
    assert (
        network.panels["cost"].sum() == pytest.approx(network.cells["cost"].sum()) == summary["cost"]["total"]
    )
    assert sum(each["count"] for each in summary["devices"]) == summary["panels"]
    assert network.panels["station_id"].nunique() > 1
    assert (network.save(tmp_path) / "materials.csv").is_file()
    assert risgeo.load(tmp_path).summary["cost_curve"] == summary["cost_curve"]


def test_the_uplink_of_another_preset_gets_its_own_checkpoint():
    changes = {}, {"uplink.noise_figure_db": 7}, {"uplink.eirp_dbm": 22.4}
    assert len({checkpoint_name(resolve(None, {"preset": "midband"} | each)) for each in changes}) == 3


@pytest.mark.slow
def test_a_budget_buys_devices_whose_carriers_cost_far_more_than_they():
    options = city.OPTIONS["settings"] | {"sturdiness.trials": 0}
    blocks = city.blocks().assign(mount_cost=1000)
    network = city.plan(stations=city.first(2), buildings=blocks, budget=5005, settings=options)
    assert network.summary["cost"]["total"] == 5005


@pytest.mark.parametrize(
    ("curves", "budget", "parts"),
    [
        ([[[0, 0], [1e-6, 1], [1e9, 9]], [[0, 0], [1e-6, 2]]], 2e-6, [1e-6, 1e-6]),
        ([[[0, 0], [1e-6, 1], [1e9, 9]], [[0, 0], [1e-6, 2]]], 1e9 + 1, [1e9 + 1, 1e-6]),
        (
            [[[0, 0], [1.01, 1], [900, 950]], [[0, 0], [500, 400]], [[0, 0], [700, 900]]],
            1202,
            [1.01, 500, 700.99],
        ),
    ],
)
def test_costs_of_very_different_sizes_are_split(curves, budget, parts):
    assert split_cost(curves, budget) == pytest.approx(parts, rel=1e-9)


def test_a_budget_that_buys_nothing_is_told():
    assert "helps costs 1." in " ".join(city.plan(stations=city.first(1), budget=0.5).summary["warnings"])

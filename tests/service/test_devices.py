"""Plans with a catalogue: their cost, their link budgets, and what they write."""

import numpy as np
import pandas
import pytest
import shapely

import risgeo
from risgeo.coverage.repeaters import Repeater
from tests import town

QUICK = town.QUICK | {"sturdiness.trials": 0}
PANEL = {"name": "plain", "price": 1}
LARGE = {"name": "<b>large", "n_elements": 16384, "price": 2.5}
REPEATER = {"name": "=ncr", "kind": "repeater", "price": 4}


def plan(devices, settings=None, **arguments):
    return town.street(QUICK | {"devices": devices} | (settings or {}), **arguments)


@pytest.fixture(scope="module")
def mixed():
    return plan([PANEL, LARGE, REPEATER], {"costs.facade": 0.5}, coverage_only=False)


def test_the_default_panel_at_price_one_gives_the_least_count():
    plain, priced = town.street(QUICK).summary, plan([PANEL]).summary
    assert (
        priced["cost"]["total"]
        == priced["cost"]["lower_bound"]
        == plain["panels"]
        == plain["cost"]["total"]
        > 1
    )
    assert priced["coverage"] == plain["coverage"]


@pytest.mark.slow
def test_a_larger_catalogue_never_costs_more():
    target = plan([PANEL]).summary["coverage"]["target"]
    lists = [PANEL], [PANEL, LARGE], [PANEL, LARGE, REPEATER | {"price": 1.5}]
    costs = [plan(each, coverage=target).summary["cost"]["total"] for each in lists]
    assert costs[0] >= costs[1] >= costs[2] < costs[0]


@pytest.mark.slow
def test_tuning_keeps_the_cost_and_each_device_alone_costs_no_less(mixed):
    summary, prices = mixed.summary, {each["name"]: each["price"] for each in (PANEL, LARGE, REPEATER)}
    expected = mixed.panels["device"].map(prices) + 0.5 * (mixed.panels["mount"] == "facade")
    assert list(mixed.panels["cost"]) == list(expected)
    assert summary["cost"]["total"] == summary["cost"]["lower_bound"] == expected.sum()
    assert summary["coverage"]["achieved"] >= summary["coverage"]["target"]
    assert summary["search"]["pool"] > 1
    assert min(each["best"]["cost"] for each in summary["single_devices"] if each["best"]) >= expected.sum()


@pytest.mark.slow
def test_a_budget_is_kept_and_more_covers_more():
    found = [plan([PANEL, LARGE, REPEATER], budget=budget).summary for budget in (0.5, 2.5, 6, 1e6)]
    assert [each["cost"]["total"] <= each["cost"]["budget"] for each in found] == [True] * 4
    assert np.diff([each["coverage"]["achieved"] for each in found]).min() > 0
    assert "buys nothing" in " ".join(found[0]["warnings"])
    assert found[0]["panels"] == 0


def test_a_carriers_own_cost_replaces_that_of_its_mount():
    first = plan([PANEL], panels=1).panels["carrier_name"][0]
    blocks = town.blocks().assign(rent=lambda table: np.where(table["name"] == first, 50, np.nan))
    found = plan(
        [PANEL], {"costs.column": "rent", "costs.facade": 1, "costs.roof": 1}, buildings=blocks, budget=10
    )
    assert first not in set(found.panels["carrier_name"])
    assert set(found.panels["cost"]) == {2}
    with pytest.raises(risgeo.InputError, match=r"costs\.column"):
        plan([PANEL], {"costs.column": "lease"})


def test_a_device_stays_on_its_wall():
    outcome = plan([{"name": "huge", "n_elements": 65536, "price": 1}]).outcome
    sites, half_m = outcome.coverage.sites, 64 * 3e8 / 28e9
    table = outcome.scene.footprints.set_index("id").loc[sites.obstacle_id]
    corners = shapely.extract_unique_points(table.geometry.to_numpy())
    assert len(sites)
    assert (shapely.distance(corners, shapely.points(sites.xyz[:, :2])) >= half_m).all()
    assert (sites.xyz[:, 2] + half_m <= table["height_m"]).all()


@pytest.mark.parametrize(("gain_db", "is_saturated"), [(70, False), (130, True)])
def test_a_repeaters_snr_is_its_closed_form(gain_db, is_saturated):
    device = REPEATER | {"gain_db": gain_db, "max_eirp_dbm": 40, "antenna_gain_db": 10, "noise_figure_db": 40}
    found = plan(
        [device],
        {"propagation.clutter_db_per_m": 0, "service.snr_db": 10, "radio.model": "umi"}
        | {"radio.power_dbm": 20},
        panels=1,
    )
    row = found.panels.iloc[0]
    feed_db, access_db = (20 * np.log10(4 * np.pi * row[key] * 28e9 / 3e8) for key in ("feed_m", "access_m"))
    access_db -= 10 * np.log10(np.cos(np.radians(row["access_angle_deg"])))
    heard_dbm = 20 + 12.04 + 8 - feed_db
    first = 10 ** ((heard_dbm + 10 - (-94 + 40)) / 10)
    second = 10 ** ((min(heard_dbm + gain_db, 40) - access_db + 85) / 10)
    assert (heard_dbm + gain_db > 40) == is_saturated
    assert row["snr_db"] == pytest.approx(
        10 * np.log10(first * second / (first + second + is_saturated)), abs=0.03
    )


def test_no_gain_lifts_a_repeater_above_the_snr_of_its_feed():
    signal_w, noise_w = Repeater(200, 20, 100, 8, 0.4).eirp_w(np.array(1e-12), 1e8)
    assert 10 * np.log10(signal_w / noise_w) == pytest.approx(-90 + 20 - (-94 + 8))


@pytest.mark.slow
def test_a_noisier_repeater_gives_lower_rates(mixed):
    rates = [
        plan(
            [REPEATER | {"noise_figure_db": db}],
            {"service.rule": "sight"},
            existing=mixed.panels.assign(device="=ncr"),
            panels=0,
            coverage_only=False,
        ).summary
        for db in (0, 50)
    ]
    assert rates[0]["sum_rate_bps_hz"]["planned"]["mean"] > rates[1]["sum_rate_bps_hz"]["planned"]["mean"]
    assert rates[0]["cost"]["total"] == 0


def test_the_files_name_each_device_and_the_scenario_repeats_the_plan(mixed, tmp_path, browser):
    mixed.save(tmp_path, exports="csv,kml")
    bill, listed = (pandas.read_csv(tmp_path / name) for name in ("materials.csv", "installation.csv"))
    assert bill["cost"].sum() == listed["cost"].sum() == mixed.summary["cost"]["total"]
    assert (
        bill.query("kind != 'mount'").set_index("item")["count"].to_dict()
        == listed["device"].value_counts().to_dict()
    )
    assert risgeo.plan(tmp_path / "scenario.toml").panels.to_json() == mixed.panels.to_json()
    page = browser.new_page()
    page.goto((tmp_path / "map.html").as_uri())
    assert [text.split(",")[0] for text in page.locator(".pose").all_inner_texts()] == list(
        mixed.panels["device"]
    )
    page.click("#costs summary")
    assert "Only <b>large" in page.inner_text("#costs")
    page.close()
    town.street(QUICK).save(tmp_path, overwrite=True)
    assert not (tmp_path / "materials.csv").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('name = "a"', "has no price"),
        ('name = "a"\nprice = -1', "price = -1"),
        ('name = "a"\nprice = 1\n[[devices]]\nname = "A "\nprice = 2', "repeated"),
        ('name = "a"\nprice = 1\nn_element = 4', "Did you mean n_elements"),
        ('name = "a"\nprice = 1\ngain_db = 90', "change the kind"),
        ('name = "a"\nprice = 1\n[costs]\nwall = 1', r"unknown key costs\.wall"),
    ],
)
def test_a_bad_catalogue_gets_one_clear_error(tmp_path, text, words):
    (tmp_path / "devices.toml").write_text(f"[[devices]]\n{text}\n")
    with pytest.raises(risgeo.InputError, match=words):
        town.street(devices=tmp_path / "devices.toml")


def test_a_device_named_panel_is_billed_once_beside_an_existing_plain_one(tmp_path):
    found = plan([LARGE | {"name": "panel"}], existing=town.frame(shapely.Point(42, 0)), panels=2)
    assert [each["count"] for each in found.summary["devices"]] == [1, 2]
    assert pandas.read_csv(found.save(tmp_path) / "materials.csv")["cost"].sum() == 5


def test_a_catalogue_that_is_too_weak_is_named_as_the_remedy():
    assert "to the catalogue" in " ".join(plan([PANEL | {"n_elements": 16}]).summary["warnings"])

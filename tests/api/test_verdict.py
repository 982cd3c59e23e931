"""A comparison says which plan is better, and words its settings."""

import copy
import json
import re
from dataclasses import replace

import pytest

import risgeo
from risgeo.report.comparison.labels import label, value_text
from risgeo.scenario.resolve import KEYS, changed
from tests import town
from tests.api.test_compare import QUICK, STORED


@pytest.fixture(scope="module")
def base():
    return town.street(QUICK, panels=1, grid_m=4)


def like(base, coverage, panels=1, cost=None, speed=None, p5=None, settings=None, currency="EUR"):
    """Make a plan of the same cell that reports these figures. Its speed is known to 5 Mbit/s."""
    summary = copy.deepcopy(base.summary) | {"panels": panels, "panels_new": panels}
    summary["coverage"] |= {"achieved": coverage, "without_ris": 0.2}
    if cost is not None:
        summary["materials"] = "materials.csv"
        summary["cost"] |= {"total": cost, "currency": currency}
        summary["devices"][0]["name"] = "large"
    if speed:
        cases = json.loads((STORED / "format_2" / "summary.json").read_bytes())["throughput_mbps"]
        cases["planned"] |= {"median": speed, "median_ci95": [speed - 5, speed + 5]}
        summary["throughput_mbps"] = cases
    if p5:
        nothing_to_visit = {"trials": 20, "panels_to_visit": [], "heights_to_check": []}
        summary["sturdiness"] = nothing_to_visit | {"gain_kept": {"median": 1, "p5": p5}}
    content = replace(
        base._content,
        summary=risgeo.Summary.model_validate(summary),
        settings=changed(base._content.settings, settings or {}),
    )
    return risgeo.Result(content, base._inputs)


def verdict(base, *plans):
    results = [like(base, **each) for each in plans]
    return re.sub("[“”]", "", risgeo.compare(*results, names=list("ABCD"[: len(plans)])).verdict)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({}, {}, "A and B are about equal. Their coverage is the same."),
        ({}, {"coverage": 0.504}, "A and B are about equal. Their coverage differs by 0.4 points"),
        ({}, {"coverage": 0.53}, "B is better than A: it covers 3.0 points more."),
        (
            {},
            {"coverage": 0.47, "panels": 3},
            "A is better than B: it covers 3.0 points more and needs 2 new",
        ),
        (
            {},
            {"coverage": 0.6, "panels": 2},
            "Neither plan is better in every respect: B covers 10.0 points more, "
            "but A needs 1 new panel fewer.",
        ),
        ({"cost": 900}, {"cost": 650, "panels": 4}, "B is better than A: it costs 250 EUR less."),
        ({"speed": 100}, {"speed": 109}, "A and B are about equal. .* within the noise"),
        ({"speed": 100}, {"speed": 120}, "B is better than A: it gives the typical user 20 Mbit/s more."),
        ({"speed": 100}, {"speed": 900, "settings": {"users.mean": 1}}, "A and B are about equal."),
        ({"p5": 1}, {"coverage": 0.52, "p5": 0.5}, "Neither .* A covers 14.0 points more if the inputs are"),
        ({}, {"coverage": 0.6, "cost": 5}, "Cost aside, B is better .* because A has no prices."),
        (
            {"cost": 9},
            {"cost": 5, "currency": "USD"},
            "Cost aside, A and B are about equal.* currencies differ",
        ),
        (
            {},
            {"coverage": 0.6, "settings": {"radio.power_dbm": 50}},
            "B is better .* base station, whose price",
        ),
        (
            {},
            {"coverage": 0.9, "settings": {"service.snr_db": 0}},
            "A and B cannot be ranked, .* rule of service",
        ),
        (
            {},
            {"settings": {"buildings.default_height_m": 3}},
            "A and B cannot be ranked, .* heights of buildings",
        ),
        ({}, {"settings": {"users.height_m": 9}}, "A and B cannot be ranked, .* users' height"),
    ],
)
def test_two_plans_get_a_true_sentence(base, first, second, words):
    assert re.match(words, verdict(base, {"coverage": 0.5} | first, {"coverage": 0.5} | second))


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ([(0.5, 2), (0.5, 2), (0.502, 2)], "A, B and C are about equal."),
        ([(0.5, 2), (0.6, 3), (0.6, 2)], "C is the best of the 3 plans."),
        ([(0.6, 2), (0.5, 2), (0.601, 2)], "A and C are about equal, and the best of the 3 plans."),
        (
            [(0.5, 1), (0.7, 5), (0.6, 3), (0.6, 4)],
            "None of the 4 plans is best in every respect: B covers the most; A costs the least. "
            "C is better than D.",
        ),
        (  # each is within half a point of the next, but the last beats the first
            [(0.5, 2), (0.504, 2), (0.508, 2)],
            "None of the 3 plans is best in every respect: B and C cover the most. C is better than A.",
        ),
    ],
)
def test_more_plans_get_a_true_sentence(base, figures, words):
    assert verdict(base, *({"coverage": share, "panels": count} for share, count in figures)) == words


def test_a_plan_under_other_rules_is_left_out_of_the_ranking(base):
    lenient = {"coverage": 0.9, "settings": {"service.reliability": 0.5}}
    assert verdict(base, {"coverage": 0.5}, lenient, {"coverage": 0.6}) == (
        "Not all of the 3 plans can be ranked, because some differ in the rule of service. "
        "C is better than A."
    )


def test_other_ground_and_other_data_are_not_ranked(base):
    smaller = town.street(QUICK, panels=0, grid_m=4, radius_m=40)
    assert "differ in their ground" in risgeo.compare(base, smaller).verdict
    lower = town.street(QUICK, panels=1, grid_m=4, buildings=town.blocks().assign(height_m=2))
    assert "differ in the input data" in risgeo.compare(base, lower).verdict


def test_networks_are_ranked_on_the_same_ground_only(base):
    stored = STORED / "network_2"
    assert "are about equal" in risgeo.compare(stored, stored).verdict
    assert "cannot be ranked, because they differ in their ground" in risgeo.compare(stored, base).verdict


@pytest.mark.slow
def test_won_and_lost_add_up_to_the_coverage_as_it_is_shown(base):
    others = [town.street(QUICK, panels=count, grid_m=4, seed=count) for count in (0, 2, 3, 5)]
    content = risgeo.compare(base, *others).content
    rows = dict(content.figure_rows + content.change_rows)
    first, *later = (round(10 * float(text[:-1])) for text in rows["Coverage"])
    won, lost = (
        [round(10 * float(text[:-1])) for text in rows[f"{state} against the first"][1:]]
        for state in ("Won", "Lost")
    )
    assert [first + more - less for more, less in zip(won, lost, strict=True)] == later


def test_every_setting_has_a_name_of_its_own_in_words():
    names = [label(key) for key in KEYS if key != "devices"]
    assert [name for name in names if re.search(r"[._]|\b(m|db|dbm|deg|hz)\b", name)] == []
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("station.height_m", 12.5, "Station: height 12.5 m"),
        ("radio.frequency_hz", 3.5e9, "Radio: frequency 3.5 GHz"),
        ("propagation.clutter_db_per_m", 0.06, "Propagation: clutter 0.06 dB/m"),
        ("service.reliability", 0.95, "Service: reliability 95%"),
        ("uplink.required", True, "Uplink: required yes"),
        ("radio.model", "umi", "Path loss model 3GPP UMi"),
        ("name", "umi_a.b", "Name umi_a.b"),
        ("devices.a.b", {"price": 2.5, "n_elements": 1024}, "Device “a.b” price 2.5, elements 1,024"),
    ],
)
def test_settings_are_given_with_their_units(key, value, words):
    assert f"{label(key)} {value_text(key, value)}" == words

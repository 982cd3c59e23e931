"""The sentences that the terminal, the maps and the report share."""

import copy
import re
from itertools import pairwise
from pathlib import Path

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import risgeo
from risgeo.report import wording
from risgeo.report.model import Report
from risgeo.report.sections.coverage import REASONS
from risgeo.results.summary.model import Summary
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import Settings
from tests import town

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def stored():
    return {name: risgeo.load(STORED / name).summary for name in ("format_2", "network_2")}


@pytest.fixture
def summary(stored):
    return copy.deepcopy(stored["format_2"])


def report_of(summary, settings=None, panels=None):
    return Report(Summary.model_validate(summary), settings or Settings(), {"panels": panels})


def percents(text):
    return [round(10 * float(each)) for each in re.findall(r"(?<!under )(?<![\d.])([\d.]+)%", text)]


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"target.panels": 2}, "Over the budget of 2 panels"),
        ({"target.panels": 3}, "Within the budget"),
        ({"target.budget": 4.4}, "Over the budget of 4.4"),
        ({"target.budget": 4.5}, "Within the budget of 4.5"),
    ],
)
def test_pins_beyond_the_budget_are_over_it(summary, goal, words):
    settings = resolve(STORED / "format_2" / "scenario.toml", goal)
    summary |= {"status": "budget", "panels": 3, "panels_new": 3, "panels_pinned": 3, "devices": []}
    summary["cost"] |= {"total": 4.5, "budget": settings.target.budget}
    headline = report_of(summary, settings).headline
    assert headline.verdict == words
    for text in (headline.proof, headline.paragraph):
        assert ("over the budget" in text) == words.startswith("Over")


@given(st.lists(st.floats(0, 1), min_size=len(REASONS) + 2, max_size=len(REASONS) + 2))
def test_rounded_parts_add_up_to_their_rounded_totals(stored, cuts):
    without, achieved, ceiling, *rest = sorted(cuts)
    ends = [ceiling, *rest, 1]
    exact = [high - low for low, high in pairwise(ends)]
    shares = {"without_ris": without, "achieved": achieved, "ceiling": ceiling}
    summary = stored["format_2"] | {
        "coverage": stored["format_2"]["coverage"] | shares,
        "out_of_reach": dict(zip(REASONS, exact, strict=True)),
    }
    coverage = report_of(summary).coverage
    parts = percents(" ".join(f"{share:.1%}" for share in coverage.state_shares.values()))
    totals = percents(f"{without:.1%} {achieved:.1%} {ceiling:.1%} 100%")
    assert [sum(parts[: n + 1]) for n in range(4)] == totals
    assert sum(percents(coverage.beyond_ceiling)) == parts[3]
    assert parts[1] == pytest.approx(1000 * (achieved - without), abs=1.001)


def test_a_target_out_of_reach_is_named_with_what_the_plan_is_instead(summary):
    summary["status"] = "unreachable"
    summary["coverage"] = {"without_ris": 0.3, "target": 0.9, "planned_for": 0.45, "achieved": 0.46}
    summary["coverage"]["ceiling"] = 0.5
    headline = report_of(summary).headline
    assert headline.missed == (
        "The target of 90.0% is out of reach: no plan here covers more than 50.0%. "
        "This plan aims at 45.0% instead, which takes 75% of the gain that panels can give."
    )
    assert "45.0% coverage (short of the target)" in headline.verdict
    assert headline.proof.endswith("for 45.0%")


@pytest.mark.parametrize(
    ("load", "version", "term", "varied"),
    [(0, 3, "SNR", "all links 3"), (0.5, 3, "SINR", "interfering stations too"), (0.5, 2, "SINR", "SINR 3")],
)
def test_under_load_the_ratio_is_the_sinr(stored, load, version, term, varied):
    """Releases before format 3 shifted the ratio itself, and their stored results must say so."""
    summary = stored["network_2"] | {"load": load, "format": version}
    settings = resolve(STORED / "network_2" / "scenario.toml", {"network.load": load})
    report = report_of(summary, settings)
    text = " ".join([*report.assumptions, *report.glossary])
    assert set(re.findall(r"SI?NR", text)) == {term}
    assert varied in report.robustness.sensitivity


def test_records_and_pins_that_could_not_be_used_are_on_the_first_screen(tmp_path):
    rows = tmp_path / "people.csv"
    rows.write_text(
        f"lon,lat,people\n{town.LON + 0.0003},{town.LAT},5\n{town.LON},{town.LAT + 0.0002},5\n,,5\n"
    )
    pin = {"lon": town.LON + 0.01, "lat": town.LAT, "height_m": 6, "azimuth_deg": 0}
    plan = town.plan(density=rows, grid_m=8, settings={"choices.pins": [pin]})
    left_out = "Left out: 1 pinned panel whose spot cannot be used; 1 demand record with incomplete data."
    assert left_out in Report.of(plan._content).caveats


def test_mounts_of_different_costs_give_a_range_and_existing_panels_are_not_bought(summary):
    summary["devices"] = [summary["devices"][0] | {"name": "large", "price": 900}]
    columns = {"id": [1, 2, 3], "existing": [True, False, False], "cost": [0, 1100, 1350.5]}
    panels = pandas.DataFrame(columns | {"device": "large", "mount": "facade", "height_m": [3, 4, 7]})
    device, mount = report_of(summary, panels=panels).bill.lines
    assert (device.item, device.each, device.total) == ("large", "900", "1,800")
    assert (mount.each, mount.total, mount.details) == ("200 to 450.5", "650.5", "4 to 7 m above the ground")


def test_large_amounts_keep_their_cents():
    assert [wording.money(each) for each in (0.15, 1234.56, 12345.67, 250000)] == [
        "0.15",
        "1,234.56",
        "12,345.67",
        "250,000",
    ]

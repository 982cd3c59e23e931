"""What the report of a design says: its verdict on panels, its bounds and its order of building."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
import shapely

from risgeo.report.model import Report
from risgeo.report.pdf import cell_map, sheets
from risgeo.report.pdf.document import compose
from risgeo.report.pdf.frame import Frame
from risgeo.report.pdf.paper import Paper
from risgeo.report.sections.coverage import CoverageSection
from risgeo.report.terminal import print_result
from risgeo.results.summary.model import Summary
from risgeo.scenario.devices import Device
from tests import town

pytestmark = pytest.mark.slow

ALONE = "design.stations_only"
STATION = Device(name="mine", kind="station", price=20)
SAVES = {  # stations alone cost 60, and the mix 45
    "cost.total": 45,
    "cost.lower_bound": 36,
    "design.gap": 0.2,
    "design.saving": 0.25,
    "design.break_even_price": 5,
    "design.candidates.traced": 60,
    "design.candidates.total": 2600,
    "design.candidates.feeders": 9,
    f"{ALONE}.stations_new": 3,
    f"{ALONE}.cost": 60,
    f"{ALONE}.lower_bound": 60,
    f"{ALONE}.coverage": 0.8,
    f"{ALONE}.met": True,
}
NO_DEVICES = {"panels": 0, "panels_new": 0, "design.saving": 0}


def report_of(design, changes, **settings):
    """The report of a design, had its summary and its settings been a little different."""
    content, fields = design._content, design._content.summary.as_dict()
    for path, value in (SAVES | changes).items():
        *parents, name = path.split(".")
        part = fields
        for parent in parents:
            part = part[parent]
        part[name] = value
    own = content.settings.design.model_copy(update=settings)
    return Report(Summary(**fields), content.settings.model_copy(update={"design": own}), content.layers)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, ["Panels save 25% of", "3 stations at a cost of 60", "falls to 5 units, against 20 now"]),
        ({f"{ALONE}.coverage": 0.99}, ["and that covers more: 99.0%"]),
        ({"design.saving": 0.001}, ["Panels save under 1%"]),
        ({"design.break_even_price": 0}, ["at any price of a station"]),
        ({"design.candidates.traced": 0}, ["only for the stations that stand or are pinned"]),
        ({"design.candidates.traced": 1, "design.candidates.total": 1}, ["the only candidate station"]),
        (
            {"design.stations_new": 1, "design.break_even_price": 1},
            ["falls to 1 unit,", "This mix pays down to 12.5;"],
        ),
        (
            {"status": "budget", f"{ALONE}.met": False, f"{ALONE}.stations_new": 0, "design.saving": None},
            ["Only panels were found to add coverage within the budget. What stands covers 80.0%."],
        ),
        ({"design.saving": 0, "design.break_even_price": None}, ["Panels save nothing"]),
        (
            NO_DEVICES | {"design.break_even_price": 26},
            ["Stations alone are cheapest here", "above 26 units"],
        ),
        ({f"{ALONE}.met": False, "design.saving": None}, ["Only with panels", "alone covers 80.0%"]),
        ({}, ["60 is proven the least", "less than 36", "gap of 20%", "only among the 60 of 2,600"]),
        ({}, ["only the devices that were examined, around 9 stations"]),
        ({f"{ALONE}.lower_bound": 50}, ["costs at least 50, so the saving is at least 10%"]),
        ({f"{ALONE}.lower_bound": 40}, ["costs at least 40, so the saving is not proven"]),
        ({f"{ALONE}.lower_bound": 0, "cost.lower_bound": 0}, ["No lower bound", "60 of 2,600"]),
    ],
)
def test_the_verdict_and_the_bounds_follow_the_summary(town_design, changes, said):
    design = report_of(town_design, changes).design
    text = " ".join([design.verdict, *design.notes])
    assert [words for words in said if words not in text] == []


def test_panels_get_no_credit_for_what_repeaters_do(town_design):
    kinds = [each.as_dict() for each in town_design._content.summary.devices]
    report = report_of(town_design, {"devices": [*kinds[:-1], kinds[-1] | {"kind": "repeater"}]})
    assert report.design.verdict.startswith("Repeaters save 25%")
    assert report.coverage.state_labels["panels"] == "Added by the repeaters"
    as_plan = report.summary.model_copy(update={"design": None})
    assert CoverageSection(as_plan).state_labels["panels"] == "Added by the repeaters"


def test_a_catalogue_of_stations_alone_gives_no_verdict_on_panels(town_design):
    report = report_of(town_design, NO_DEVICES, catalogue=(STATION,))
    assert "has no panel or repeater" in report.design.verdict
    assert (report.design.break_even, report.design.comparison, report.assumed_prices) == ("", [], "")
    assert "mix" not in " ".join(report.design.notes)


def test_a_design_without_devices_blames_no_site(town_design):
    beyond = {"out_of_reach": {"closed_courtyard": 0.02, "no_site_sees_it": 0.01}}
    said = report_of(town_design, NO_DEVICES | beyond).coverage.beyond_ceiling
    assert said == "2.0% in enclosed yards, 1.0% in other shadows"


def test_prices_that_nobody_gave_are_called_assumed(town_design):
    assert "Prices are assumed: a station costs 20, and a panel 1." in report_of(town_design, {}).caveats
    same = (STATION.model_copy(update={"name": "small cell"}),)  # the example has one at that price
    assert not report_of(town_design, {}, catalogue=same).assumed_prices
    assert (
        "an example"
        in report_of(town_design, {"cost.currency": "assumed units"}, catalogue=same).assumed_prices
    )


def test_an_unreachable_target_gets_one_message_with_what_would_help(town_design):
    missed = {"status": "unreachable", "coverage.target": 0.99, "coverage.ceiling": 0.9}
    headline = report_of(town_design, missed | {"coverage.achieved": 0.887}, catalogue=(STATION,)).headline
    assert headline.alerts == [headline.missed]
    assert "--" not in headline.missed
    for words in (
        "99.0% is out of reach",
        "more than 90.0%",
        "courtyards=drop",
        "add a panel",
        "--coverage 88%",
    ):
        assert words in headline.unreachable


@pytest.mark.parametrize(("courtyards", "fate"), [("keep", "counted"), ("drop", "left out")])
def test_a_plan_gives_the_share_in_courtyards_and_does_not_call_it_indoors(courtyards, fate):
    people = town.frame(shapely.Point(21, 21), shapely.Point(0, 30), people=[1, 3])
    plan = town.plan(density=people, panels=0, grid_m=4, settings={"density.courtyards": courtyards})
    about_demand = [text for text in Report.of(plan._content).caveats if "demand" in text]
    assert about_demand == [f"25.0% of the outdoor demand is in closed courtyards, and is {fate}."]


def test_the_order_of_building_holds_each_step_once_in_any_number_of_rows(town_design):
    report, summary = Report.of(town_design._content), town_design._content.summary
    for most in range(1, len(summary.cost_curve) + 1):
        steps = report.design.steps_in(most)
        runs = [list(map(int, step.number.split(" to "))) for step in steps]
        assert [n for run in runs for n in range(run[0], run[-1] + 1)] == [*range(1, len(summary.cost_curve))]
        assert (len(steps) <= most, steps[-1][-2:]) == (True, (report.bill.total, report.coverage.achieved))


def test_each_feed_starts_at_the_station_of_its_device(town_design, monkeypatch):
    content, frames, around = town_design._content, [], Frame.around
    stations, panels = content.layers["stations"], content.layers["panels"]
    panels = panels.assign(station_id=stations["id"].iloc[-1])
    content = replace(content, layers=content.layers | {"panels": panels})
    monkeypatch.setattr(Frame, "around", lambda *given: frames.append(around(*given)) or frames[-1])
    (paper := Paper("", lambda _: None)).turn()
    cell_map.CellMap(content, Report.of(content)).whole(paper, 400)
    starts = [beam.coords[0] for beam in frames[0].beams]
    feeder = stations.to_crs(content.rasters.crs).geometry.iloc[-1].coords[0]
    assert (len(stations) > 1, len(starts)) == (True, len(panels))
    assert np.allclose(starts, feeder, rtol=0, atol=1e-3)


def repeated(content, times):
    """A large design: so many of one, all in the same place."""
    n_steps, copies = len(content.summary.cost_curve) - 1, {"stations": [], "panels": []}
    for n in range(times):
        suffix = f"-{n}" if n else ""
        stations, panels = (content.layers[name].copy() for name in copies)
        stations["id"] += suffix
        panels["station_id"] += suffix
        panels["id"] += n * len(panels)
        for name, layer in (("stations", stations), ("panels", panels)):
            copies[name].append(layer.assign(build_order=layer["build_order"] + n * n_steps))
    layers = {name: pandas.concat(each, ignore_index=True) for name, each in copies.items()}
    curve = content.summary.cost_curve[:1] + content.summary.cost_curve[1:] * times
    return replace(
        content,
        summary=content.summary.model_copy(update={"cost_curve": curve}),
        layers=content.layers | layers,
    )


def test_the_terminal_and_the_pdf_of_a_large_design_stay_short(town_design, capsys, monkeypatch):
    content = repeated(town_design._content, 50)
    print_result(Report.of(content), Path("out"))
    assert len(capsys.readouterr().out.splitlines()) < 45

    monkeypatch.setattr(sheets, "_MOST_SHEETS", 1)
    monkeypatch.setattr(sheets, "_MOST_ROWS", 3)
    pages = []
    compose(content, lambda page: pages.append(" ".join(text.get_text() for text in page.texts)))
    assert len([page for page in pages if "Installation" in page]) == 2
    for name in ("stations", "panels"):
        count = len(content.layers[name])
        assert re.search(
            rf"other {count - 3} {name} are in .* All {count} are in {name}\.geojson", " ".join(pages)
        )

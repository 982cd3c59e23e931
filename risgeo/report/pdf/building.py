"""A design on paper: whether its panels pay, and the order in which to build it."""

from typing import Any

from matplotlib.ticker import FuncFormatter, PercentFormatter

from risgeo.report.drawing.palette import COLOURS
from risgeo.report.model import Report
from risgeo.report.pdf.lettering import printable
from risgeo.report.pdf.paper import Paper, style
from risgeo.report.sections.design import STEP_COLUMNS, DesignSection
from risgeo.report.wording import money

_CHART_PT, _LABELS_PT = 170.0, 34.0
_MOST_MARKS = 60  # steps that can be told apart in the chart


def verdict(paper: Paper, design: DesignSection) -> None:
    """Set the design beside the cheapest one with stations alone, and state the bounds."""
    paper.heading(design.heading)
    paper.write(design.verdict)
    if design.comparison:
        paper.y += 4
        paper.table((3, 1.3, 1.3), "lrr", design.comparison, ("", *design.columns))
    paper.y += 6
    paper.bullets(design.notes, 8.5)


def order(paper: Paper, report: Report, design: DesignSection) -> None:
    """Draw the order of building as a chart of coverage against cost, and list its steps."""
    if not (steps := design.steps):
        return
    paper.need(_CHART_PT + _LABELS_PT + 80)
    paper.heading("The order of building")
    paper.note(design.order)
    paper.y += 20
    _chart(paper, report, design)
    if any(step.place for step in steps):
        paper.table((1.2, 2.9, 5.0, 1.3, 1.1), "lllrr", steps, STEP_COLUMNS)
    else:  # each row is a run of steps
        head, *runs = ((number, what, *totals) for number, what, _, *totals in (STEP_COLUMNS, *steps))
        paper.table((2, 6, 1.5, 1.3), "llrr", runs, head)


def _chart(paper: Paper, report: Report, design: DesignSection) -> None:
    curve, summary, alone = design.curve, report.summary, design.figures.stations_only
    paper.left, paper.room = paper.left + _LABELS_PT, paper.room - _LABELS_PT
    axes = paper.axes(_CHART_PT)
    paper.column()
    paper.y += _LABELS_PT
    costs, shares = [each.cost for each in curve], [each.coverage for each in curve]
    axes.step(costs, shares, where="post", color=COLOURS["ink"], linewidth=1, clip_on=False)
    marks: dict[str, Any] = {"clip_on": False, "markersize": 5.5, "markeredgewidth": 0.6}
    if len(curve) <= _MOST_MARKS:
        for column, label, marker, colour in (
            ("stations_new", "Station", "s", "station_mark"),
            ("panels_new", report.devices.noun.capitalize(), "o", "panel_mark"),
        ):
            counts = [getattr(each, column) for each in curve]
            if points := [(costs[n], shares[n]) for n in range(1, len(curve)) if counts[n] > counts[n - 1]]:
                axes.plot(
                    *zip(*points, strict=True), marker, label=label, c=COLOURS[colour], mec="white", **marks
                )
    if design.comparison:
        marks |= {"color": COLOURS["station_mark"], "markerfacecolor": "white"}
        axes.plot(alone.cost, alone.coverage, "D", label=design.columns[0], **marks)
    if summary.status != "budget":
        label = f"Target, {report.coverage.target}"
        axes.axhline(summary.coverage.target, color=COLOURS["muted"], lw=0.6, dashes=(5, 4), label=label)
    axes.set(xlim=(0, None), ylim=(0, 1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda cost, _: money(cost)))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    unit = printable(f"Cost in {report.bill.currency}" if report.bill.currency else "Cost")
    axes.set_xlabel(unit, **style(unit, 7.5, "muted"))
    axes.set_title("Coverage", loc="left", pad=3, **style("Coverage", 7.5, "muted"))
    axes.tick_params(labelsize=7.5, colors=COLOURS["muted"], length=2, width=0.5)
    axes.spines[:].set(color=COLOURS["outline"], linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0, fontsize=7.5, frameon=False
        )

"""A result as one picture, for a report or a slide. Its map is the one that the PDF has."""

from pathlib import Path

from matplotlib.transforms import Bbox

from risgeo.report.model import Report
from risgeo.report.pdf.cell_map import CellMap
from risgeo.report.pdf.paper import HEIGHT_PT, MARGIN_PT, WIDTH_PT, Paper, default_style
from risgeo.results.content import Content
from risgeo.support.process import ignored_warnings

_MAP_PT = 450.0  # with the longest texts, this fills one sheet
_VERDICT_PT = 56.0  # of that height, for a design's verdict
_BORDER_PT = 12.0
_TEXT_SHARE = 0.975  # of the width, since letters come out a little wider in pixels


def write_figure(content: Content, path: Path) -> None:
    """Write the map of a plan or a design as a PNG, with its headline above and its caveats below."""
    report = Report.of(content)
    shares, credits = report.coverage.state_shares, [f"{text}." for text in report.summary.credits]
    keys = {state: f"{label}: {shares[state]:.1%}" for state, label in report.coverage.state_labels.items()}
    if report.summary.has_buildings:  # their own colours hide most of these
        keys = {}
    elif report.design:
        keys = {"servers" if state == "station" else state: keys[state] for state in keys if shares[state]}
    with default_style(), ignored_warnings():  # about glyphs, for a name in another script
        paper = Paper("", lambda _: None)
        paper.turn()
        paper.room *= _TEXT_SHARE
        paper.write(report.title, 16, bold=True, most=1)
        paper.write(report.headline.paragraph, 9, "muted", most=5)
        if design := report.design:
            paper.write(f"{design.verdict} {design.break_even}", 9, most=4)
        paper.column()
        paper.y += 6
        CellMap(content, report).whole(paper, _MAP_PT - (_VERDICT_PT if design else 0), **keys)
        paper.y += 4
        paper.write(" ".join([*report.caveats, *credits, *report.assumptions]), 6.5, "muted", most=12)
        used = Bbox.from_extents(MARGIN_PT, HEIGHT_PT - paper.y, WIDTH_PT - MARGIN_PT, HEIGHT_PT - MARGIN_PT)
        inches = Bbox(used.padded(_BORDER_PT).get_points() / 72)
        paper.figure.savefig(path, dpi=220, format="png", bbox_inches=inches)

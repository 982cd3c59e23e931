"""The order of the report's sheets, and its file."""

from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from risgeo.report.model import Report
from risgeo.report.pdf import building, city, findings, sheets
from risgeo.report.pdf.buildings import share_maps
from risgeo.report.pdf.cell_map import CellMap
from risgeo.report.pdf.lettering import printable
from risgeo.report.pdf.paper import BOTTOM_PT, Paper, default_style
from risgeo.results.content import Content
from risgeo.support.process import ignored_warnings

_KEYS_PT = 58.0  # under the first sheet's map
_IMAGE_DPI = 300  # of a crowded map's ground


def write_pdf(content: Content, path: Path) -> None:
    """Write the report of a plan, a network or a design as a PDF."""
    report = Report.of(content)
    title, creator = printable(report.title), f"risgeo {report.summary.risgeo}"
    about = {"Title": title, "Creator": creator, "CreationDate": None}
    buffer = BytesIO()  # matplotlib cannot clean up after a write that fails
    # The warnings are of missing glyphs.
    with default_style(), ignored_warnings(), PdfPages(buffer, metadata=about) as file:
        compose(content, partial(file.savefig, dpi=_IMAGE_DPI))
    path.write_bytes(buffer.getvalue())


def compose(content: Content, finished: Callable[[Figure], None]) -> None:
    """Draw all sheets in order, and hand each to `finished`."""
    report = Report.of(content)
    paper = Paper(report.footer, finished)
    paper.turn()
    findings.result(paper, report)
    height_pt = min(BOTTOM_PT - paper.y - _KEYS_PT, paper.room)
    if content.is_network:
        city.city_map(paper, height_pt, report)
        paper.turn()
        share_maps(paper, report)
        findings.details(paper, report)
        city.cell_table(paper, report)
        sheets.panel_list(paper, report)
    else:
        cell_map = CellMap(content, report)
        cell_map.whole(paper, height_pt)
        paper.turn()
        if report.summary.panels:
            share_maps(paper, report)
        if report.design:
            building.verdict(paper, report.design)
            building.order(paper, report, report.design)
        sheets.station_list(paper, report)
        sheets.panel_list(paper, report)
        findings.details(paper, report)
        sheets.station_sheets(paper, report, cell_map)
        sheets.panel_sheets(paper, report, cell_map)
    paper.finish()

"""The order of the report's sheets, and its file."""

from collections.abc import Callable
from io import BytesIO
from pathlib import Path

from matplotlib import style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from risgeo.report.pdf import city, findings, sheets
from risgeo.report.pdf.cell_map import CellMap
from risgeo.report.pdf.lettering import printable
from risgeo.report.pdf.paper import BOTTOM_PT, Paper
from risgeo.results.content import Content
from risgeo.support.process import SharedContext, ignored_warnings

_KEYS_PT = 58.0  # under the first sheet's map

_own_style = SharedContext(lambda: style.context("default"))
"""A user's settings of matplotlib could send names to TeX, or crop the sheets."""


def write_pdf(content: Content, path: Path) -> None:
    about = {
        "Title": printable(content.title),
        "Creator": f"risgeo {content.summary['risgeo']}",
        "CreationDate": None,
    }
    buffer = BytesIO()  # matplotlib cannot clean up after a write that fails
    with (
        _own_style(),
        ignored_warnings(),
        PdfPages(buffer, metadata=about) as file,
    ):  # warnings of missing glyphs
        compose(content, file.savefig)
    path.write_bytes(buffer.getvalue())


def compose(content: Content, finished: Callable[[Figure], None]) -> None:
    summary = content.summary
    credits = "".join(f"{credit}. " for credit in summary["credits"])
    paper = Paper(f"{credits}Made with risgeo {summary['risgeo']}.", finished)
    paper.turn()
    findings.result(paper, content)
    height_pt = min(BOTTOM_PT - paper.y - _KEYS_PT, paper.room)
    if content.is_network:
        city.city_map(paper, height_pt, content)
        paper.turn()
        findings.details(paper, content)
        city.cell_table(paper, content)
        sheets.panel_list(paper, content)
    else:
        cell_map = CellMap(content)
        cell_map.whole(paper, height_pt)
        paper.turn()
        sheets.panel_list(paper, content)
        findings.details(paper, content)
        sheets.panel_sheets(paper, content, cell_map)
    paper.finish()

"""The printed chart of coverage against the threshold of RSRP."""

from matplotlib.ticker import PercentFormatter

from risgeo.report.drawing.palette import COLOURS
from risgeo.report.pdf.paper import Paper, style
from risgeo.report.sections.rsrp import RsrpSection

_CHART_PT, _LABELS_PT = 90, 30


def rsrp_chart(paper: Paper, section: RsrpSection) -> None:
    """Draw the share of the demand at or above each RSRP, without and with the devices."""
    if not section.curve:
        return
    paper.need(_CHART_PT + _LABELS_PT + 90)  # they stay together
    paper.heading(section.heading)
    paper.y += 6
    paper.left, paper.room = paper.left + _LABELS_PT, paper.room - _LABELS_PT
    axes = paper.axes(_CHART_PT)
    paper.column()
    paper.y += _LABELS_PT
    least_dbm, alone, achieved = zip(
        *((p.rsrp_dbm, p.without_ris, p.achieved) for p in section.curve), strict=True
    )
    axes.fill_between(least_dbm, alone, color=COLOURS["station"], linewidth=0)
    axes.fill_between(least_dbm, alone, achieved, color=COLOURS["panels"], linewidth=0)
    axes.axvline(section.marked.rsrp_dbm, color=COLOURS["ink"], linewidth=0.6, dashes=(5, 4))
    axes.set(xlim=(least_dbm[0], least_dbm[-1]), ylim=(0, 1), xticks=least_dbm[::10], yticks=(0, 0.5, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Least RSRP, dBm", **style("dBm", 7.5, "muted"))
    axes.tick_params(labelsize=7.5, colors=COLOURS["muted"], width=0.5, length=2)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set(color=COLOURS["outline"], linewidth=0.5)
    if section.keys:
        paper.keys(section.keys)
    paper.note(f"{section.finding} {section.basis}")

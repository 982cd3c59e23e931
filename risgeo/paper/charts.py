"""The look of the studies' charts."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from risgeo.paper.experiment import Effort
from risgeo.pipeline.outcome import Outcome

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555", "#e69f00", "#56b4e9")  # Okabe and Ito
METHODS = {
    "planned": "Planned",
    "greedy_coverage": "Greedy coverage",
    "rate_only": "Rate-only search",
    "random_phases": "Random phases",
    "no_ris": "No RIS, WMMSE",
}
RATE_LABEL = "Sum rate, bit/s/Hz"
_MARKERS = "osD^vPX"


def row_of_axes(title: str, count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(4.4 * count, 8), 4.6), layout="constrained")
    figure.suptitle(title, fontweight="bold")
    axes = list(figure.subplots(1, count, squeeze=False)[0])
    for each in axes:
        each.grid(alpha=0.25)
        each.set_axisbelow(True)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def line(axes: Axes, table: DataFrame, x: str, y: str, style: int = 0, **options: Any) -> None:
    """Draw one series, with the band of its 95% interval if the table has one."""
    colour, interval = COLOURS[style % len(COLOURS)], y.removesuffix("_bps_hz") + "_ci95"
    marker = _MARKERS[style % len(_MARKERS)]
    axes.plot(table[x], table[y], color=colour, marker=marker, markersize=5, **options)
    if interval in table:
        low, high = table[y] - table[interval], table[y] + table[interval]
        axes.fill_between(table[x], low, high, color=colour, alpha=0.15, linewidth=0)


def lines(axes: Axes, table: DataFrame, x: str, y: str, by: str, labels: Mapping[Any, str]) -> None:
    """Draw a series for each value of the column `by` that has a label."""
    for style, (value, label) in enumerate(labels.items()):
        if len(rows := table[table[by] == value]):
            line(axes, rows, x, y, style, label=label)


def caption(figure: Figure, outcomes: Sequence[Outcome], effort: Effort) -> None:
    """Add what a reader needs to repeat the figure, since rates depend on the solver's iterations."""
    first = outcomes[0]
    methods, scene = first.methods, first.settings.name if len(outcomes) == 1 else None
    limit = f", at most {methods['iterations']} iterations" if methods["iterations"] else ""
    text = (
        (f"{textwrap.shorten(scene, 60)}. " if scene else "")
        + f"Preset: {first.settings.preset}. Siting: {methods['siting']}. "
        f"Beamformer: {methods['beamformer']}{limit}. Search: {effort.evaluations} evaluations. "
        f"Rates: {effort.batches * effort.batch_drops} fresh drops, with 95% intervals. "
        + "".join(f"{credit}. " for credit in first.area.provenance.credits)
    )
    wrapped = textwrap.fill(text, int(figure.get_figwidth() * 16))
    figure.supxlabel(wrapped, fontsize=8, color="#555555", parse_math=False)

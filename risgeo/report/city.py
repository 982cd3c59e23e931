"""A network's map and its report share these colour scales and these words for its cells."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from pandas import Series

from risgeo.report import wording
from risgeo.results.content import Content

_TINTS = 32


class Scale(NamedTuple):
    """A linear scale colours the cells by one of their columns. It spans all cells, so none is clipped."""

    column: str
    name: str
    ends: tuple[float, float]
    labels: tuple[str, str]  # of the ends
    ramp: list[str]

    def tint(self, value: float) -> str:
        """Return the colour of a value."""
        low, high = self.ends
        return self.ramp[round((len(self.ramp) - 1) * min(max((value - low) / ((high - low) or 1), 0), 1))]


def scales(content: Content) -> dict[str, Scale]:
    """Return the scale of each view. Coverage has one range with and without panels."""
    cells, summary = content.layers["cells"], content.summary
    most, least = (
        float(cells["people_added"].max()),
        math.floor(10 * cells["coverage_without_ris"].min()) / 10,
    )
    added = f"{wording.demand_unit(summary)} added by new {wording.device_noun(summary)}s"
    amounts = wording.amount(summary, 0), wording.amount(summary, most)
    ends = min(least, 0.9), 1.0
    shares, blues = (f"{ends[0]:.0%}", "100%"), _ramp("Blues")
    return {
        "added": Scale(
            "people_added", added, (0.0, most), amounts, _ramp("Oranges")[: _TINTS if most else 1]
        ),
        "after": Scale("coverage_achieved", "Coverage with the plan", ends, shares, blues),
        "before": Scale("coverage_without_ris", "Coverage without panels", ends, shares, blues),
    }


def _ramp(name: str) -> list[str]:
    return [to_hex(each) for each in colormaps[name](np.linspace(0.03, 0.7, _TINTS))]


def device_kinds(content: Content) -> Series:
    """Call each row of the layer of panels a "panel" or a "repeater"."""
    repeaters = [each["name"] for each in content.summary.get("devices", ()) if each["kind"] == "repeater"]
    names = content.layers["panels"].reindex(columns=["device"])["device"]
    return names.isin(repeaters).map({True: "repeater", False: "panel"})


def devices_in_words(content: Content) -> list[str]:
    """Count each cell's devices, as in "2 panels and 1 repeater (1 existing)"."""
    panels, kinds = content.layers["panels"], device_kinds(content)
    counts = kinds.groupby([panels["station_id"], kinds]).size().to_dict()
    texts = []
    for cell in content.layers["cells"][["station_id", "panels", "panels_new"]].itertuples():
        own = {kind: counts.get((cell.station_id, kind)) for kind in ("panel", "repeater")}
        text = " and ".join(wording.counted(count, kind) for kind, count in own.items() if count)
        if existing := cell.panels - cell.panels_new:
            text += f" ({existing:,} existing)"
        texts.append(text or f"No {wording.device_noun(content.summary)}")
    return texts

"""The colours of buildings by the share of their demand that is served, for the map and the PDF alike."""

import numpy as np
from pandas import DataFrame, Series

from risgeo.report.model import Report
from risgeo.support.arrays import Bools, Ints

SHARE_TINTS = {
    "#f3cfc8": "None served",
    "#d5e7f5": "Under a third",
    "#a3cbea": "Up to two thirds",
    "#64a5d8": "Over two thirds",
    "#3480bd": "All served",
}
_TINY = 1e-6


def share_classes(shares: "Series[float]") -> Ints:
    """Return the number of each share's entry in `SHARE_TINTS`."""
    return np.digitize(shares.to_numpy(float), [_TINY, 1 / 3 - _TINY, 2 / 3 + _TINY, 1 - _TINY])


def gains(buildings: DataFrame) -> Bools:
    """Tell in which buildings the devices serve someone whom no station does."""
    return np.asarray(buildings["served_after"] > buildings["served_before"] + _TINY)


def share_keys(report: Report) -> dict[str, str]:
    """Return the label of each colour that some building has, and of the outline for a `gain`."""
    buildings = report.layers["buildings"]
    used = {*share_classes(buildings["served_before"]), *share_classes(buildings["served_after"])}
    keys = {tint: label for n, (tint, label) in enumerate(SHARE_TINTS.items()) if n in used}
    return keys | ({"gain": f"Gains by the {report.terms.devices}"} if gains(buildings).any() else {})

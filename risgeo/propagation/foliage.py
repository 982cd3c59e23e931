"""The loss through the foliage of known trees."""

import numpy as np

from risgeo.support.arrays import Floats

MOST_FOLIAGE_DB = 25.0  # assumed: past it, signal comes round and over the crowns


def foliage_db_per_m(frequency_hz: float) -> float:
    """Return Weissberger's slope for the first 14 m of trees in leaf: 0.45 f^0.284, with f in GHz."""
    return 0.45 * (frequency_hz / 1e9) ** 0.284


def foliage_loss_db(depth_m: Floats, frequency_hz: float) -> Floats:
    """Return A (1 - exp(-d g / A)), with that slope as g. Weissberger's own law past 14 m has no limit."""
    return -MOST_FOLIAGE_DB * np.expm1(depth_m * (-foliage_db_per_m(frequency_hz) / MOST_FOLIAGE_DB))

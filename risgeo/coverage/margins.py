"""Shadow fading: log-normal about the predicted signal. It sets the margins, and the chance of service."""

from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from risgeo.propagation.adjustment import Adjustment
from risgeo.support.arrays import Bools, Floats

SHADOWING_DB = {"traced": (4.0, 7.0), "umi": (4.0, 7.82), "uma": (4.0, 6.0), "paper": (0.0, 0.0)}
"""The standard deviation of shadow fading on line-of-sight and panel paths, and on all others.

Those of umi and uma are from 3GPP TR 38.901, table 7.4.1-1. The tracer's are assumed.
"""


def spreads_db(model: str, in_sight: Bools, adjustment: Adjustment | None) -> tuple[Floats, float]:
    """Return the standard deviation of shadow fading: on each direct path, and on a path over a panel."""
    if adjustment:
        return adjustment.spread_db, adjustment.panel_spread_db
    return np.where(in_sight, *SHADOWING_DB[model]), SHADOWING_DB[model][0]


def margin_in_spreads(reliability: float) -> float:
    """Return the fade margin that a reliability needs, in standard deviations."""
    return NormalDist().inv_cdf(reliability)


def chance_above(snr: Floats, threshold_db: float, spread_db: Floats | float) -> Floats:
    """Return the probability that a path of this median SNR, a ratio, stays above the threshold."""
    with np.errstate(divide="ignore"):
        excess_db = 10 * np.log10(snr) - threshold_db
    return ndtr(excess_db / np.maximum(spread_db, 1e-9))

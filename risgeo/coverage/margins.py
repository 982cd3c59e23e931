"""Shadow fading: log-normal about the predicted signal. It sets the margins, and the chance of service."""

from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from risgeo.support.arrays import Bools, Floats

SHADOWING_DB = {"traced": (4.0, 7.0), "umi": (4.0, 7.82), "uma": (4.0, 6.0), "paper": (0.0, 0.0)}
"""Its standard deviation in sight or by a panel, and otherwise.

Those of umi and uma are from 3GPP TR 38.901, table 7.4.1-1. The tracer's are assumed.
"""


def fade_margins_db(model: str, reliability: float) -> tuple[float, float]:
    """What it takes at a reliability: in sight or by a panel, and out of sight."""
    quantile = NormalDist().inv_cdf(reliability)
    clear_db, blocked_db = SHADOWING_DB[model]
    return quantile * clear_db, quantile * blocked_db


def chance_above(snr: Floats, threshold_db: float, model: str, is_clear: Bools | bool) -> Floats:
    """That a path of this median SNR, a ratio, stays above the threshold."""
    with np.errstate(divide="ignore"):
        excess_db = 10 * np.log10(snr) - threshold_db
    return ndtr(excess_db / np.maximum(np.where(is_clear, *SHADOWING_DB[model]), 1e-9))

"""The summary's coverage against a threshold of RSRP."""

import numpy as np

from risgeo.pipeline.outcome import Outcome
from risgeo.results.summary.parts import RsrpPoint
from risgeo.support.arrays import Floats

THRESHOLDS_DBM = range(-140, -49)


def rsrp_curve(outcome: Outcome) -> list[RsrpPoint] | None:
    """Return the curve of a plan, or None for a cell whose neighbours' levels are not known."""
    if (found := outcome.reception) is None:
        return None
    met = (np.searchsorted(THRESHOLDS_DBM, each, "right") for each in (found.alone_dbm, found.rsrp_dbm))
    shares = np.array([np.bincount(each, outcome.receivers.shares, len(THRESHOLDS_DBM) + 1) for each in met])
    return rsrp_points(shares[:, :0:-1].cumsum(axis=1)[:, ::-1].T)


def rsrp_points(shares: Floats) -> list[RsrpPoint]:
    """Return the curve of (n_thresholds, 2) shares, without and with the devices."""
    return [
        RsrpPoint(rsrp_dbm=threshold, without_ris=alone, achieved=achieved)
        for threshold, (alone, achieved) in zip(THRESHOLDS_DBM, shares.round(6).tolist(), strict=True)
    ]

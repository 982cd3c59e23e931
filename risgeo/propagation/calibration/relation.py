"""A likelihood-ratio test of whether readings come from a given station.

Kriging predicts any smooth readings well, whichever station they are of, so a small error proves nothing.
The station's features must explain what a kriged constant does not, and in the direction that physics has.
"""

from typing import Literal

import numpy as np
from scipy import linalg, optimize

from risgeo.propagation.calibration import regression
from risgeo.propagation.calibration.bins import Bins, folds
from risgeo.propagation.calibration.law import CalibrationFeatures
from risgeo.support.arrays import Floats, Ints

# In twice the log likelihood. Noise passes the first about once in a hundred, and the second once in ten.
_CLEAR, _FAINT = 12.0, 4.0
_BETTER = 0.9  # of a constant's held-out error, for the features without a field
_FREE = 100.0  # as a prior's spread

Relation = Literal["clear", "faint", "none"]


def relation(
    features: CalibrationFeatures, gain_db: Floats, handsets: Floats, bins: Bins, block: Ints
) -> Relation:
    """Grade the evidence. It is faint if the features predict hardly better than a smooth field by chance."""
    xy, values = bins.mean(features.xy), bins.mean(gain_db - gain_db.mean())
    level = np.column_stack([np.ones(len(xy)), bins.mean(handsets)])
    isotropic_db = features.open_db - features.pattern_db
    each = [isotropic_db, features.pattern_db, features.obstruction_db, features.in_sight]
    design = bins.mean(np.column_stack(each))
    design -= design.mean(axis=0)
    evidence = _evidence(xy, block, level, design, values)
    if not _FAINT < evidence < _CLEAR:
        return "clear" if evidence >= _CLEAR else "none"
    held = folds(xy, bins.block_m)
    constant, law = (
        regression.solve_plain(held, own, values, np.full(own.shape[1], _FREE)).squares.mean()
        for own in (level, np.hstack([level, design]))
    )
    return "faint" if law < _BETTER**2 * constant else "none"


def _evidence(xy: Floats, block: Ints, level: Floats, design: Floats, values: Floats) -> float:
    """Return twice the log likelihood that the features add to a kriged level, with no weight below 0."""
    covariance = regression.fit_covariance(xy, block, level, values, np.full(level.shape[1], _FREE))
    factor = linalg.cholesky(covariance.among(xy) + _FREE**2 * level @ level.T, lower=True)
    white = linalg.solve_triangular(factor, np.column_stack([values, design]), lower=True)
    whole, left = white[:, 0] @ white[:, 0], optimize.nnls(white[:, 1:], white[:, 0])[1] ** 2
    return len(xy) * float(np.log((whole + 1e-9) / (left + 1e-9)))

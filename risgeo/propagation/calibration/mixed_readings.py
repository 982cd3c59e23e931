"""Detecting a label that splits a drive test into levels, as two cells or technologies do.

A label that only follows position or time also explains some of the residual, because shadowing is alike
over tens of metres. So each label is tested as a fixed effect in a model with spatially correlated errors
(generalised least squares), where only a step between neighbouring readings counts.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import linalg

from risgeo.propagation.calibration.bins import BIN_M, BLOCK_M, groups, sample_blocks
from risgeo.propagation.calibration.fitting import Readings
from risgeo.propagation.calibration.kriging import Covariance
from risgeo.propagation.calibration.law import DEEPEST_DB, CalibrationFeatures, Law
from risgeo.support.arrays import Floats, Ints

_LEAST_BINS = 5  # of one group
# Covariances to try: the correlated share of the variance, and the correlation distance in metres.
_SHAPES = ((0.0, 15.0), *itertools.product((0.5, 0.8, 0.95), (20.0, 60.0, 180.0)))
_WORTH_TESTING = 0.97  # a label is tested if least squares with it leaves under this share of the residual
_LEAST_SHARE, _LEAST_SHARE_OF_TIME = 0.2, 0.5  # of the residual's variance
_LEAST_STEP_DB = 4.0
_EVIDENCE, _EVIDENCE_PER_GROUP = 40.0, 4.0  # in twice the log likelihood


class Mix(NamedTuple):
    """The levels of a label's groups, and the share of the variance that they explain."""

    levels_db: dict[int, float]  # of each group that is large enough, against the strongest
    share: float  # of the variance that the law leaves


def find_mix(label: Ints, logged: CalibrationFeatures, readings: Readings) -> Mix | None:
    """Return the levels of a label's groups if they differ by much. `logged` has a row for each reading."""
    logged = logged._replace(obstruction_db=np.maximum(logged.obstruction_db, DEEPEST_DB))
    number = groups(logged.xy, BIN_M, label * (readings.handset.max() + 1) + readings.handset)
    counts, first = np.bincount(number), np.unique(number, return_index=True)[1]
    is_common = np.bincount(label[first])[label[first]] >= _LEAST_BINS
    names, group = np.unique(label[first][is_common], return_inverse=True)
    if len(names) < 2:
        return None

    def binned(*columns: Floats) -> Floats:
        return np.column_stack([np.bincount(number, each) / counts for each in columns])[is_common]

    handsets = np.eye(readings.handset.max() + 1)[readings.handset]
    each = np.hstack([Law.neutral(logged, (0.0, 0.0)).design(logged), handsets])
    rest_db = readings.gain_db - logged.model_db
    design, values, xy = binned(*each.T), binned(rest_db)[:, 0], binned(*logged.xy.T)
    members = np.eye(len(names))[group]
    both = np.hstack([members, design])
    if (
        len(values) < 2 * both.shape[1]
        or _solve(both, values)[1] > _WORTH_TESTING * _solve(design, values)[1]
    ):
        return None
    tried = sample_blocks(groups(xy, BLOCK_M))
    is_seen = members[tried].any(axis=0)
    steps_db, evidence = _steps(xy[tried], members[tried][:, is_seen], design[tried], values[tried])
    if evidence < _EVIDENCE + _EVIDENCE_PER_GROUP * len(steps_db) or np.ptp(steps_db) < _LEAST_STEP_DB:
        return None
    levels_db = np.full(label.max() + 1, np.nan)
    levels_db[names[is_seen]] = steps_db - steps_db.max()
    offset_db = levels_db[label[first][is_common]]
    is_known = ~np.isnan(offset_db)
    terms, left = _solve(design[is_known], (values - offset_db)[is_known])
    share = 1 / (1 + left / is_known.sum() / float(np.nanvar(offset_db)))
    if share < (_LEAST_SHARE_OF_TIME if _follows_time(label) else _LEAST_SHARE):
        return None
    is_used = ~np.isnan(levels_db[label])
    if _follows_signal(
        *(part[is_used] for part in (levels_db[label], readings.gain_db, rest_db - each @ terms))
    ):
        return None
    return Mix({int(name): float(levels_db[name]) for name in names[is_seen]}, share)


def _solve(design: Floats, values: Floats) -> tuple[Floats, float]:
    """Return the terms of least squares, and the sum of the squares that they leave."""
    terms = np.linalg.lstsq(design, values, rcond=1e-9)[0].astype(float)
    return terms, max(float(((values - design @ terms) ** 2).sum()), 1e-9)


def _follows_time(label: Ints) -> bool:
    """Say whether a label cuts the log into stretches, as an hour or a run does.

    Passes of one street differ by some dB with the traffic and how the handset is held, which is no mix.
    """
    return bool(np.count_nonzero(np.diff(label)) < 2 * len(np.unique(label)))


def _follows_signal(offset_db: Floats, level_db: Floats, residual_db: Floats) -> bool:
    """Say whether a label is an effect of the signal, as bars or a CQI are, rather than a cause.

    The level itself tells such a label better than the residual does. For a cause it is the reverse.
    """

    def unexplained(by: Floats) -> float:
        edges = np.quantile(by, np.linspace(0, 1, int(np.clip(len(by) // 10, 4, 40)) + 1)[1:-1])
        part = np.unique(np.searchsorted(edges, by), return_inverse=True)[1]
        return float(np.var(offset_db - (np.bincount(part, offset_db) / np.bincount(part))[part]))

    return unexplained(level_db) < unexplained(residual_db)


def _steps(xy: Floats, members: Floats, design: Floats, values: Floats) -> tuple[Floats, float]:
    """Return each group's level, and twice the log of the likelihood ratio to a model without groups.

    Each of the two models takes the covariance that suits it best.
    """
    misfits, steps_db = [], []
    for share, reach_m in _SHAPES:
        factor = linalg.cholesky(Covariance(share, 1 - share, reach_m).among(xy), lower=True)
        white = linalg.solve_triangular(factor, np.column_stack([members, design, values]), lower=True)
        (terms, left), (_, without) = (
            _solve(white[:, start:-1], white[:, -1]) for start in (0, members.shape[1])
        )
        misfits.append(len(values) * np.log([left, without]) + 2 * np.log(factor.diagonal()).sum())
        steps_db.append(terms[: members.shape[1]])
    with_groups, plain = np.transpose(misfits)
    return steps_db[int(with_groups.argmin())], float(plain.min() - with_groups.min())

"""Bayesian linear regression with spatially correlated residuals, and its cross-validation.

It is one Gaussian process, so each fold's errors follow from one inverse (Rasmussen and Williams, 5.4.2).
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import log_ndtr

from risgeo.propagation.calibration.bins import sample_blocks
from risgeo.propagation.calibration.kriging import Covariance
from risgeo.support.arrays import Bools, Floats, Ints

_REACHES_M, _SHARED = (15.0, 30.0, 60.0, 120.0), (0.25, 0.5, 0.7, 0.85, 0.95)
_WORTH = 6.0  # the penalty for a field's two parameters, in twice the log likelihood
_LEAST_VARIANCE = 0.01


class Solution(NamedTuple):
    """The coefficients of a regression, and its held-out errors."""

    terms: Floats
    errors: Floats  # (n_layouts, n): the value less what the other folds predict
    unexplained: Floats  # (n,): the variance that the covariance expects of those
    linear_variance: float  # the variance of the linear part, over the bins

    @property
    def squares(self) -> Floats:
        return (self.errors**2).mean(axis=0)


def ridge(
    design: Floats, values: Floats, spreads: Floats, weight: Floats | float = 1.0
) -> tuple[Floats, float]:
    """Return the coefficients and the residual variance of a ridge regression with independent errors."""
    weight = np.broadcast_to(weight, len(values))
    weighted, variance = design.T * weight, 25.0
    for _ in range(3):
        terms = np.linalg.solve(weighted @ design + np.diag(variance / spreads**2), weighted @ values)
        variance = max(float(np.average((values - design @ terms) ** 2, weights=weight)), _LEAST_VARIANCE)
    return terms.astype(float), variance


def impute_censored(
    design: Floats, values: Floats, spreads: Floats, weight: Floats, is_floor: Bools
) -> tuple[Floats, Floats]:
    """Replace the values that are censored at a floor by their expectations; also return their variances."""
    filled, variances = values.copy(), np.zeros(len(values))
    if not is_floor.any():
        return filled, variances
    for _ in range(20):  # expectation maximisation of the Tobit model
        terms, variance = ridge(design, filled, spreads, weight)
        variance += float(np.average(variances, weights=weight))
        mean = design[is_floor] @ terms
        above = (values[is_floor] - mean) / np.sqrt(variance)
        mills = np.exp(-(above**2) / 2 - log_ndtr(above)) / np.sqrt(2 * np.pi)
        filled[is_floor] = mean - np.sqrt(variance) * mills
        variances[is_floor] = variance * np.maximum(1 - above * mills - mills**2, 0)
    return filled, variances


def fit_covariance(xy: Floats, block: Ints, design: Floats, values: Floats, spreads: Floats) -> Covariance:
    """Choose the likeliest of a few covariances, on a sample of bins. A field must clearly beat none."""
    variance = ridge(design, values, spreads)[1]
    tried = sample_blocks(block)
    linear = (design[tried] * spreads**2) @ design[tried].T

    def judged(share: float, reach_m: float) -> tuple[float, Covariance]:
        shape = Covariance(share * variance, (1 - share) * variance, reach_m)
        factor = linalg.cholesky(shape.among(xy[tried]) + linear, lower=True)
        scale = float(np.mean(linalg.solve_triangular(factor, values[tried], lower=True) ** 2))
        scale = max(scale, _LEAST_VARIANCE / variance)
        misfit = len(tried) * np.log(scale) + 2 * np.log(factor.diagonal()).sum() + _WORTH * (share > 0)
        return misfit, Covariance(scale * shape.shared, scale * shape.own, reach_m)

    shapes = [(0.0, _REACHES_M[0]), *itertools.product(_SHARED, _REACHES_M)]
    return min(itertools.starmap(judged, shapes), key=lambda each: each[0])[1]


def solve(
    xy: Floats, folds: list[Ints], design: Floats, values: Floats, spreads: Floats, covariance: Covariance
) -> Solution:
    """Fit by generalised least squares, and cross-validate. `spreads` are the priors' deviations."""
    inverse = np.linalg.inv(covariance.among(xy))
    solved = inverse @ design
    posterior = np.linalg.inv(design.T @ solved + np.diag(spreads**-2.0))
    terms = posterior @ (solved.T @ values)
    weights, errors, unexplained = inverse @ (values - design @ terms), list[Floats](), np.zeros(len(values))
    for rows in folds:
        own = inverse[np.ix_(rows, rows)]
        errors.append(np.linalg.solve(own - solved[rows] @ posterior @ solved[rows].T, weights[rows]))
        unexplained[rows] += np.linalg.inv(own).diagonal()
    linear_variance = float(np.mean(((design @ posterior) * design).sum(axis=1)))
    by_layout = _by_layout(errors, folds, len(values))
    return Solution(terms, by_layout, unexplained / len(by_layout), linear_variance)


def solve_plain(folds: list[Ints], design: Floats, values: Floats, spreads: Floats) -> Solution:
    """Fit and cross-validate with independent errors."""
    terms, variance = ridge(design, values, spreads)
    others = (np.delete(np.arange(len(values)), rows) for rows in folds)
    errors = [
        values[rows] - design[rows] @ ridge(design[rest], values[rest], spreads)[0]
        for rows, rest in zip(folds, others, strict=True)
    ]
    return Solution(terms, _by_layout(errors, folds, len(values)), np.full(len(values), variance), 0.0)


def _by_layout(errors: list[Floats], folds: list[Ints], count: int) -> Floats:
    rows, flat = (np.concatenate(each).reshape(-1, count) for each in (folds, errors))
    return np.take_along_axis(flat.astype(float), np.argsort(rows, axis=1), 1)

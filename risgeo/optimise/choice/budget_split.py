"""Sharing one budget among cells: a multiple-choice knapsack.

    maximise sum_c gains[c][n_c]   such that   sum_c n_c <= budget

Dynamic programming solves it exactly. Its cost grows with the budget, so all but the last panels of
a large one go out greedily, by the slopes of each curve's concave hull. That is off by less than one
step of a hull. Costs are split likewise, in whole units.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import isotonic_regression

from risgeo.optimise.set_cover.least_cost import granule
from risgeo.support.arrays import Floats, Ints

_EXACT = 512  # panels, or units
_UNITS = 32  # in the cheapest step, at most
_MOST_UNITS = 2**14  # in a curve
_MOST_STEPS = 512  # of a curve of several cells
_ROUNDING = 1 + 1e-12  # of sums of costs


def split_budget(gains: Sequence[Floats], budget: int) -> Ints:
    """Return each cell's number of panels. `gains[c][n]` is what n panels add in cell c."""
    counts = np.bincount(_best_first(gains)[0][: max(budget - _EXACT, 0)], minlength=len(gains))
    left = min(budget - int(counts.sum()), _EXACT)
    _, choices = _programme([curve[n:] - curve[n] for curve, n in zip(gains, counts, strict=True)], left)
    for c in reversed(range(len(gains))):
        counts[c] += choices[c, left]
        left -= int(choices[c, left])
    return counts


def pooled_gains(gains: Sequence[Floats], most: int) -> Floats:
    """Return what 0, 1, 2, ... panels add at best, up to `most` or until no more add anything."""
    pooled = np.append(0, np.cumsum(_best_first(gains)[1][:most]))
    exact, _ = _programme(gains, min(len(pooled) - 1, _EXACT))
    pooled[: len(exact)] = exact
    return np.maximum.accumulate(pooled)


def best_steps(*curves: ArrayLike) -> Floats:
    """Return those pairs of a cost and a gain that no other beats, by rising cost. Its shape is (n, 2)."""
    pairs = np.concatenate([np.reshape(curve, (-1, 2)) for curve in curves], dtype=float)
    pairs[:, 0] = pairs[:, 0].round(9)
    pairs = pairs[np.lexsort((-pairs[:, 1], pairs[:, 0]))]
    before = np.append(-np.inf, np.maximum.accumulate(pairs[:, 1])[:-1])
    return pairs[pairs[:, 1] > before * _ROUNDING]


def pooled_steps(curves: Sequence[ArrayLike], most: float) -> Floats:
    """Return the best sums of one step from each cell's curve, up to a cost of `most`.

    Each sum is a plan with its true cost. The result is exact unless a sum of cells has too many steps.
    """
    if len(curves) == 1:
        steps = best_steps(curves[0])
    else:
        one, other = (
            pooled_steps(half, most) for half in (curves[: len(curves) // 2], curves[len(curves) // 2 :])
        )
        steps = best_steps(one[:, None] + other)
    return thinned(steps[steps[:, 0] <= most * _ROUNDING], _MOST_STEPS)


def thinned(steps: Floats, count: int) -> Floats:
    """Keep at most so many steps, evenly spread, with the first and the last."""
    return steps[np.linspace(0, len(steps) - 1, min(count, len(steps))).round().astype(int)]


def in_units(curves: Sequence[Sequence[Sequence[float]]], most: float) -> tuple[float, list[Floats]]:
    """Return a unit of cost, and what 0, 1, 2, ... units add up to `most`, from pairs of cost and gain."""
    kept = [pairs[pairs[:, 0] <= most * _ROUNDING] for pairs in map(np.array, curves)]
    costs = np.array([cost for pairs in kept for cost in pairs[:, 0] if cost] or [1.0])
    unit, gains = max(granule(costs), float(costs.min()) / _UNITS, float(costs.max()) / _MOST_UNITS), []
    for pairs in kept:
        units = np.maximum(np.ceil(pairs[:, 0] / unit - 1e-6), pairs[:, 0] > 0)
        gains.append(pairs[np.searchsorted(units, np.arange(units[-1] + 1), "right") - 1, 1])
    return unit, gains


def split_cost(curves: Sequence[Sequence[Sequence[float]]], budget: float) -> Floats:
    """Return each cell's part of a budget. A rest goes to the largest part, whose search may still use it."""
    unit, gains = in_units(curves, budget)
    counts = split_budget(gains, min(int(budget / unit + 1e-6), sum(map(len, gains))))
    cell = np.repeat(np.arange(len(curves)), list(map(len, curves)))
    costs, added = np.concatenate(curves).T
    gained = np.array([own[count] for own, count in zip(gains, counts, strict=True)])
    parts = costs[added == gained[cell]]
    # Whole units, and a greedy step that ends half way, leave money that another cell can use.
    while True:
        is_within = costs - parts[cell] <= budget * _ROUNDING - parts.sum()
        more = np.where(is_within, added - gained[cell], 0)
        if more[best := more.argmax()] <= 0:
            break
        parts[cell[best]], gained[cell[best]] = costs[best], added[best]
    parts[parts.argmax()] += min(max(budget - parts.sum(), 0), parts.max())
    return np.asarray(parts.round(9), float)


def _best_first(gains: Sequence[Floats]) -> tuple[Ints, Floats]:
    """Return every useful step of every curve in greedy order: its cell, and what it adds."""
    steps = [np.diff(curve) for curve in gains]
    slopes = np.concatenate(
        [isotonic_regression(each, increasing=False).x if len(each) else each for each in steps]
    )
    order = np.argsort(-slopes, kind="stable")[: np.count_nonzero(slopes > 0)]
    return np.repeat(np.arange(len(steps)), list(map(len, steps)))[order], np.concatenate(steps)[order]


def _programme(gains: Sequence[Floats], budget: int) -> tuple[Floats, NDArray[np.uint16]]:
    """Solve the knapsack by dynamic programming: the best total for each budget, and each cell's part."""
    best, choices = np.zeros(budget + 1), np.zeros((len(gains), budget + 1), np.uint16)
    for curve, choice in zip(gains, choices, strict=True):
        before = best.copy()
        for n in (np.flatnonzero(np.diff(curve[: budget + 1]) > 0) + 1).tolist():
            totals = before[:-n] + curve[n]
            choice[n:][totals > best[n:]] = n
            np.maximum(best[n:], totals, out=best[n:])
    return best, choices

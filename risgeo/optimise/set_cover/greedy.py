"""Kernels for greedy steps and swaps. In numpy, their overhead was nine tenths of the time to a proof."""

from typing import NamedTuple

import numpy as np

from risgeo.support.arrays import Bits, Floats, Ints
from risgeo.support.bitruns import Bounds, row_sum
from risgeo.support.native import inline, kernel

TOLERANCE = 1e-9
"""Covers whose weights differ by less are equal. Weights are shares, so they sum to 1 at most."""

MAX_SWAPPED = 40  # larger covers are polished once, at the end


class CoverArrays(NamedTuple):
    """A `CoverProblem` as the kernels take it."""

    rows: Bits
    first: Ints  # these two are the rows' `Runs`
    bounds: Bounds
    weights: Floats
    spots: Ints  # (n_sites,), each under n_sites


@kernel
def with_one_more(problem: CoverArrays, chosen: Ints, left_out: int, totals: Floats) -> float:
    """Return what `chosen` cover without entry `left_out`, and fill `totals` with that plus each site."""
    union, is_taken = np.zeros(problem.rows.shape[1], np.uint64), np.zeros(len(totals), np.bool_)
    for n in range(len(chosen)):
        if n != left_out:
            is_taken[problem.spots[chosen[n]]] = True
            for w in range(len(union)):
                union[w] |= problem.rows[chosen[n], w]
    prefix = np.empty(len(problem.weights) + 1)
    covered = remaining = prefix[0] = 0.0
    for p in range(len(problem.weights)):
        weight = problem.weights[p] * ((union[p >> 6] >> np.uint64(p & 63)) & np.uint64(1))
        covered, remaining = covered + weight, remaining + (problem.weights[p] - weight)
        prefix[p + 1] = remaining
    for site in range(len(totals)):
        gain = row_sum(problem.first, problem.bounds, site, prefix)
        totals[site] = -np.inf if is_taken[problem.spots[site]] else covered + gain
    return covered


@inline
def _best(totals: Floats) -> int:
    """Return the index of the first maximum, ignoring rounding error."""
    best = 0
    for site in range(len(totals)):
        if totals[site] > totals[best] + 1e-4 * TOLERANCE:
            best = site
    return best


@kernel
def swap(problem: CoverArrays, sites: Ints) -> None:
    """Swap one site at a time for the best there is, until no swap covers more."""
    totals, settled, slot = np.empty(len(problem.rows)), 0, 0
    while settled < len(sites):
        with_one_more(problem, sites, slot, totals)
        best, settled = _best(totals), settled + 1
        if totals[best] > totals[sites[slot]] + TOLERANCE:
            sites[slot], settled = best, 1
        slot = (slot + 1) % len(sites)


@kernel
def grow(problem: CoverArrays, need: float, sites: Ints, count: int) -> int:
    """Add to the first `count` of `sites`, and swap, until they cover `need`, are full, or gain nothing."""
    totals = np.empty(len(problem.rows))
    while count < len(sites):
        covered = with_one_more(problem, sites[:count], count, totals)
        sites[count] = _best(totals)
        if covered >= need - TOLERANCE or totals[sites[count]] <= covered:
            break
        count += 1
        if count <= MAX_SWAPPED:
            swap(problem, sites[:count])
    if count > MAX_SWAPPED:
        swap(problem, sites[:count])
    return count

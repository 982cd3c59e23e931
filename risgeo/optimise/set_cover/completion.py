"""Greedy completion of a cover, as one kernel, since a local search calls it thousands of times."""

import numpy as np

from risgeo.optimise.set_cover.greedy import TOLERANCE, CoverArrays
from risgeo.support.arrays import Floats, Ints
from risgeo.support.bitruns import row_sum
from risgeo.support.native import kernel


@kernel
def complete(
    problem: CoverArrays, costs: Floats, chosen: Ints, offered: Ints, appeal: Floats, need: float, left: float
) -> tuple[Ints, Floats]:
    """Add `offered` sites to `chosen` until they cover `need`, or none that adds weight fits in `left`.

    Each step takes the site with the largest product of its `appeal`, (n_offered,), and its gain, of which
    only what is still needed counts. Returns the added sites, and the weight covered before and after each.
    """
    weights, is_taken = problem.weights.copy(), np.zeros(len(costs), np.bool_)
    prefix, scores = np.zeros(len(weights) + 1), np.full(len(offered), np.inf)
    added, covered = np.empty(len(offered), np.int64), np.zeros(len(offered) + 1)
    count, total, latest = 0, problem.weights.sum(), chosen
    while True:
        for site in latest:
            is_taken[problem.spots[site]] = True
            for run in range(problem.first[site], problem.first[site + 1], 2):
                weights[problem.bounds[run] : problem.bounds[run + 1]] = 0.0
        rest = 0.0
        for p in range(len(weights)):
            rest += weights[p]
            prefix[p + 1] = rest
        covered[count] = total - rest
        missing, best, best_score = need - covered[count], -1, 0.0
        if missing <= TOLERANCE:
            break
        for n in range(len(offered)):
            if scores[n] > best_score:  # scores only fall, so an earlier one is an upper bound
                site, gain = offered[n], 0.0
                if costs[site] <= left and not is_taken[problem.spots[site]]:
                    gain = row_sum(problem.first, problem.bounds, site, prefix)
                scores[n] = min(gain, missing) * appeal[n] if gain > TOLERANCE else 0.0
                if scores[n] > best_score:
                    best, best_score = site, scores[n]
        if best < 0:
            break
        added[count], left = best, left - costs[best]
        latest, count = added[count : count + 1], count + 1
    return added[:count], covered[: count + 1]

"""The budget curve: the best coverage found for each number of new panels."""

import numpy as np

from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.set_cover.least_count import best_cover
from risgeo.optimise.set_cover.problem import CoverProblem

_BEYOND_PLAN = 4
_WITHIN = 0.0009  # of the demand
_MOST_SEARCHED = 40  # panels


def budget_curve(siting: Siting, at_least: int = 8, node_limit: int = 0) -> list[float]:
    """Return the coverage for 0, 1, 2, ... new panels, to a few more than the plan has or until none adds.

    Every value can be reached. With a `node_limit`, each is searched as `--panels` is, to a tenth of a point.
    Without, they come from greedy steps and swaps alone, which is quick enough for a network's cells.
    """
    problem, count = siting.problem, len(siting.sites)
    small, original = problem.relaxed.reduced
    small = CoverProblem(
        small.rows, small.weights, None if problem.spots is None else problem.spots[original]
    )
    sites: list[int] = []
    gains = [0.0]
    for budget in range(1, max(count + _BEYOND_PLAN, at_least) + 1):
        sites = small.grown(float(small.weights.sum()), budget, sites)
        if len(sites) < budget > count:
            break
        gains.append(small.covered(sites))
        if node_limit and 1 < budget <= _MOST_SEARCHED:
            gains[-1] = max(
                gains[-1], problem.covered(best_cover(problem, budget, node_limit, _WITHIN).sites)
            )
    gains[count] = max(gains[count], problem.covered(siting.sites))
    return np.minimum(siting.with_existing + np.maximum.accumulate(gains), siting.ceiling).tolist()

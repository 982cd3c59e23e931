"""The paper's problem P1, solved with proof: weighted partial set cover.

    minimise the number of sites   such that   the weight of the points they cover >= need

Greedy steps and swaps give a cover; branch and bound then finds a smaller one or shows that there
is none. The search is limited by nodes, not by the clock, so results repeat.
"""

from dataclasses import dataclass

import numpy as np

from risgeo.arrays import Floats, Ints, unpack
from risgeo.siting.bound import tighten
from risgeo.siting.problem import TOLERANCE, CoverProblem

_ROOT_STEPS, _NODE_STEPS = 400, 40
_MAX_DEPTH = 400  # within Python's recursion limit
_MAX_SWAPPED = 40  # larger covers are polished once, at the end


@dataclass(frozen=True)
class Cover:
    """Chosen sites. No cover of the same need has fewer than `lower_bound`."""

    sites: list[int]
    lower_bound: int


@dataclass(frozen=True)
class BestCover:
    """Chosen sites. If `proven`, no as many cover more."""

    sites: list[int]
    proven: bool


def least_cover(problem: CoverProblem, need: float, node_limit: int) -> Cover:
    """The fewest sites that cover `need`, which all sites together must reach."""
    small, original = problem.reduced()
    if need > small.weights.sum() + TOLERANCE:
        raise ValueError(f"All sites together cover {small.weights.sum()}, less than {need}.")
    sites = _grow(small, need, len(original))
    search = _Search(small, node_limit)
    while len(sites) > 1:
        fewer = search.find(len(sites) - 1, need - TOLERANCE)
        if fewer is None:
            break
        sites = small.improved(fewer)
    bound = count_bound(small, need, len(sites)) if search.gave_up else len(sites)
    return Cover(original[sites].tolist(), bound)


def best_cover(problem: CoverProblem, budget: int, node_limit: int) -> BestCover:
    """The most that `budget` sites can cover. Uses fewer if they already cover all there is."""
    small, original = problem.reduced()
    everything = float(small.weights.sum())
    sites = _grow(small, everything, budget)
    search = _Search(small, node_limit)
    while sites and small.covered(sites) < everything - TOLERANCE:
        better = search.find(budget, small.covered(sites) + TOLERANCE)
        if better is None:
            break
        sites = _grow(small, everything, budget, small.improved(better))
    return BestCover(original[sites].tolist(), not search.gave_up)


def count_bound(problem: CoverProblem, need: float, enough: int) -> int:
    """A lower bound on the count without branching, given that `enough` sites do cover `need`."""
    too_few, sites, prices = 0, np.arange(len(problem.rows)), problem.weights
    runs = problem.runs
    while enough - too_few > 1:
        k = (too_few + enough) // 2
        bound, prices, _ = tighten(
            runs.first, runs.bounds, sites, problem.weights, prices, k, need - TOLERANCE, _ROOT_STEPS
        )
        too_few, enough = (k, enough) if bound < need - TOLERANCE else (too_few, k)
    return enough


def _grow(problem: CoverProblem, need: float, most: int, start: list[int] | None = None) -> list[int]:
    sites = start or []
    while len(sites) < min(most, len(problem.rows)) and problem.covered(sites) < need - TOLERANCE:
        sites = problem.extended(sites)
        if len(sites) <= _MAX_SWAPPED:
            sites = problem.improved(sites)
    return problem.improved(sites) if len(sites) > _MAX_SWAPPED else sites


@dataclass
class _Search:
    """Depth-first branch and bound on "can k sites cover this much?"."""

    problem: CoverProblem
    nodes_left: int
    gave_up: bool = False

    def find(self, k: int, need: float) -> list[int] | None:
        """At most k sites that cover `need`; None if there are none, or if it `gave_up`."""
        weights = self.problem.weights
        return self._explore([], np.arange(len(self.problem.rows)), weights, weights, k, need)

    def _explore(
        self, chosen: list[int], sites: Ints, weights: Floats, prices: Floats, k: int, need: float
    ) -> list[int] | None:
        """Complete `chosen` with k of `sites`. `weights` and `need` are what `chosen` leave over."""
        runs = self.problem.runs
        if need <= 0:
            return chosen
        if k == 1 and len(sites):
            gains = runs.sums(weights, sites)
            return [*chosen, int(sites[gains.argmax()])] if gains.max() >= need else None
        steps = _NODE_STEPS if chosen else _ROOT_STEPS
        while len(sites):
            if self.nodes_left <= 0 or len(chosen) > _MAX_DEPTH:
                self.gave_up = True
                return None
            self.nodes_left -= 1
            bound, prices, values = tighten(runs.first, runs.bounds, sites, weights, prices, k, need, steps)
            if bound < need:
                return None
            order = np.argsort(-values, kind="stable")
            # A site is out if forcing it into the best k would pull the bound under the need.
            sites = sites[order[values[order] >= values[order[:k]].min() - (bound - need)]]
            site, sites = int(sites[0]), sites[1:]
            seen = unpack(self.problem.rows[site], len(weights))
            rest = np.where(seen, 0, weights)
            found = self._explore([*chosen, site], sites, rest, prices, k - 1, need - weights[seen].sum())
            if found is not None or self.gave_up:
                return found
            steps = _NODE_STEPS
        return None

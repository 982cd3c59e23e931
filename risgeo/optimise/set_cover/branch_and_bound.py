"""Depth-first branch and bound on "can sites of this cost cover this much?". Without costs, each costs 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.optimise.set_cover.lagrangian import lagrangian_bound
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import Floats, Ints, union, unpack

_ROOT_STEPS, _NODE_STEPS = 400, 40
_MAX_DEPTH = 400  # within Python's recursion limit
_ROUNDING = 1e-9  # the rounding error of a sum of costs


def root_bound(problem: CoverProblem, prices: Floats, budget: float, need: float) -> tuple[float, Floats]:
    """Return an upper bound on what `budget` can cover, and the prices to start the next bound from."""
    runs, costs, weights = problem.runs, problem.site_costs, problem.weights
    sites = np.arange(len(problem.rows))
    return lagrangian_bound(
        runs.first, runs.bounds, sites, costs, weights, prices, float(budget), need, _ROOT_STEPS
    )[:2]


@dataclass
class BranchAndBound:
    """A search in the reduced problem `small`, whose sites are numbered `original` in the whole one."""

    small: CoverProblem
    original: Ints
    nodes_left: int
    gave_up: bool = False

    def find(self, budget: float, need: float) -> list[int] | None:
        """Return sites within `budget` that cover `need`; None if none do, or if it `gave_up`."""
        found = self.complete([], budget, need)
        if found is not None and self.small.costs is None:
            found = self.small.improved(found)
        return None if found is None else self.original[found].tolist()

    def complete(self, chosen: Sequence[int], budget: float, need: float) -> list[int] | None:
        """Return such sites with `chosen` among them. All are numbered as in the reduced problem."""
        small = self.small
        rest = np.where(union(small.rows[list(chosen)], len(small.weights)), 0, small.weights)
        sites = np.delete(np.arange(len(small.rows)), small.taken(chosen))
        return self._explore(
            list(chosen), sites, rest, rest, budget - small.cost(chosen), need - small.covered(chosen)
        )

    def _explore(
        self, chosen: list[int], sites: Ints, weights: Floats, prices: Floats, budget: float, need: float
    ) -> list[int] | None:
        """Complete `chosen` from `sites`. `weights`, `budget` and `need` are what `chosen` leave over."""
        small, costs, runs = self.small, self.small.site_costs, self.small.runs
        if need <= 0:
            return chosen
        sites = sites[costs[sites] <= budget + _ROUNDING]
        if len(sites) and budget < 2 * costs[sites].min() - _ROUNDING:
            gains = runs.sums(weights, sites)
            return [*chosen, int(sites[gains.argmax()])] if gains.max() >= need else None
        steps = _NODE_STEPS if chosen else _ROOT_STEPS
        while len(sites):
            if self.nodes_left <= 0 or len(chosen) > _MAX_DEPTH:
                self.gave_up = True
                return None
            self.nodes_left -= 1
            bound, prices, ratios = lagrangian_bound(
                runs.first, runs.bounds, sites, costs, weights, prices, float(budget), need, steps
            )
            if bound < need:
                return None
            order = np.argsort(-ratios, kind="stable")
            sites, ratios = sites[order], ratios[order]
            n_taken = min(int(np.searchsorted(np.cumsum(costs[sites]), budget - _ROUNDING)) + 1, len(sites))
            first = int((ratios * costs[sites])[:n_taken].argmax())
            # A site is out if forcing it in among the best would pull the bound under the need.
            is_kept = ratios >= ratios[n_taken - 1] - (bound - need) / costs[sites]
            is_kept[first] = False
            site, sites = int(sites[first]), sites[is_kept]
            seen = unpack(small.rows[site], len(weights))
            rest, others = np.where(seen, 0, weights), sites[small.spot_of(sites) != small.spot_of([site])]
            found = self._explore(
                [*chosen, site], others, rest, prices, budget - costs[site], need - weights[seen].sum()
            )
            if found is not None or self.gave_up:
                return found
            steps = _NODE_STEPS
        return None

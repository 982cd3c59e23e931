"""The paper's problem P1, solved with proof: weighted partial set cover.

    minimise the number of sites   such that   the weight of the points they cover >= need

Greedy steps and swaps give a cover; branch and bound then finds a smaller one or shows that there
is none. The search is limited by nodes, not by the clock, so results repeat.

Where sites share a spot, the problem is first solved as if they did not: far more sites are then
dominated, and the answer is usually allowed as it is. If not, it bounds a second search.
"""

from dataclasses import dataclass

import numpy as np

from risgeo.optimise.set_cover.branch_and_bound import BranchAndBound, root_bound
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem

_MAX_EXHAUSTED = 40  # spots that are all searched, before a target is called out of reach


@dataclass(frozen=True)
class Cover:
    """Chosen sites. No cover of the same need has fewer than `lower_bound`."""

    sites: list[int]
    lower_bound: int


@dataclass(frozen=True)
class BestCover:
    """Chosen sites. If `proven`, no other choice within the budget covers more."""

    sites: list[int]
    proven: bool


def least_cover(problem: CoverProblem, need: float, node_limit: int) -> Cover:
    """Return the fewest sites that cover `need`, which all sites together must reach.

    Sites on one spot exclude each other, so no allowed choice may reach it: the result is then the
    choice that covers most, with a bound for that.
    """
    small, original = problem.relaxed.reduced
    if need > small.weights.sum() + TOLERANCE:
        raise ValueError(f"All sites together cover {small.weights.sum()}, less than {need}.")
    sites = original[small.grown(need, len(original))].tolist()
    relaxed = _shrink(problem.relaxed, sites, need, 1, node_limit)
    sites = problem.first_on_each_spot(relaxed.sites)
    if sites == relaxed.sites:
        return relaxed
    sites = problem.grown(need, len(problem.rows), sites)
    if problem.covered(sites) < need - TOLERANCE:
        n_spots = len(np.unique(problem.spot_of(np.arange(len(problem.rows)))))
        if n_spots <= _MAX_EXHAUSTED:
            sites = _improve(problem, sites, n_spots, need, node_limit).sites
        if (most := problem.covered(sites)) < need - TOLERANCE:
            return _shrink(problem, sites, most, count_bound(small, most, len(sites)), node_limit)
    return _shrink(problem, sites, need, relaxed.lower_bound, node_limit)


def best_cover(problem: CoverProblem, budget: int, node_limit: int, within: float = TOLERANCE) -> BestCover:
    """Return at most `budget` sites that cover the most weight, to `within` that much: maximum coverage.

    It uses fewer if more would add nothing.
    """
    small, original = problem.relaxed.reduced
    everything = float(small.weights.sum())
    sites = original[small.grown(everything, budget)].tolist()
    relaxed = _improve(problem.relaxed, sites, budget, everything, node_limit, within)
    sites = problem.first_on_each_spot(relaxed.sites)
    if sites == relaxed.sites:
        return relaxed
    most = problem.covered(relaxed.sites) if relaxed.proven else everything
    return _improve(problem, problem.grown(most, budget, sites), budget, most, node_limit, within)


def _shrink(problem: CoverProblem, sites: list[int], need: float, at_least: int, node_limit: int) -> Cover:
    """Look for ever smaller covers than `sites`, down to a known lower bound."""
    search = BranchAndBound(*problem.reduced, node_limit)
    while len(sites) > at_least and (fewer := search.find(len(sites) - 1, need - TOLERANCE)) is not None:
        sites = fewer
    if not search.gave_up:
        return Cover(sites, len(sites))
    return Cover(sites, max(at_least, count_bound(problem.relaxed.reduced[0], need, len(sites))))


def _improve(
    problem: CoverProblem,
    sites: list[int],
    budget: int,
    enough: float,
    node_limit: int,
    within: float = TOLERANCE,
) -> BestCover:
    """Look for ever better covers than `sites`, up to `enough`."""
    search = BranchAndBound(*problem.reduced, node_limit)
    while sites and problem.covered(sites) < enough - within:
        better = search.find(budget, problem.covered(sites) + within)
        if better is None:
            break
        sites = problem.grown(enough, budget, better)
    return BestCover(sites, not search.gave_up)


def count_bound(problem: CoverProblem, need: float, enough: int) -> int:
    """Return a lower bound on the count without branching, given that `enough` sites do cover `need`."""
    too_few, prices = 0, problem.weights
    while enough - too_few > 1:
        k = (too_few + enough) // 2
        bound, prices = root_bound(problem, prices, k, need - TOLERANCE)
        too_few, enough = (k, enough) if bound < need - TOLERANCE else (too_few, k)
    return enough

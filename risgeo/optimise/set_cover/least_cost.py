"""Minimum-cost partial set cover, solved with a proof or a lower bound.

    minimise the cost of the sites   such that   the weight of the points they cover >= need

It takes the steps of `least_cover`, with a knapsack in the bound. HiGHS took 9 to 34 s on real cells that
this search settles in 0.1 to 2 s. Where it ends at its node limit, a local search looks for a better cover.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risgeo.optimise.set_cover.annealing import Annealer
from risgeo.optimise.set_cover.branch_and_bound import BranchAndBound, root_bound
from risgeo.optimise.set_cover.frontier import Priced, Step, filled
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_count import BestCover, best_cover, least_cover
from risgeo.optimise.set_cover.problem import ROUNDING, CoverProblem
from risgeo.support.arrays import Floats

_GAPS = (0.015, 0.0)  # shares of the cost. The coarse proof is far quicker, and so comes first.
_BISECTIONS = 12
_ROUNDS = 1500  # of the local search
_DECIMALS = 9
_RESOLUTION = 1e-7  # a share of the cost: smaller savings are not looked for


@dataclass(frozen=True)
class Cheapest:
    """Chosen sites. No cover of the same need costs less than `lower_bound`."""

    sites: list[int]
    lower_bound: float


def granule(costs: Floats) -> float:
    """Return the greatest common divisor of the costs, of which every total is a multiple."""
    return math.gcd(*(round(cost * 10**_DECIMALS) for cost in np.unique(costs).tolist())) / 10**_DECIMALS


def least_cost(problem: CoverProblem, need: float, node_limit: int, known: Sequence[Step] = ()) -> Cheapest:
    """Return the cheapest sites that cover `need`. They cost no more than any `known` cover that does."""
    if need <= TOLERANCE:
        return Cheapest([], 0.0)
    if len(prices := np.unique(problem.site_costs)) == 1:
        cover = least_cover(problem, need, node_limit)
        good = [each.sites for each in known if each.covered >= need - TOLERANCE]
        sites = min(
            [cover.sites, *good], key=lambda each: (problem.covered(each) < need - TOLERANCE, len(each))
        )
        return Cheapest(sites, round(cover.lower_bound * float(prices[0]), _DECIMALS))
    priced = Priced.of(problem)
    steps = sorted((*known, *priced.frontier(need, 0)), key=lambda each: -each.covered)
    good = [each.sites for each in steps if each.covered >= need - TOLERANCE]
    sites = min(good or [least_cover(problem, need, node_limit).sites], key=problem.cost)
    need = min(need, problem.covered(sites))
    plans, bound = _cheapen(problem, priced.relaxed, sites, need, 0.0, node_limit)
    sites = [each for each in plans if problem.first_on_each_spot(each) == each][-1]
    if sites is not plans[-1]:
        plans, bound = _cheapen(problem, Priced.of(problem, by_spot=True), sites, need, bound, node_limit)
    return Cheapest(plans[-1], min(bound, problem.cost(plans[-1])))


def best_for_cost(
    problem: CoverProblem, budget: float, node_limit: int, known: Sequence[Step] = ()
) -> BestCover:
    """Return the sites that cover most within a budget: budgeted maximum coverage."""
    if len(prices := np.unique(problem.site_costs)) <= 1:
        count = min(int(budget / prices[0] + TOLERANCE), len(problem.rows)) if len(prices) else 0
        best = best_cover(problem, count, node_limit)
        for each in known:
            if len(each.sites) <= count and each.covered > problem.covered(best.sites) + TOLERANCE:
                best = replace(best, sites=each.sites)
        return best
    priced, capped = Priced.of(problem), replace(problem, cap=budget)
    steps = [each for each in (*known, *priced.frontier(0, budget)) if capped.allows(each.sites)]
    sites = filled(problem, max(steps, key=lambda each: each.covered).sites, budget)
    plans, is_proven = _enrich(problem, priced.relaxed, sites, budget, node_limit)
    sites = [each for each in plans if problem.first_on_each_spot(each) == each][-1]
    if sites is not plans[-1]:
        plans, is_proven = _enrich(problem, Priced.of(problem, by_spot=True), sites, budget, node_limit)
    return BestCover(plans[-1], is_proven)


def _cheapen(
    problem: CoverProblem, priced: Priced, sites: list[int], need: float, bound: float, node_limit: int
) -> tuple[list[list[int]], float]:
    """Return ever cheaper covers, starting with `sites`, and a lower bound on the cost."""
    plans, small = [sites], priced.problem
    search = BranchAndBound(small, priced.original, node_limit)
    grain = granule(problem.site_costs)

    def step() -> float:
        return max(grain, _RESOLUTION * problem.cost(plans[-1]))

    def above(budget: float) -> float:
        return round((math.floor(budget / step() + 1e-6) + 1) * step(), _DECIMALS)

    for gap in _GAPS:
        while not search.gave_up and (cost := problem.cost(plans[-1])) * (1 - gap) > bound:
            budget = min(above(cost * (1 - gap)), cost) - step()
            if (cheaper := search.find(budget * ROUNDING, need - TOLERANCE)) is not None:
                plans.append(cheaper)
            elif not search.gave_up:
                bound = max(bound, min(above(budget), cost) if gap else cost)
                break
    if search.gave_up:
        bound = max(bound, above(_too_little(small, need, problem.cost(plans[-1]))))
        found = Step.of(small, Annealer(small).cheapest([], need, step(), _ROUNDS))
        if found.covered >= need - TOLERANCE and found.cost < problem.cost(plans[-1]):
            plans.append(priced.original[found.sites].tolist())
    return plans, bound


def _too_little(problem: CoverProblem, need: float, enough: float) -> float:
    """Return a budget that provably cannot cover the need, found by bisection without branching."""
    too_little, prices = 0.0, problem.weights
    for _ in range(_BISECTIONS):
        budget = (too_little + enough) / 2
        bound, prices = root_bound(problem, prices, budget, need - TOLERANCE)
        too_little, enough = (budget, enough) if bound < need - TOLERANCE else (too_little, budget)
    return too_little


def _enrich(
    problem: CoverProblem, priced: Priced, sites: list[int], budget: float, node_limit: int
) -> tuple[list[list[int]], bool]:
    """Return ever better covers, starting with `sites`, and whether the last is proven the best."""
    search = BranchAndBound(priced.problem, priced.original, node_limit)
    return enriched(problem, search, sites, budget), not search.gave_up


def enriched(
    problem: CoverProblem, search: BranchAndBound, sites: list[int], budget: float
) -> list[list[int]]:
    """Return `sites`, and then the ever better covers that the search finds within the budget."""
    plans, small = [sites], search.small
    while (covered := problem.covered(plans[-1])) < small.weights.sum() - TOLERANCE:
        if (better := search.complete([], budget * ROUNDING, covered + TOLERANCE)) is None:
            break
        plans.append(search.original[filled(small, better, budget)].tolist())
    if search.gave_up and np.ptp(small.site_costs) > 0:
        found = Annealer(small).fullest([], budget, _ROUNDS)
        if found.covered > covered + TOLERANCE:
            plans.append(search.original[found.sites].tolist())
    return plans

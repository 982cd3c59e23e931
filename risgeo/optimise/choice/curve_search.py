"""The points of a curve are searched here as a budget is, so that no budget finds more than the curve shows.

Greedy steps and swaps fell short of that search by up to 2.4 points of coverage in real cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from risgeo.optimise.set_cover.branch_and_bound import BranchAndBound
from risgeo.optimise.set_cover.frontier import Priced, Step, best_steps
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import enriched, granule
from risgeo.optimise.set_cover.problem import CoverProblem

_ALLOWANCE = 10  # times the node limit, for a whole curve
_LEAST_NODES = 20  # are charged for a search, since prices that are all different give very many of them
_RESOLUTION = 1e-7  # of a cost


def searched(problem: CoverProblem, steps: Sequence[Step], most_cost: float, node_limit: int) -> list[Step]:
    """Improve a curve up to `most_cost` by branch and bound. Without costs, each site costs 1.

    The search goes from the cheapest plans upwards, and each plan may take `node_limit` nodes. Once the
    allowance for the curve is spent, the dearer steps stay as they are.
    """
    steps = best_steps(list(steps))
    if len(steps) == 1 or not node_limit:
        return steps
    searcher, done = _Searcher(problem, node_limit, _ALLOWANCE * node_limit), 0.0
    grain = max(granule(problem.site_costs), _RESOLUTION * most_cost)
    for end in [*(step.cost for step in steps[1:] if step.cost < most_cost), most_cost]:
        # The best plan for a budget is also the best for every budget down to its own cost.
        budget = end
        while budget > done + grain / 2 and searcher.allowance > 0:
            best = searcher.best([step for step in steps if step.cost <= budget + TOLERANCE][-1], budget)
            steps, budget = best_steps([*steps, best]), round(best.cost - grain, 9)
        done = end
    return steps


def searched_by_count(problem: CoverProblem, gains: Sequence[float], node_limit: int) -> list[float]:
    """Improve what 0, 1, 2, ... sites cover, whatever they cost."""
    counted, most = replace(problem.uncapped, costs=None), len(gains) - 1
    if not most:
        return list(gains)
    steps = searched(counted, Priced.of(counted).frontier(0, most), most, node_limit)
    return [max(gain, *(step.covered for step in steps if step.cost <= n)) for n, gain in enumerate(gains)]


@dataclass
class _Searcher:
    """A search of one problem for many budgets, as `best_for_cost` is for one. It counts its nodes."""

    problem: CoverProblem
    node_limit: int
    allowance: int

    @cached_property
    def _relaxed(self) -> Priced:
        return Priced.of(self.problem).relaxed

    @cached_property
    def _by_spot(self) -> Priced:
        return Priced.of(self.problem, by_spot=True)

    def best(self, start: Step, budget: float) -> Step:
        """Return the best plan found within the budget. The slower search by spot runs only if it must."""
        plans = self._better(self._relaxed, start.sites, budget)
        sites = [each for each in plans if self.problem.first_on_each_spot(each) == each][-1]
        if sites is not plans[-1]:
            sites = self._better(self._by_spot, sites, budget)[-1]
        return Step.of(self.problem, sites)

    def _better(self, priced: Priced, sites: list[int], budget: float) -> list[list[int]]:
        search = BranchAndBound(priced.problem, priced.original, self.node_limit)
        plans = enriched(self.problem, search, sites, budget)
        self.allowance -= max(self.node_limit - search.nodes_left, _LEAST_NODES)
        return plans

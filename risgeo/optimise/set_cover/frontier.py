"""The Pareto frontier of cost and coverage, by greedy steps and swaps. It also starts the exact search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from risgeo.optimise.set_cover.greedy import MAX_SWAPPED, TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.optimise.set_cover.reduction import columns_of, merged, undominated
from risgeo.support.arrays import Ints, union

_COST_EXPONENTS = (1.0, 0.5, 0.0)  # the power of the cost that a gain is divided by
_MOST_ENDINGS = 8  # prices of a last site that are tried after each step


class Step(NamedTuple):
    """A point of the cost curve: some sites, their cost, and the weight that they cover."""

    cost: float
    covered: float
    sites: list[int]

    @classmethod
    def of(cls, problem: CoverProblem, sites: list[int]) -> "Step":
        return cls(problem.cost(sites), problem.covered(sites), sites)


@dataclass(frozen=True)
class Priced:
    """A problem with costs, reduced to its undominated sites, and the original number of each."""

    problem: CoverProblem
    original: Ints

    @classmethod
    def of(cls, whole: CoverProblem, by_spot: bool = False) -> Self:
        """Drop each site whose points another covers at no more cost; with `by_spot`, one on its spot."""
        useful = np.flatnonzero(union(whole.rows, len(whole.weights)) & (whole.weights > 0))
        rows = columns_of(whole.rows, len(whole.weights), useful)
        spots = whole.spot_of(np.arange(len(rows)))
        kept = undominated(rows, spots if by_spot else None, whole.site_costs)
        small = CoverProblem(*merged(rows[kept], whole.weights[useful]), spots[kept], whole.site_costs[kept])
        return cls(small, kept)

    @property
    def relaxed(self) -> Self:
        return replace(self, problem=replace(self.problem, spots=None))

    def frontier(self, need: float, most_cost: float) -> list[Step]:
        """Return covers of rising cost and coverage, from none until `need` and `most_cost` are passed."""
        n_prices = len(np.unique(self.problem.site_costs))
        exponents = _COST_EXPONENTS if n_prices > 1 else _COST_EXPONENTS[:n_prices]
        found = [
            each for exponent in exponents for each in _greedy_chain(self.problem, exponent, need, most_cost)
        ]
        return best_steps([each._replace(sites=self.original[each.sites].tolist()) for each in found])


def best_steps(steps: list[Step]) -> list[Step]:
    """Return the Pareto-optimal steps, by rising cost."""
    kept = [Step(0.0, 0.0, [])]
    for step in sorted(steps, key=lambda each: (each.cost, -each.covered)):
        if step.covered > kept[-1].covered + TOLERANCE:
            kept.append(step)
    return kept


def filled(problem: CoverProblem, sites: list[int], budget: float) -> list[int]:
    """Add and swap sites for as long as that covers more within the budget."""
    capped, before = replace(problem, cap=budget), -1.0
    while len(problem.rows) and (covered := problem.covered(sites)) > before + TOLERANCE:
        totals, before = capped.with_one_more(sites), covered
        if totals.max() > covered + TOLERANCE:
            sites = [*sites, int(totals.argmax())]
        sites = _swapped(capped, sites)
    return sites


def _greedy_chain(problem: CoverProblem, exponent: float, need: float, most_cost: float) -> Iterator[Step]:
    costs, step = problem.site_costs, Step(0.0, 0.0, [])
    prices = np.unique(np.quantile(costs, np.linspace(0, 1, 4 * _MOST_ENDINGS), method="lower"))
    while step.covered < need - TOLERANCE or step.cost < most_cost:
        totals = problem.with_one_more(step.sites)
        if totals.max() <= step.covered + TOLERANCE:
            return
        for price in prices[:: len(prices) // _MOST_ENDINGS + 1]:
            last = int(np.where(costs <= price, totals, -np.inf).argmax())
            if totals[last] > step.covered:
                yield Step(problem.cost([*step.sites, last]), float(totals[last]), [*step.sites, last])
        sites = [
            *step.sites,
            int(((totals - step.covered) / np.maximum(costs, TOLERANCE) ** exponent).argmax()),
        ]
        yield (step := Step.of(problem, _swapped(problem, sites) if len(sites) <= MAX_SWAPPED else sites))


def _swapped(problem: CoverProblem, sites: list[int]) -> list[int]:
    """Swap each site once for the best within the cap or, without a cap, the best that costs no more."""
    for _ in sites:
        here, others = sites[0], sites[1:]
        totals = problem.with_one_more(others)
        if problem.cap == np.inf:
            totals[problem.site_costs > problem.site_costs[here]] = -np.inf
        sites = [*others, int(totals.argmax()) if totals.max() > totals[here] + TOLERANCE else here]
    return sites

"""The comparison of a large area's choice with stations alone."""

from dataclasses import dataclass, replace

import numpy as np

from risgeo.optimise.joint.problem import JointGoal
from risgeo.optimise.offers.problem import OfferProblem
from risgeo.optimise.offers.search import OfferSearch
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.support.arrays import Bools, Floats

_MOST_PRICES = 4  # that are tried on the way to the break-even price


@dataclass(frozen=True)
class OfferVerdict:
    """The best choices with and without devices, and bounds on their cost that hold among the offers."""

    chosen: Bools
    lower_bound: float
    alone: Bools
    alone_bound: float
    break_even_price: float | None  # of a station, under which no device was found to pay


def stations_only(problem: OfferProblem) -> OfferProblem:
    """Return the problem without the devices that may be left out."""
    return replace(problem, is_allowed=problem.is_station | problem.is_fixed)


def judge(
    problem: OfferProblem, goal: JointGoal, chosen: Bools, alone: Bools, prices: Floats
) -> OfferVerdict:
    """Find the cheapest stations for the coverage of `chosen`, starting from `alone`, and from `chosen`.

    The choice gives way to them if they are better. `prices` are the catalogue's part of new stations' costs.
    """
    kept, without = JointGoal(min(goal.need, problem.covered(chosen))), stations_only(problem)

    def rank(choice: Bools) -> tuple[float, ...]:
        return *kept.rank(problem.cost(choice), problem.covered(choice)), -problem.covered(choice)

    alone = min((OfferSearch(without, kept, each).polish() for each in (alone, chosen)), key=rank)
    chosen, is_met = min(alone, chosen, key=rank), problem.covered(alone) >= kept.need - TOLERANCE
    alone_bound = without.cost_bound(min(kept.need, problem.covered(alone)), problem.cost(alone))
    if without.is_allowed.all():
        return OfferVerdict(chosen, alone_bound, alone, alone_bound, None)
    bound = problem.cost_bound(kept.need, problem.cost(chosen))
    price = _break_even_price(problem, kept, chosen, alone, prices) if is_met else 0.0
    return OfferVerdict(chosen, bound, alone, alone_bound, price)


def _break_even_price(
    problem: OfferProblem, goal: JointGoal, mix: Bools, alone: Bools, prices: Floats
) -> float | None:
    """Return the price of a station under which no mix was found to beat `alone`, or None if none saves any.

    All prices fall in proportion until the mix saves nothing, and a better mix is sought at those prices.
    """
    factor, spent = None, float(prices[alone].sum())
    for _ in range(_MOST_PRICES):
        if (saved := spent - float(prices[mix].sum())) <= TOLERANCE or not (mix & ~problem.is_station).any():
            break
        even = max(1 - (problem.cost(alone) - problem.cost(mix)) / saved, 0)
        if factor is not None and even >= factor:
            break
        factor = even
        mix = OfferSearch(replace(problem, costs=problem.costs - (1 - factor) * prices), goal, mix).polish()
    return None if factor is None else round(factor * spent / np.count_nonzero(prices[alone]), 6)

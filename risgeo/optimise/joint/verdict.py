"""Whether devices pay: what they save on stations alone, and the price of a station at which that ends."""

from collections.abc import Sequence

from risgeo.optimise.joint.problem import JointProblem, Selection
from risgeo.optimise.joint.stations import StationsOnly
from risgeo.optimise.set_cover.greedy import TOLERANCE


def saving(chosen: Selection, alone: StationsOnly) -> float | None:
    """Return the share of the cost of stations alone that is saved; None if they cannot cover as much."""
    if not alone.is_met:
        return None
    return 1 - chosen.cost / alone.chosen.cost if alone.chosen.cost else 0.0


def break_even_price(problem: JointProblem, alone: StationsOnly, rivals: Sequence[Selection]) -> float | None:
    """Return the price of a station under which none of the `rivals` beats the design of stations alone.

    The rivals cover as much as that design must. Hosts, fibre and devices keep their costs. Where stations
    differ in price, all prices change in proportion, and the result is the mean price in that design.

    It is 0 if devices pay or are needed at any price, and None if no rival saves on stations.
    """
    mixes = [each for each in rivals if each.devices]
    if not alone.is_met:
        return 0.0 if mixes else None
    prices = problem.stations.site_costs if problem.prices is None else problem.prices

    def spent(design: Selection) -> float:
        return float(prices[list(design.stations[len(problem.fixed) :])].sum())

    base, factors = alone.chosen, []
    for mix in mixes:
        saved = spent(base) - spent(mix)
        extra = mix.cost - base.cost + saved
        if extra < -TOLERANCE:
            return 0.0
        if saved > TOLERANCE:
            factors.append(max(extra, 0) / saved)
    if not factors:
        return None
    return round(min(factors) * spent(base) / (len(base.stations) - len(problem.fixed)), 9)

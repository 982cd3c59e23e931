"""What a plan by cost is held against: the cost curve, and each device of a catalogue alone."""

from dataclasses import dataclass

import numpy as np

from risgeo.optimise.choice.curve_search import searched
from risgeo.optimise.set_cover.frontier import Priced, Step, best_steps
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import best_for_cost, least_cost
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import Ints, union

_SINGLE_NODES = 0.1  # of the node limit, for each device
_BEYOND_PLAN, _LEAST_SITES = 1.5, 4  # how far a curve goes: times the plan's cost, and of the dearest device


@dataclass(frozen=True)
class Single:
    """The best plan with one kind of device alone. Its weights are the shares that new devices add."""

    device: int
    ceiling: float
    best: Step | None  # for the goal; None if no plan of it meets the target


@dataclass(frozen=True)
class Curves:
    """Coverage against cost, for the mix and for each kind of device alone."""

    mix: list[Step]
    singles: dict[int, list[Step]]  # by device


def single_plans(
    problem: CoverProblem, device: Ints, need: float, budget: float | None, node_limit: int
) -> list[Single]:
    """Return the best plan of each device alone, for a need or a budget; none if there is one device only."""
    found, nodes = [], int(node_limit * _SINGLE_NODES)
    for number, among, own in _by_device(problem, device):
        ceiling, best = float(own.weights[union(own.rows, len(own.weights))].sum()), None
        if budget is not None:
            best = Step.of(problem, among[best_for_cost(own, budget, nodes).sites].tolist())
        elif ceiling >= need - TOLERANCE:
            step = Step.of(problem, among[least_cost(own, need, nodes).sites].tolist())
            best = step if step.covered >= need - TOLERANCE else None
        found.append(Single(number, ceiling, best))
    return found


def cost_curves(
    problem: CoverProblem,
    device: Ints,
    plan: list[int],
    singles: list[Single],
    most_cost: float | None = None,
    node_limit: int = 0,
) -> Curves:
    """Trace the curves by greedy steps and swaps, and through the plans that were searched for.

    With a `node_limit`, each point of the mix is also searched as a budget is.
    """
    if most_cost is None:
        dearest = max((own.site_costs.min() for *_, own in _by_device(problem, device, 1)), default=0)
        most_cost = max(_BEYOND_PLAN * problem.cost(plan), _LEAST_SITES * float(dearest))
        most_cost = max(
            [most_cost, *(each.best.cost for each in singles if each.best and each.best.cost < 2 * most_cost)]
        )
    found = {each.device: [each.best] for each in singles if each.best}

    def within(steps: list[Step]) -> list[Step]:
        return [step for step in best_steps(steps) if step.cost <= most_cost + TOLERANCE]

    alone = {
        number: within(
            [Step.of(problem, among[step.sites].tolist()) for step in Priced.of(own).frontier(0, most_cost)]
            + found.get(number, [])
        )
        for number, among, own in _by_device(problem, device)
    }
    steps = [Step.of(problem, plan), *Priced.of(problem).frontier(0, most_cost)]
    mix = within(steps + [step for each in alone.values() for step in each])
    return Curves(searched(problem, mix, most_cost, node_limit), alone)


def _by_device(
    problem: CoverProblem, device: Ints, at_least: int = 2
) -> list[tuple[int, Ints, CoverProblem]]:
    """Yield each device's number, its sites, and the cover problem among them."""
    groups = [(number, np.flatnonzero(device == number)) for number in np.unique(device).tolist()]
    return [(*group, problem.among(group[1])) for group in groups if len(groups) >= at_least]

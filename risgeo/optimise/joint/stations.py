"""Designs with stations alone. They are plain set cover, and never ask for a station's devices."""

from dataclasses import dataclass

from risgeo.optimise.joint.problem import JointProblem, Selection
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import best_for_cost, least_cost


@dataclass(frozen=True)
class StationsOnly:
    """The cheapest design found without devices. None covers as much for less than `lower_bound`."""

    chosen: Selection
    lower_bound: float
    is_met: bool  # if not, the design covers the most that stations can


def stations_alone(problem: JointProblem, need: float, node_limit: int) -> StationsOnly:
    """Return the cheapest stations that cover `need` together with the fixed ones."""
    additions, start = problem.additions, problem.start
    missing = min(need - start.covered, additions.covered(range(len(additions.rows))))
    found = least_cost(additions, missing, node_limit)
    chosen = problem.selection(found.sites)
    return StationsOnly(chosen, round(start.cost + found.lower_bound, 9), chosen.covered >= need - TOLERANCE)


def stations_for_budget(problem: JointProblem, budget: float, node_limit: int) -> Selection:
    """Return the stations that cover most within a budget, from which the fixed ones are paid first."""
    additions, left = problem.additions, round(budget - problem.start.cost, 9)
    if left <= 0 or not additions.runs.sums(additions.weights).any():
        return problem.start
    return problem.selection(best_for_cost(additions, left, node_limit).sites)

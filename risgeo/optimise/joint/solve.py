"""Choose stations and devices together: the least cost for a coverage, or the most coverage for a budget.

Every search is limited by a count, never by the clock, so results repeat. `node_limit` limits each branch and
bound, and with a limit of 0 the local searches are short too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risgeo.optimise.joint import designs, verdict
from risgeo.optimise.joint.bounds import cost_bound
from risgeo.optimise.joint.exact import MAX_CANDIDATES, exhaust
from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.joint.pool import next_devices, other_designs
from risgeo.optimise.joint.problem import JointGoal, JointProblem, Selection
from risgeo.optimise.joint.search import SearchEffort
from risgeo.optimise.joint.stations import StationsOnly, stations_alone, stations_for_budget
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import best_for_cost
from risgeo.support.arrays import Ints

_DEVICE_GAIN = 0.2  # of the least gain of a station
_SPARES = 3  # for each station
_RESOLUTION = 1e-6  # a cost within this share of its bound is proven


@dataclass(frozen=True)
class JointSolution:
    """The chosen design, and what it is held against.

    The bounds are on the cost of the need or, under a budget or if it is not met, of the design's coverage.
    """

    chosen: Selection
    is_met: bool  # if not, it covers the most that was found, or the fixed stations exceed the budget
    planned_for: float  # the need; the coverage that the pool keeps, under a budget or if that is not met
    lower_bound: float  # for designs of any stations whose devices are fed by those that were `surveyed`
    is_proven: bool  # no design of the problem is better, whichever stations feed its devices
    stations_only: StationsOnly
    saving: float | None  # a share of the cost of stations alone; None if they cannot cover as much
    break_even_price: float | None  # see `verdict.break_even_price`
    ceiling: float  # what all stations and all known devices cover together
    spare: list[tuple[int, int]]  # the next best devices for the chosen stations
    pool: list[Selection]  # other designs that keep the coverage at no more cost
    surveyed: tuple[int, ...]  # the stations whose devices were asked for


def cheapest_design(
    problem: JointProblem,
    need: float,
    node_limit: int,
    starts: Sequence[Sequence[int]] = (),
    pool_size: int = 0,
    least_gain: float = 0.0,
) -> JointSolution:
    """Return the cheapest design that covers `need`. `starts` are sets of stations to search from as well.

    If none does, it returns the one that covers most, less what stations add in steps under `least_gain`.
    """
    inventory = Inventory(problem, is_lossless=len(problem.candidates) <= MAX_CANDIDATES)
    solution = _cheapest(inventory, need, node_limit, starts, pool_size)
    if solution.is_met or not least_gain:
        return solution
    lowered = _worthwhile(inventory, solution.chosen, least_gain)
    return replace(_cheapest(inventory, lowered, node_limit, starts, pool_size), is_met=False)


def _cheapest(
    inventory: Inventory, need: float, node_limit: int, starts: Sequence[Sequence[int]], pool_size: int
) -> JointSolution:
    problem = inventory.problem
    alone = stations_alone(problem, need, node_limit)
    found = [alone.chosen]
    if problem.devices and problem.start.covered < need - TOLERANCE:
        seeds = [problem.added(each) for each in (alone.chosen.stations, *starts)]
        found += designs.for_target(inventory, need, seeds, _effort(node_limit))
    among = np.arange(len(problem.candidates))
    return _concluded(inventory, JointGoal(need), found, among, node_limit, pool_size, alone=alone)


def _worthwhile(inventory: Inventory, design: Selection, least_gain: float) -> float:
    """Return what a design covers without the stations and devices that add too little."""
    fixed, rows = inventory.problem.fixed, np.array(inventory.rows_of(design), np.int64)
    order, covered = inventory.whole.completed(fixed, rows[len(fixed) :], np.inf, np.inf)
    added, gains = order[len(fixed) :], np.diff(covered)
    least = np.where(inventory.feeder[added] == added, least_gain, _DEVICE_GAIN * least_gain)
    worthwhile = gains[gains >= least].sum()
    return float(covered[0] + (worthwhile if worthwhile or fixed else gains.max(initial=0)))


def best_design(
    problem: JointProblem, budget: float, node_limit: int, slack: float = 0.0, pool_size: int = 0
) -> JointSolution:
    """Return the design that covers most within a budget. The pool's may give up `slack` of its gain."""
    goal, start = JointGoal(budget=budget), problem.start
    among = np.flatnonzero([goal.affords(start.cost + cost) for cost in problem.additions.site_costs])
    # What the exact search finds among the few stations of a low budget, a higher one's search could miss.
    inventory = Inventory(problem, is_lossless=len(among) <= MAX_CANDIDATES and not problem.stages)
    found = [start, stations_for_budget(problem, budget, node_limit)]
    if problem.devices and len(among):
        found += designs.for_budget(inventory, budget, _effort(node_limit))
    elif problem.devices and budget > start.cost:  # as in a plan
        inventory.survey(start.stations)
        rest, rows = inventory.rest(start.stations, inventory.devices_of(start.stations))
        sites = best_for_cost(rest, round(budget - start.cost, 9), node_limit).sites
        found.append(inventory.selection([*start.stations, *rows[sites].tolist()]))
    return _concluded(inventory, goal, found, among, node_limit, pool_size, slack=slack)


def _concluded(
    inventory: Inventory,
    goal: JointGoal,
    found: list[Selection],
    among: Ints,
    node_limit: int,
    pool_size: int,
    alone: StationsOnly | None = None,
    slack: float = 0.0,
) -> JointSolution:
    """Choose among the designs that were found, prove what can be proven, and compare with stations alone."""
    problem, chosen = inventory.problem, goal.best(found)
    chosen = _trimmed(inventory, chosen, min(goal.need, chosen.covered))
    bound, is_fullest = 0.0, chosen.covered >= goal.need - TOLERANCE
    if inventory.is_lossless and node_limit:
        exact = exhaust(inventory, goal, chosen, among, node_limit)
        # Under a budget, what a search finds before it is cut short could make a lower budget cover more.
        if exact.is_fullest or goal.budget == np.inf:
            chosen, bound, is_fullest = exact.best, exact.lower_bound, exact.is_fullest
    need = min(goal.need, chosen.covered)
    if alone is None or need < goal.need - TOLERANCE:
        alone = stations_alone(problem, need, node_limit)
    alone = _cheaper(alone, [chosen, *found], need)
    if alone.is_met and alone.chosen.cost <= chosen.cost:
        chosen = alone.chosen
    if not problem.devices:
        bound = max(bound, alone.lower_bound)
    is_proven = is_fullest and bound >= chosen.cost * (1 - _RESOLUTION)
    if problem.devices and bound < chosen.cost:
        bound = max(bound, cost_bound(inventory, need, chosen.cost))
    if problem.devices and goal.budget < np.inf:
        found = [*found, *designs.with_one_station_fewer(inventory, alone.chosen, need, _effort(node_limit))]
    rivals = [each for each in (chosen, *found) if each.covered >= need - TOLERANCE]
    kept = need - slack * (need - problem.start.covered)
    return JointSolution(
        chosen=chosen,
        is_met=goal.affords(chosen.cost) if goal.need == np.inf else need >= goal.need - TOLERANCE,
        planned_for=kept,
        lower_bound=min(bound, chosen.cost),
        is_proven=is_proven,
        stations_only=alone,
        saving=verdict.saving(chosen, alone),
        break_even_price=verdict.break_even_price(problem, alone, rivals),
        ceiling=inventory.whole.covered(range(len(inventory.feeder))),
        spare=next_devices(inventory, chosen, _SPARES * len(chosen.stations)),
        pool=other_designs(inventory, chosen, kept, found, pool_size),
        surveyed=inventory.surveyed,
    )


def _effort(node_limit: int) -> SearchEffort:
    return designs.FULL if node_limit else designs.QUICK


def _trimmed(inventory: Inventory, design: Selection, need: float) -> Selection:
    """Return the design without the stations and devices that add nothing to `need`."""
    kept = [*inventory.problem.fixed, *(station for station, _ in design.devices)]
    return inventory.selection(inventory.whole.trimmed(inventory.rows_of(design), need, kept))


def _cheaper(alone: StationsOnly, found: list[Selection], need: float) -> StationsOnly:
    """Return the best design without devices. If it is not proven, the joint search may have beaten it."""
    best = JointGoal(need).best([alone.chosen, *(each for each in found if not each.devices)])
    return StationsOnly(best, min(alone.lower_bound, best.cost), best.covered >= need - TOLERANCE)

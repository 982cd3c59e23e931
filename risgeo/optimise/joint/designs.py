"""From sets of stations to finished designs, for a target or for a budget."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.joint.problem import JointGoal, Selection
from risgeo.optimise.joint.search import SearchEffort, StationSearch, StationSet
from risgeo.optimise.set_cover.annealing import Annealer
from risgeo.optimise.set_cover.frontier import Priced, Step
from risgeo.optimise.set_cover.least_cost import granule, least_cost
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.optimise.set_cover.reduction import undominated
from risgeo.support.arrays import Ints

FULL = SearchEffort(surveys=2, moves=80, rounds=400, nodes=200)
QUICK = SearchEffort(surveys=1, moves=20, rounds=40, nodes=0)

_TARGET_FINALISTS, _RUNG_FINALISTS = 4, 2
_RUNG_SHARE = 0.3  # of the moves for a target, since a ladder has many rungs
_FIRST_RUNG = 1.35  # times the cheapest station, so that the low rungs leave money for devices
_RUNG_STEP, _RUNG_GROWTH = 0.5, 1.1  # the next rung is so many stations higher, or so many times as high
_BUDGETS_PER_RUNG = 50  # at least
_RESOLUTION = 1e-3  # of the cheapest device's cost: smaller savings are not looked for


def for_target(
    inventory: Inventory, need: float, starts: Sequence[Sequence[int]], effort: SearchEffort
) -> list[Selection]:
    """Return cheap designs that cover `need`, or as much as they can, with several numbers of stations."""
    search = StationSearch(inventory, inventory.problem, JointGoal(need), effort)
    search.run(starts)
    leaders = [sets[0] for sets in search.best.values()]
    finalists = dict.fromkeys([*search.ranked()[:_TARGET_FINALISTS], *leaders])
    found = [cheapest_with(inventory, added, need, effort) for added in finalists]
    winner = inventory.problem.added(JointGoal(need).best(found).stations)
    return [*found, cheapest_with(inventory, winner, need, effort, is_final=True)]


def cheapest_with(
    inventory: Inventory, added: Sequence[int], need: float, effort: SearchEffort, is_final: bool = False
) -> Selection:
    """Return the cheapest design found that adds known devices to these new stations to cover `need`."""
    alone = inventory.problem.selection(added)
    rest, rows = _devices_for(inventory, alone)
    if not len(rows):
        return alone
    grain = max(granule(rest.site_costs), _RESOLUTION * rest.site_costs.min())
    sites = Annealer(rest).cheapest([], need - alone.covered, grain, effort.rounds)
    if is_final and effort.nodes:
        known = Step.of(rest, sites)
        sites = least_cost(rest, min(need - alone.covered, known.covered), effort.nodes, [known]).sites
    return inventory.selection([*alone.stations, *rows[sites].tolist()])


def with_one_station_fewer(
    inventory: Inventory, alone: Selection, need: float, effort: SearchEffort
) -> list[Selection]:
    """Return designs in which known devices replace one of the stations that add least."""
    problem = inventory.problem
    added = problem.added(alone.stations)
    fewer = [[site for site in added if site != leaving] for leaving in added]
    fewer.sort(key=problem.additions.covered, reverse=True)
    return [cheapest_with(inventory, each, need, effort) for each in fewer[:_RUNG_FINALISTS]]


def for_budget(inventory: Inventory, budget: float, effort: SearchEffort) -> list[Selection]:
    """Return designs of all costs up to the budget, and somewhat beyond.

    The search climbs a ladder of budgets that does not depend on the one asked for, which only says where to
    stop. Each rung uses only the stations that are known to every budget that reaches it. A higher budget
    therefore finds all that a lower one does, and never covers less.
    """
    problem = inventory.problem.known_above(0.0)
    price = float(problem.additions.site_costs.min())
    found, added = [problem.start], list[int]()
    below, rung = 0.0, _FIRST_RUNG * price  # what is spent beyond the fixed stations
    useful = 0.0  # the last rung that added coverage
    effort = effort._replace(surveys=effort.surveys + 1, moves=math.ceil(_RUNG_SHARE * effort.moves))
    while True:
        problem = inventory.problem.known_above(below)
        above = max(rung + _RUNG_STEP * price, _RUNG_GROWTH * rung)
        goal, before = JointGoal(budget=problem.start.cost + rung), max(each.covered for each in found)
        search = StationSearch(inventory, problem, goal, effort)
        every = np.arange(len(problem.candidates))
        search.run([problem.additions.completed([], every, np.inf, rung)[0], added])
        leaders = sorted((sets[0] for sets in search.best.values()), key=search.score)
        budgets = _round_sums(problem.start.cost + below, problem.start.cost + above)
        for finalist in dict.fromkeys([*search.ranked()[:_RUNG_FINALISTS], *leaders[:_RUNG_FINALISTS]]):
            found += _over_budgets(inventory, finalist, budgets, effort)
        if max(each.covered for each in found) > before:
            useful = rung
        if goal.budget >= budget or rung > useful + problem.additions.site_costs.max():
            return found
        added, below, rung = list(leaders[0]), rung, above


def _round_sums(low: float, high: float) -> list[float]:
    """Return evenly spaced budgets between two. They are round numbers, as those of users are."""
    widest = (high - low) / _BUDGETS_PER_RUNG
    unit = 10 ** math.floor(math.log10(widest))
    step = max(each * unit for each in (1, 2, 5) if each * unit <= widest or each == 1)
    return (step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)).tolist()


def _over_budgets(
    inventory: Inventory, added: StationSet, budgets: list[float], effort: SearchEffort
) -> Iterator[Selection]:
    """Yield the design that covers most with these new stations, for each of some rising budgets."""
    yield (alone := inventory.problem.selection(added))
    rest, rows = _devices_for(inventory, alone)
    if len(rows):
        annealer, sites, rounds = Annealer(rest), list[int](), effort.rounds // _BUDGETS_PER_RUNG
        for budget in budgets:
            # Going on from the last budget alone would keep to its many cheap devices.
            steps = (annealer.fullest(start, budget - alone.cost, rounds) for start in (sites, []))
            if (found := max(steps, key=lambda each: each.covered).sites) != sites:
                sites = found
                yield inventory.selection([*alone.stations, *rows[sites].tolist()])


def _devices_for(inventory: Inventory, alone: Selection) -> tuple[CoverProblem, Ints]:
    """Return the reduced problem of adding devices to some stations, and each site's row in the inventory."""
    rest, rows = inventory.rest(alone.stations, inventory.offers(alone.stations))
    kept = undominated(rest.rows, None, rest.site_costs)
    priced = Priced.of(rest.among(kept))
    return priced.problem, rows[kept[priced.original]]

"""What else could be built: other designs that keep the target at no more cost, and the next best devices."""

from collections.abc import Sequence

import numpy as np

from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.joint.problem import JointGoal, Selection
from risgeo.optimise.set_cover.greedy import TOLERANCE

_ATTEMPTS = 5  # for each design that is wanted
_STATION_SHARE = 0.6  # of the attempts move a station
_STATION_ODDS = 0.3  # of taking the station that adds most, else the next, and so on
_NOISE = 0.5


def other_designs(
    inventory: Inventory, chosen: Selection, need: float, known: Sequence[Selection], size: int
) -> list[Selection]:
    """Return designs other than `chosen` that cover `need` at no more cost. They ask for no new survey.

    A random walk starts from the chosen design and from the `known` ones. Designs with stations that no
    earlier one has come first, since they differ most in rate.
    """
    goal, rng = JointGoal(need, chosen.cost), np.random.default_rng(0)

    def is_good(design: Selection) -> bool:
        return goal.affords(design.cost) and design.covered >= need - TOLERANCE

    found = {each[:2]: each for each in (chosen, *filter(is_good, known))}
    for _ in range(_ATTEMPTS * size if chosen.cost > inventory.problem.start.cost else 0):
        parent = list(found.values())[rng.integers(len(found))]
        if is_good(design := _moved(inventory, parent, goal, rng)):
            found.setdefault(design[:2], design)
    firsts = {each.stations: each for each in reversed(found.values())}
    return sorted(found.values(), key=lambda each: firsts[each.stations] is not each)[1 : size + 1]


def next_devices(inventory: Inventory, chosen: Selection, count: int) -> list[tuple[int, int]]:
    """Return up to `count` more known devices for the design's stations, by their gain per cost."""
    whole, rows = inventory.whole, inventory.rows_of(chosen)
    offers = inventory.beside(rows, inventory.offers(chosen.stations))
    budget = chosen.cost + count * whole.site_costs[offers].max(initial=0)
    added = whole.completed(rows, offers, np.inf, budget)[0][len(rows) :]
    return [inventory.device(row) for row in added[:count]]


def _moved(inventory: Inventory, design: Selection, goal: JointGoal, rng: np.random.Generator) -> Selection:
    """Move one station or drop a device or two, and add devices until the goal is met or cannot be."""
    problem, whole, rows = inventory.problem, inventory.whole, inventory.rows_of(design)
    new, devices = design.stations[len(problem.fixed) :], rows[len(design.stations) :]
    if new and (not devices or rng.random() < _STATION_SHARE):
        leaving = rng.choice(new)
        rows = [row for row in rows if inventory.feeder[row] != leaving]
        totals = whole.with_one_more(rows)[problem.candidates]
        order = np.argsort(-totals, kind="stable")[: np.isfinite(totals).sum()]
        rows.append(int(problem.candidates[order[(rng.geometric(_STATION_ODDS) - 1) % len(order)]]))
        rows = inventory.beside(rows, np.array(rows)).tolist()
    else:
        leaving = rng.permutation(devices)[: rng.integers(1, 3)]
        rows = [row for row in rows if row not in leaving]
    offers = np.setdiff1d(inventory.beside(rows, inventory.offers(rows)), leaving, assume_unique=True)
    appeal = (1 + _NOISE * rng.random(len(offers))) / whole.site_costs[offers]
    return inventory.selection(whole.completed(rows, offers, goal.need, goal.budget, appeal)[0])

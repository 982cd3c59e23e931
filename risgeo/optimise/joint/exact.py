"""The exact search for few candidates: every set of stations, each with branch and bound over its devices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.joint.problem import JointGoal, Selection
from risgeo.optimise.set_cover.branch_and_bound import BranchAndBound
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import ROUNDING
from risgeo.support.arrays import Ints

MAX_CANDIDATES = 14
"""With more stations to choose from, their sets are too many to try."""

_WORK_PER_NODE = 20_000  # words of rows that may be searched, for each node of the limit
_LEAST_WORK = 400  # is charged for a node, however small its problem
_RESOLUTION = 1e-7  # a share of the cost: smaller savings are not looked for


@dataclass(frozen=True)
class Exhausted:
    """The best design that the search knows. No design covers as much for less than `lower_bound`."""

    best: Selection
    lower_bound: float
    is_fullest: bool  # it meets the need, or provably no design within the budget covers more


def exhaust(
    inventory: Inventory, goal: JointGoal, best: Selection, among: Ints, node_limit: int
) -> Exhausted:
    """Improve on `best` with new stations from `among`: first in coverage, then in cost."""
    problem = inventory.problem
    spots, members = (
        problem.additions.spot_of(among),
        np.arange(2 ** len(among))[:, None] >> np.arange(len(among)) & 1,
    )
    members = members[(members @ (spots[:, None] == spots) <= 1).all(axis=1)]
    costs = problem.start.cost + members @ problem.additions.site_costs[among]
    sets = [(costs[n], among[members[n] > 0].tolist()) for n in np.argsort(costs, kind="stable")]
    search = _DeviceSearch(inventory, node_limit * _WORK_PER_NODE)

    for cost, added in reversed(sets):
        while best.covered < goal.need - TOLERANCE and goal.affords(cost):
            if not (fuller := search.find(added, goal.budget, best.covered + TOLERANCE)):
                break
            best = fuller
        if search.gave_up:
            return Exhausted(best, 0.0, False)
    need = min(goal.need, best.covered) - TOLERANCE
    for cost, added in sets:
        while cost < (budget := best.cost * (1 - _RESOLUTION) - TOLERANCE):
            if not (cheaper := search.find(added, budget, need)):
                break
            best = cheaper
        if search.gave_up:
            return Exhausted(best, min(round(cost, 9), best.cost), True)
    return Exhausted(best, best.cost, True)


@dataclass
class _DeviceSearch:
    inventory: Inventory
    work_left: int
    gave_up: bool = False

    def find(self, added: Sequence[int], budget: float, need: float) -> Selection | None:
        """Return a design with these new stations that covers `need` within the budget, if there is one."""
        inventory, alone = self.inventory, self.inventory.problem.selection(added)
        if alone.covered >= need:
            return alone
        inventory.survey(alone.stations)
        rest, rows = inventory.rest(alone.stations, inventory.devices_of(alone.stations))
        if not len(rows) or rest.covered(range(len(rows))) < need - alone.covered:
            self.work_left -= rest.rows.size
            self.gave_up = self.work_left < 0
            return None
        size = max(rest.rows.size, _LEAST_WORK)
        search = BranchAndBound(rest, rows, self.work_left // size)
        left = min(budget * ROUNDING - alone.cost, rest.site_costs.sum() * ROUNDING)
        found = search.find(left, need - alone.covered)
        self.work_left, self.gave_up = (search.nodes_left - 1) * size, search.gave_up
        return None if found is None else inventory.selection([*alone.stations, *found])

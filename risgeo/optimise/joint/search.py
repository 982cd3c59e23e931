"""A local search among sets of stations, each judged by what it achieves together with its devices.

A set is scored by adding devices greedily. Only the devices of surveyed stations count, so every score
belongs to a real design, and the search spends its few surveys on the stations of the best sets.
"""

import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.joint.problem import JointGoal, JointProblem
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.support.arrays import Bools

StationSet = tuple[int, ...]
"""New stations, as sites of `JointProblem.additions` in rising order."""

_MOST_SURVEYS = 40  # of new stations
_LEAST_SURVEYED_FOR = 5  # smaller sets get as many surveys as one of this many stations
_SURVEYED_SHARE = 0.3  # of the stations that a move adds are drawn evenly from the surveyed ones
_MOST_MOVED = 3
_PARENT_ODDS, _STATION_ODDS = 0.25, 0.3  # of taking the best, else the next best, and so on
_SETTLED_SHARE = 0.2  # of the moves end with swaps for the stations' own coverage
_REMEMBERED = 40  # sets of each size


class SearchEffort(NamedTuple):
    """How long a search goes on. All are counts."""

    surveys: int  # for each station of the first set, and for two more
    moves: int  # sets that are tried between two surveys
    rounds: int  # of the local search among the devices of a finalist
    nodes: int = 0  # of the branch and bound among the devices of the winner


class StationSearch:
    """The search for one goal. Its `problem` has the inventory's stations, or the first of them."""

    def __init__(
        self, inventory: Inventory, problem: JointProblem, goal: JointGoal, effort: SearchEffort
    ) -> None:
        self._inventory, self._problem, self._goal, self._effort = inventory, problem, goal, effort
        self._rng = np.random.default_rng(0)
        self._scores: dict[tuple[StationSet, int], tuple[float, float]] = {}
        self._allowance = 0
        self.best: dict[int, list[StationSet]] = {}  # for each number of new stations, the best first

    def run(self, starts: Sequence[Sequence[int]]) -> None:
        """Search sets as large as the first start, then smaller and larger ones for as long as that pays."""
        first = len(starts[0])
        n_surveys = self._effort.surveys * (max(first, _LEAST_SURVEYED_FOR) + 2)
        self._allowance = len(self._problem.fixed) + min(n_surveys, _MOST_SURVEYS)
        self._inventory.survey(self._problem.fixed)
        for start in starts:
            self._remember(start)
        self._settle(first)
        self._spread(first, -1)
        self._spread(first, 1)
        while self._survey_next(count := self._most_promising()):
            self._evolve(count)
        for step in (-1, 1):
            self._spread(len(self.ranked()[0]), step)

    def ranked(self) -> list[StationSet]:
        """Return the remembered sets of all sizes, the best first."""
        return sorted((each for sets in self.best.values() for each in sets), key=self.score)

    def score(self, added: StationSet) -> tuple[float, float]:
        """Return a set's rank by the goal. The last device counts in part, which tells near ties apart."""
        inventory, goal, stations = self._inventory, self._goal, self._problem.with_fixed(added)
        key = added, len(inventory.unsurveyed(stations))
        if key not in self._scores:
            whole, offers = inventory.whole, inventory.beside(stations, inventory.offers(stations))
            stretched = goal.budget + whole.site_costs[offers].min(initial=np.inf)
            rows, covered = whole.completed(stations, offers, goal.need, stretched)
            costs = whole.cost(stations) + np.append(0, whole.site_costs[rows[len(stations) :]].cumsum())
            most = min(float(np.interp(goal.budget, costs, covered)), goal.need)
            self._scores[key] = goal.rank(float(np.interp(most, covered, costs)), most)
        return self._scores[key]

    def _spread(self, count: int, step: int) -> None:
        """Search ever larger or ever smaller sets, until they are no better than those before."""
        while self._resize(count, step):
            count += step
            self._settle(count)
            if self.score(self.best[count][0]) >= self.score(self.best[count - step][0]):
                break

    def _needs_devices(self, added: StationSet) -> bool:
        """Return whether the stations leave both a need and some of the budget."""
        alone = self._problem.selection(added)
        return alone.cost < self._goal.budget and alone.covered < self._goal.need - TOLERANCE

    def _most_promising(self) -> int:
        """Return the size of the best set that has a use for devices."""
        leaders = [sets[0] for sets in self.best.values()]
        return len(min(leaders, key=lambda each: (not self._needs_devices(each), self.score(each))))

    def _settle(self, count: int) -> None:
        """Search the sets of one size, until the devices of the best one are known."""
        self._evolve(count)
        while self._survey(self.best[count][0]):
            self._evolve(count)

    def _survey_next(self, count: int) -> bool:
        """Survey the best set of one size that has stations to survey, and return whether there was one."""
        return any(self._survey(each) for each in self.best[count])

    def _survey(self, added: StationSet) -> bool:
        """Survey a set's stations as far as the allowance goes, and return whether there were any."""
        inventory = self._inventory
        left = max(self._allowance - len(inventory.surveyed), 0)
        stations = inventory.unsurveyed(self._problem.with_fixed(added))[:left]
        if not stations or not self._needs_devices(added):
            return False
        inventory.survey(stations)
        for sets in self.best.values():
            sets.sort(key=self.score)
        return True

    def _remember(self, added: Sequence[int]) -> None:
        found, sets = tuple(sorted(added)), self.best.setdefault(len(added), [])
        if found not in sets:
            bisect.insort(sets, found, key=self.score)
            del sets[_REMEMBERED:]

    def _resize(self, count: int, step: int) -> bool:
        """Seed the sets of one station more or fewer, and return whether there are any."""
        best = self.best[count][0]
        if step < 0:
            seeds = [[site for site in best if site != leaving] for leaving in best]
        else:
            seeds = [self._grown(list(best), count + 1) for _ in range(_MOST_MOVED)]
        for seed in seeds:
            if len(seed) == count + step:
                self._remember(seed)
                self._remember(self._problem.additions.improved(seed))
        return count + step in self.best

    def _evolve(self, count: int) -> None:
        """Try sets that differ from one of the best in a few stations."""
        rng, sets = self._rng, self.best[count]
        for _ in range(self._effort.moves if count else 0):
            parent = sets[(rng.geometric(_PARENT_ODDS) - 1) % len(sets)]
            n_moved = min(rng.geometric(0.6), _MOST_MOVED)
            child = self._grown(rng.permutation(parent)[n_moved:].tolist(), count)
            if rng.random() < _SETTLED_SHARE:
                child = self._problem.additions.improved(child)
            if len(child) == count:
                self._remember(child)

    def _is_surveyed(self) -> Bools:
        return np.isin(self._problem.candidates, self._inventory.surveyed)

    def _grown(self, added: list[int], count: int) -> list[int]:
        """Add stations up to `count`, each drawn from those that add most, or most for their cost."""
        additions, rng = self._problem.additions, self._rng
        while len(added) < count:
            gains = additions.with_one_more(added) - additions.covered(added)
            if not (n_allowed := np.isfinite(gains).sum()):
                break
            if rng.random() < _SURVEYED_SHARE and len(
                known := np.flatnonzero(np.isfinite(gains) & self._is_surveyed())
            ):
                added.append(int(rng.choice(known)))
                continue
            order = np.argsort(-gains / additions.site_costs ** rng.integers(3), kind="stable")
            added.append(int(order[(rng.geometric(_STATION_ODDS) - 1) % n_allowed]))
        return added

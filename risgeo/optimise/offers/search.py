"""Local search over the offers of a large area, for one target or one budget.

Each move takes something out or puts something in, and then restores the goal wherever in the area that is
cheapest. So coverage moves from ground where it is dear to ground where it is cheap. A move touches only the
offers that share points with it, and is undone unless it helps.
"""

from collections.abc import Iterable

import numpy as np

from risgeo.optimise.joint.problem import JointGoal
from risgeo.optimise.offers.problem import OfferProblem
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.support.arrays import Bools, Floats

_WHOLE = 2.0**52  # weights are whole numbers up to this, so that undoing a move leaves no rounding error
_MOST_SWEEPS = 6
_LEAST_TRIED = 8  # of the stations that are not chosen, in each sweep


class OfferSearch:
    """A choice of offers. It keeps count of what each offer would add, or what would be lost without it."""

    def __init__(self, problem: OfferProblem, goal: JointGoal, start: Bools) -> None:
        self._problem, self._budget = problem, goal.budget * (1 + 1e-12)
        self._weights, self._need = np.floor(problem.weights * _WHOLE), (goal.need - TOLERANCE / 2) * _WHOLE
        self._feeder = np.where(problem.is_station, len(start), problem.feeder)  # the last entry is always on
        self._on = np.append(np.zeros(len(start), bool), True)
        self._n_fed = np.zeros(len(start) + 1, np.int64)
        self._on_spot = np.zeros(problem.spots.max(initial=0) + 1, np.int64)
        self._servers = np.zeros(len(problem.weights), np.int64)
        self._gain, self._loss = problem.rows @ self._weights, np.zeros(len(start))
        self._cost, self._covered, self._log = 0.0, 0.0, list[int]()
        for offer in np.flatnonzero(problem.is_fixed).tolist():
            self._toggle(offer)
        self._add(np.flatnonzero(start).tolist())
        self._balance()

    @property
    def chosen(self) -> Bools:
        return self._on[:-1].copy()

    def exchange(self, leaving: Iterable[int], coming: Iterable[int] = ()) -> bool:
        """Exchange some offers for others, and restore the goal. Keep that, and return True, if it helps.

        A station leaves with its devices. Offers that are not possible are passed over.
        """
        before, self._log = self._score(), []
        for offer in leaving:
            fed = np.flatnonzero(self._feeder == offer).tolist() if self._n_fed[offer] else []
            for each in (*fed, offer):
                if self._on[each] and not self._problem.is_fixed[each]:
                    self._toggle(each)
        gone = list(self._log)
        self._add(coming)
        self._balance(not_added=gone, not_dropped=self._log[len(gone) :])
        self._balance()
        if self._score() > before:
            return True
        for offer in self._log[::-1]:
            self._toggle(offer)
        return False

    def polish(self) -> Bools:
        """Try to do without each chosen offer, and to add the best other stations, until nothing helps."""
        problem = self._problem
        for _ in range(_MOST_SWEEPS):
            mine = np.flatnonzero(self.chosen & ~problem.is_fixed).tolist()
            helped = [self.exchange([offer]) for offer in mine if self._on[offer]]
            worth = self._gain * (self._open() & problem.is_station) / np.maximum(problem.costs, TOLERANCE)
            count = _LEAST_TRIED + int((self.chosen & problem.is_station).sum()) // 2
            best = np.argsort(-worth, kind="stable")[: min(count, np.count_nonzero(worth))]
            helped += [self.exchange([], [offer]) for offer in best.tolist()]
            if not any(helped):
                break
        return self.chosen

    def _score(self) -> tuple[float, float, float]:
        if self._budget < np.inf:
            return -max(self._cost, self._budget), self._covered, -self._cost
        return min(self._covered, self._need), -self._cost, self._covered

    def _open(self) -> Bools:
        """Return which offers could be added."""
        return self._problem.is_allowed & (self._on_spot[self._problem.spots] == 0) & self._on[self._feeder]

    def _add(self, offers: Iterable[int]) -> None:
        problem = self._problem
        for offer in sorted(offers, key=lambda each: problem.feeder[each]):  # stations first
            is_free = problem.is_allowed[offer] and not self._on_spot[problem.spots[offer]]
            if is_free and self._on[self._feeder[offer]]:
                self._toggle(offer)

    def _balance(self, not_added: Iterable[int] = (), not_dropped: Iterable[int] = ()) -> None:
        """Restore the goal by greedy steps, and give back what it does not need."""
        costs = np.maximum(self._problem.costs, TOLERANCE)
        may_add, may_drop = np.ones(len(costs), bool), ~self._problem.is_fixed
        may_add[list(not_added)], may_drop[list(not_dropped)] = False, False
        while self._cost > self._budget and self._drop(may_drop, costs):
            pass
        while self._covered < self._need:
            among = may_add & self._open() & (self._cost + costs <= self._budget + TOLERANCE)
            # What an offer adds beyond the target only breaks ties.
            worth = among * (np.minimum(self._gain, self._need - self._covered) + 1e-6 * self._gain) / costs
            if not worth.any():
                break
            self._toggle(int(worth.argmax()))
        while self._drop(may_drop & (self._loss <= max(self._covered - self._need, 0)), costs):
            pass

    def _drop(self, among: Bools, costs: Floats) -> bool:
        """Drop the chosen offer that serves least for its cost, of those that feed no device."""
        offers = np.flatnonzero(among & self._on[:-1] & (self._n_fed[:-1] == 0))
        if len(offers):
            self._toggle(int(offers[((self._loss[offers] + 1) / costs[offers]).argmin()]))
        return bool(len(offers))

    def _toggle(self, offer: int) -> None:
        problem, sign = self._problem, -1 if self._on[offer] else 1
        rows, columns = problem.rows, problem.columns
        points = rows.indices[rows.indptr[offer] : rows.indptr[offer + 1]]
        n_others = self._servers[points] - (sign < 0)
        self._servers[points] += sign
        points, is_alone = points[n_others < 2], n_others[n_others < 2] == 0
        change, first = sign * self._weights[points], columns.indptr[points]
        counts = columns.indptr[points + 1] - first
        sharing = columns.indices[
            np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        ]
        np.subtract.at(self._gain, sharing, np.repeat(change * is_alone, counts))
        np.add.at(self._loss, sharing, np.repeat(np.where(is_alone, change, -change), counts))
        self._covered += float(change[is_alone].sum())
        self._cost = round(self._cost + sign * float(problem.costs[offer]), 9)
        self._on[offer] = sign > 0
        self._n_fed[self._feeder[offer]] += sign
        self._on_spot[problem.spots[offer]] += sign
        self._log.append(offer)

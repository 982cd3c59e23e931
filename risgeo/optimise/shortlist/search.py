"""The search for the candidate stations that are worth a full trace.

It raises a budget by one station at a time. At each step it finds the best set among the screened places,
and screens others that might replace one of its stations. Sets that matter are then traced, until the best
set holds only traced stations. All effort is counted, never timed, so the search repeats exactly.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from risgeo.optimise.set_cover.annealing import Annealer
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import granule
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.optimise.shortlist.pool import CandidatePool, Gap
from risgeo.support.arrays import Floats, union

# These count screened places, at an effort of 1.
_FIRST = 40
_PER_STEP, _PER_BUDGET_STEP = 4, 32
_PER_FINAL_SET, _PER_FINAL_STATION = 32, 4
_PER_SMALLER_SET = 16
_BATCH, _FOR_NEXT = 8, 3

_FULL_EFFORT_STATIONS = 12  # larger sets get no more effort
_THRIFTY_STEPS, _THRIFTY_SETS = 6, 3  # so many first steps each trace up to so many cheaper sets
_RIVALS, _ENOUGH_TRACED = 12, 20  # sets, and stations
_TRACING_ROUNDS, _STAND_INS = 3, 4
_ANNEALING_ROUNDS = 80
_TRIES = 3  # at finding a station that adds anything, and a cheaper set than the last
_SAME_COST = 1.1  # a step allows for a dearer mount, up to this factor on the cost
_SURROUNDINGS_M = 60.0
_LEAST_SAVING = 0.05  # of a station's cost


class BudgetStep(NamedTuple):
    """A step of the search for a budget."""

    above: float  # every higher budget takes this step
    chosen: list[int]  # the best variants for its own, higher sum
    n_traced: int  # variants, by its end


class ShortlistSearch:
    """Screens and traces the candidates of a pool. `points` are the (n, 2) positions of its weights."""

    def __init__(self, pool: CandidatePool, points: Floats, effort: float) -> None:
        self._pool, self._points, self._effort = pool, points, effort
        self._rng = np.random.default_rng(0)
        pool.screen_first(self._scaled(_FIRST))

    def for_budget(self, budget: float) -> list[BudgetStep]:
        """Add the cost of one station after another, until the budget is reached. Return every step.

        No step knows the budget, so a higher budget first traces just what a lower one does.
        """
        steps, chosen, spent = list[BudgetStep](), list[int](), 0.0
        while spent < budget - TOLERANCE and (cost := self._next_cost(chosen)):
            before, spent = spent, round(spent + cost, 9)
            chosen = self._explored(chosen, spent, self._for_step(_PER_BUDGET_STEP, chosen))
            chosen = self._confirmed(chosen, spent, n_stand_ins=1)
            if len(steps) < _THRIFTY_STEPS:
                self._thrifty(chosen, before)
            steps.append(BudgetStep(before, chosen, int(self._pool.is_traced.sum())))
        return steps

    def for_need(self, need: float) -> list[list[int]]:
        """Return the cheapest set that covers the need, and the best sets of one and two stations fewer."""
        best = self._enough(need)
        if not best:
            return []
        need = min(need, self._pool.problem.covered(best))
        best = self._finished(best, self._pool.problem.cost(best))
        for _ in range(_TRIES):
            traced = self._pool.traced
            best = Annealer(traced).cheapest(best, need, self._saving(best), _ANNEALING_ROUNDS)
            cheaper = self._finished(best, traced.cost(best) - self._saving(best))
            if self._pool.problem.covered(cheaper) < need - TOLERANCE:
                break
            best = cheaper
        sets, cost = [best], self._pool.problem.cost(best)
        if len(cheaper) < len(best):
            sets.append(cheaper)
        for count in range(len(best) - len(sets), max(len(best) - 3, 0), -1):
            budget = cost * count / len(best)
            fewer = self._explored(sets[-1], budget, self._scaled(_PER_SMALLER_SET))
            sets.append(self._confirmed(fewer, budget))
        sets[0] = self._confirmed(self._fullest(self._pool.problem, best, cost), cost, known=best)
        return [each for each in sets if each]

    def rivals(self, sets: list[list[int]]) -> list[list[int]]:
        """Trace and return good sets that differ from these, for as long as few stations are traced.

        The best set for its own coverage is often not the best to feed devices.
        """
        pool, found = self._pool, list(sets)
        for turn in range(_RIVALS if sets else 0):
            if pool.is_traced.sum() >= self._scaled(_ENOUGH_TRACED):
                break
            budget = pool.problem.cost(sets[turn % len(sets)])
            found.append(self._rival(found[turn] or sets[0], budget))
            pool.trace(found[-1])
        return [each for each in found[len(sets) :] if each]

    def _thrifty(self, chosen: list[int], before: float) -> None:
        """Trace sets for the budgets above `before` that buy only cheaper kinds and mounts than `chosen`."""
        cheapest, cost = float(self._pool.places.costs.min()), self._pool.problem.cost(chosen)
        counts = range(int(before / cheapest + TOLERANCE) + 1, math.ceil(cost / cheapest - TOLERANCE))
        for count in counts[:: len(counts) // _THRIFTY_SETS + 1]:
            budget = round(count * cheapest, 9)
            self._confirmed(self._explored(chosen, budget, self._scaled(_PER_SMALLER_SET)), budget)

    def _enough(self, need: float) -> list[int]:
        """Return traced stations that cover the need, or else all that could be covered."""
        pool, chosen, budget = self._pool, list[int](), 0.0
        while True:
            cost = 0.0 if pool.problem.covered(chosen) >= need - TOLERANCE else self._next_cost(chosen)
            if cost:
                budget += cost
                chosen = self._explored(chosen, budget, self._for_step(_PER_STEP, chosen))
            elif not pool.trace(chosen):
                return chosen

    def _next_cost(self, chosen: list[int]) -> float:
        """Return the cost of the station that adds most for its cost, or 0 if none is found that adds any."""
        pool, left = self._pool, self._uncovered(chosen)
        if not left.any():
            return 0.0
        for attempt in range(_TRIES + 1):
            if not pool.screen_for([Gap(left)] * _FOR_NEXT) or attempt:
                # No place need see the demand that it serves.
                pool.screen_near(self._points[self._rng.choice(len(left), _FOR_NEXT, p=left / left.sum())])
            gains = self._gains(chosen)
            if gains.max(initial=0) > TOLERANCE:
                own = pool.problem.site_costs[(gains / pool.problem.site_costs).argmax()]
                costs = np.append(pool.problem.site_costs, pool.places.costs)
                return float(costs[costs <= _SAME_COST * own].max())
        return 0.0

    def _finished(self, start: list[int], budget: float) -> list[int]:
        """Search with the most effort, for a set that may become the design."""
        count = self._scaled(_PER_FINAL_SET + _PER_FINAL_STATION * min(len(start), _FULL_EFFORT_STATIONS))
        known = start if self._pool.problem.cost(start) <= budget + TOLERANCE else None
        return self._confirmed(self._explored(start, budget, count), budget, _STAND_INS, known)

    def _explored(self, start: list[int], budget: float, count: int) -> list[int]:
        """Screen about `count` places around the best set for the budget, and return the best set then."""
        pool = self._pool
        chosen = self._fullest(pool.problem, start, budget)
        for done in range(0, count, _BATCH):
            # Every second batch starts from another good set, so that the search leaves a local optimum.
            around = self._rival(chosen, budget) if done // _BATCH % 2 else chosen
            if not pool.screen_for(islice(cycle(self._gaps(around, budget)), min(_BATCH, count - done))):
                break
            starts = [chosen] if around is chosen else [chosen, around]
            chosen = max(
                (self._fullest(pool.problem, each, budget) for each in starts), key=pool.problem.covered
            )
        return chosen

    def _rival(self, chosen: list[int], budget: float) -> list[int]:
        """Return the best set that does without the surroundings of half of the chosen stations."""
        pool, order = self._pool, self._rng.permutation(np.array(chosen, np.int64))
        leaving, staying = np.array_split(order, 2)
        xy = pool.places.xyz[pool.place, :2]
        rows = pool.problem.rows * (cdist(xy, xy[leaving]) > _SURROUNDINGS_M).all(axis=1)[:, None]
        return self._fullest(replace(pool.problem, rows=rows), staying.tolist(), budget)

    def _gaps(self, chosen: list[int], budget: float) -> Iterator[Gap]:
        """Yield the demand that is open without each station; and first with all, if money is left."""
        problem = self._pool.problem
        if (left := budget - problem.cost(chosen)) >= self._pool.places.costs.min() - TOLERANCE:
            yield Gap(self._uncovered(chosen), left)
        for leaving in self._rng.permutation(np.array(chosen, np.int64)):
            others = [each for each in chosen if each != leaving]
            yield Gap(self._uncovered(others), budget - problem.cost(others))

    def _confirmed(
        self, chosen: list[int], budget: float, n_stand_ins: int = 0, known: list[int] | None = None
    ) -> list[int]:
        """Trace the best set until it stays the best. Return the best traced set, no worse than `known`.

        With stand-ins, which a low effort does without, its stations are also tried at other heights.
        """
        pool = self._pool
        if (n_stand_ins := int(n_stand_ins * self._effort)) and pool.screen_other_heights(chosen):
            chosen = self._fullest(pool.problem, chosen, budget)
        pool.trace([*chosen, *self._stand_ins(chosen, budget)[:n_stand_ins]])
        for _ in range(int(_TRACING_ROUNDS * self._effort**0.5) - 1):
            if not pool.trace(chosen := self._fullest(pool.problem, chosen, budget)):
                break
        traced = pool.traced
        return self._fullest(traced, max([chosen, known or []], key=traced.covered), budget)

    def _stand_ins(self, chosen: list[int], budget: float) -> list[int]:
        """Return the untraced variants that come closest to replacing a station, since screening errs."""
        pool, totals = self._pool, np.zeros(len(self._pool.place))
        for leaving in chosen:
            others = [each for each in chosen if each != leaving]
            is_affordable = pool.problem.site_costs <= budget - pool.problem.cost(others) + TOLERANCE
            totals = np.maximum(totals, np.where(is_affordable, pool.problem.with_one_more(others), 0))
        totals[chosen] = totals[pool.is_traced] = 0
        return np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()

    def _fullest(self, problem: CoverProblem, start: list[int], budget: float) -> list[int]:
        if not len(problem.rows) or budget <= 0:
            return []
        rounds = _ANNEALING_ROUNDS * min(len(start) + 1, _FULL_EFFORT_STATIONS) // _FULL_EFFORT_STATIONS
        return Annealer(problem).fullest(start, budget, rounds).sites

    def _gains(self, chosen: list[int]) -> Floats:
        problem = self._pool.problem
        return problem.with_one_more(chosen) - problem.covered(chosen)

    def _uncovered(self, chosen: list[int]) -> Floats:
        weights = self._pool.weights
        return weights * ~union(self._pool.problem.rows[chosen], len(weights))

    def _saving(self, chosen: list[int]) -> float:
        """Return the least saving that is worth a search."""
        problem = self._pool.problem
        return max(granule(problem.site_costs), _LEAST_SAVING * problem.cost(chosen) / len(chosen))

    def _for_step(self, count: int, chosen: list[int]) -> int:
        return self._scaled(count * _FULL_EFFORT_STATIONS / max(len(chosen), _FULL_EFFORT_STATIONS))

    def _scaled(self, count: float) -> int:
        return math.ceil(count * self._effort)

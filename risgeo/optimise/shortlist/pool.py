"""What is known about candidate stations, at three levels that cost ever more.

1. Every place has its line of sight. From that and the most similar screened place, its ground is estimated.
2. A screened place has a rough row for each of its variants, which are kinds of station and azimuths.
3. A traced variant has its exact row.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import Bits, Floats, Ints, unpack
from risgeo.support.bitruns import Runs

_FADING = 0.3  # the weight that a point keeps each time that one of the first places sees it
_ALIKE_M = 15.0  # places this far apart are half as similar as their views are
_LEAST_OVERLAP = 0.01  # so that distance decides among places whose views share nothing
_MOST_HEIGHTS = 3  # that are screened beside each variant
_NOVELTY = 0.5  # a place just like a screened one loses this share of its appeal


class Places(NamedTuple):
    """All places that may take a station."""

    xyz: Floats  # (n_places, 3); of equally good places, the earlier is preferred
    sight: Bits  # (n_places, words)
    costs: Floats  # (n_places,): of the cheapest station on each


class Variants(NamedTuple):
    """The stations that some screened places could take."""

    place: Ints
    rows: Bits
    costs: Floats
    spots: Ints


class Gap(NamedTuple):
    """Demand that one more station should cover, and the most that it may cost."""

    weights: Floats
    most_cost: float = np.inf


class CandidatePool:
    """The variants found so far, numbered in the order in which `screen` returned them."""

    def __init__(
        self,
        places: Places,
        weights: Floats,
        screen: Callable[[Ints], Variants],
        trace: Callable[[Ints], Bits],
    ) -> None:
        self.places, self.weights, self._screen, self._trace = places, weights, screen, trace
        self._views = Runs.of(places.sight)
        self._n_seen = self._views.sums(np.ones(len(weights)))
        self._is_screened = np.zeros(len(places.xyz), bool)
        self._ground = np.zeros_like(places.sight)  # what any variant of a screened place serves
        self._twin, self._likeness = np.zeros(len(places.xyz), np.int64), np.zeros(len(places.xyz))
        self.place, self.is_traced = np.zeros(0, np.int64), np.zeros(0, bool)  # of each variant
        self.problem = CoverProblem(places.sight[:0], weights, self.place, np.zeros(0))  # the best rows known

    @property
    def traced(self) -> CoverProblem:
        """The problem in which only the traced variants cover anything."""
        return self._with_rows(self.problem.rows * self.is_traced[:, None])

    def screen_first(self, count: int) -> None:
        """Screen places that see much for their cost, and between them see all parts of the demand."""
        weights, picked = self.weights.copy(), list[int]()
        for _ in range(min(count, len(self._twin))):
            appeal = self._views.sums(weights) / self.places.costs
            appeal[picked] = -1
            picked.append(int(appeal.argmax()))
            weights[unpack(self.places.sight[picked[-1]], len(weights))] *= _FADING
        self._add(picked, [self._similarity(each) for each in picked])

    def screen_for(self, gaps: Iterable[Gap]) -> int:
        """Screen the most promising new place for each gap, and return how many there were."""
        sight, twin, likeness = self.places.sight, self._twin, self._likeness
        # A place serves what its twin does, and what it sees, unless the twin sees that too and fails.
        estimates = Runs.of(self._ground[twin] | (sight & ~sight[twin]))
        picked, similarities = list[int](), []
        for weights, most_cost in gaps:
            appeal = estimates.sums(weights) * self._focus(weights)[twin] / self.places.costs
            appeal *= (
                (1 - _NOVELTY * likeness) * ~self._is_screened * (self.places.costs <= most_cost + TOLERANCE)
            )
            appeal[picked] = 0
            if appeal.max() > 0:
                picked.append(int(appeal.argmax()))
                similarities.append(self._similarity(picked[-1]))
                likeness = np.maximum(likeness, similarities[-1])
        self._add(picked, similarities)
        return len(picked)

    def screen_near(self, points: Floats) -> None:
        """Screen the nearest new place to each of (n, 2) points."""
        picked, is_free = list[int](), ~self._is_screened
        for point in points[: is_free.sum()]:
            picked.append(
                int(np.where(is_free, np.hypot(*(self.places.xyz[:, :2] - point).T), np.inf).argmin())
            )
            is_free[picked[-1]] = False
        self._add(picked, [self._similarity(each) for each in picked])

    def screen_other_heights(self, variants: Sequence[int]) -> int:
        """Screen the new places over and under these variants, which no estimate tells apart from them."""
        xy = self.places.xyz[:, :2]
        is_same = (xy[:, None] == xy[self.place[list(variants)]]).all(axis=2).any(axis=1)
        picked = np.flatnonzero(is_same & ~self._is_screened)[: _MOST_HEIGHTS * len(variants)].tolist()
        self._add(picked, [self._similarity(each) for each in picked])
        return len(picked)

    def trace(self, variants: Sequence[int]) -> int:
        """Give these variants their exact rows, and return how many lacked them."""
        new = np.array([each for each in variants if not self.is_traced[each]], np.int64)
        if len(new):
            rows = self.problem.rows.copy()
            rows[new], self.is_traced[new] = self._trace(new), True
            self.problem = self._with_rows(rows)
        return len(new)

    def _with_rows(self, rows: Bits) -> CoverProblem:
        return CoverProblem(rows, self.weights, self.problem.spots, self.problem.costs)

    def _similarity(self, place: int) -> Floats:
        """Return each place's likeness to this one, from 0 to 1, by their views' overlap and distance."""
        shared = self._views.sums(unpack(self.places.sight[place], len(self.weights)).astype(float))
        overlap = np.maximum(
            shared / np.maximum(self._n_seen + self._n_seen[place] - shared, 1), _LEAST_OVERLAP
        )
        return overlap / (1 + np.linalg.norm(self.places.xyz - self.places.xyz[place], axis=1) / _ALIKE_M)

    def _focus(self, weights: Floats) -> Floats:
        """Return the share of each place's ground that its best variant covers, for the least cost there."""
        focus, problem = np.ones(len(self._twin)), self.problem
        screened = np.unique(self.place)
        if len(screened) < len(self.place):
            best = np.zeros(len(focus))
            np.maximum.at(best, self.place, problem.runs.sums(weights) / problem.site_costs)
            whole = Runs.of(self._ground[screened]).sums(weights)
            focus[screened] = ((best * self.places.costs)[screened] + TOLERANCE) / (whole + TOLERANCE)
        return np.minimum(focus, 1)

    def _add(self, picked: list[int], similarities: list[Floats]) -> None:
        if not picked:
            return
        found, old = self._screen(np.array(picked)), self.problem
        self._is_screened[picked] = True
        np.bitwise_or.at(self._ground, found.place, found.rows)
        for place, similarity in zip(picked, similarities, strict=True):
            if place in found.place:  # one that takes no station tells nothing about others
                self._twin[similarity > self._likeness] = place
                self._likeness = np.maximum(self._likeness, similarity)
        self.place = np.append(self.place, found.place)
        self.is_traced = np.append(self.is_traced, np.zeros(len(found.place), bool))
        spots = np.append(old.spot_of(np.arange(len(old.rows))), found.spots)
        costs = np.append(old.site_costs, found.costs)
        self.problem = CoverProblem(np.vstack([old.rows, found.rows]), self.weights, spots, costs)

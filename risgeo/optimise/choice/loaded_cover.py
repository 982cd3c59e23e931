"""Covering with stations that interfere. One more station can then cover less, so this is no set cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.support.arrays import Bools, Floats, Ints

_PASSES = 4  # of swaps over all stations


@dataclass(frozen=True)
class LoadedCover:
    """A point is covered if a chosen station tolerates what all the chosen, itself too, cause there.

    With `starts`, the points form groups, each of which is covered if one of its points is.
    """

    caused: NDArray[np.float32]  # (n_stations, n_points): interference over noise
    tolerated: NDArray[np.float32]  # (n_stations, n_points); negative where it does not serve even alone
    weights: Floats  # (n_points,)
    costs: Floats  # (n_stations,)
    spots: Ints  # (n_stations,): of stations on one spot, one may be chosen
    n_fixed: int  # so many stations at the head of every choice are never swapped
    starts: Ints | None = None  # the first point of each group

    def covered(self, chosen: Sequence[int]) -> float:
        """Return the weight that the chosen stations cover."""
        total, most = self._together(chosen)
        return float(self._weighed(most >= total))

    def with_one_more(self, chosen: Sequence[int]) -> Floats:
        """Return the weight that each station covers together with `chosen`; -inf where it is not allowed."""
        total, most = self._together(chosen)
        totals = self._weighed(np.maximum(self.tolerated, most) >= self.caused + total)
        totals[np.isin(self.spots, self.spots[list(chosen)])] = -np.inf
        return totals

    def swaps(self, chosen: Sequence[int], leaving: int, cap: float) -> Floats:
        """Return the weight that is covered with each station in place of `leaving`, within a cost."""
        others = [each for each in chosen if each != leaving]
        is_affordable = self.costs[others].sum() + self.costs <= cap * (1 + TOLERANCE)
        return np.where(is_affordable, self.with_one_more(others), -np.inf)

    def improved(self, start: Sequence[int]) -> list[int]:
        """Swap one station at a time for the best that adds no cost, until no swap covers more."""
        chosen, cap = list(start), float(self.costs[list(start)].sum())
        for _ in range(_PASSES):
            before = list(chosen)
            for place in range(self.n_fixed, len(chosen)):
                totals = self.swaps(chosen, chosen[place], cap)
                if totals.max() > totals[chosen[place]] + TOLERANCE:
                    chosen[place] = int(totals.argmax())
            if chosen == before:
                break
        return chosen

    def growing(self, start: Sequence[int], least_gain: float) -> Iterator[list[int]]:
        """Yield the improved start, and then ever one station more, while that adds `least_gain`."""
        yield (chosen := self.improved(start))
        while np.isfinite(gains := self.with_one_more(chosen) - (before := self.covered(chosen))).any():
            worth = np.where(gains > 0, gains / np.maximum(self.costs, TOLERANCE), gains)
            chosen = self.improved([*chosen, int(worth.argmax())])
            if self.covered(chosen) < before + least_gain:
                return
            yield chosen

    def _weighed(self, is_covered: Bools) -> Floats:
        if self.starts is None:
            return is_covered @ self.weights
        by_group = np.logical_or.reduceat(is_covered, self.starts, axis=-1)
        return np.asarray(by_group @ np.add.reduceat(self.weights, self.starts))

    def _together(self, chosen: Sequence[int]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        rows = list(chosen)
        return self.caused[rows].sum(axis=0), self.tolerated[rows].max(axis=0, initial=-1)

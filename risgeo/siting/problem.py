"""Weighted coverage of points by sites, and the local search that finds good covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from risgeo.arrays import Bits, Floats, Ints, pack, union, unpack
from risgeo.native import chunks, kernel
from risgeo.runs import Runs

TOLERANCE = 1e-9
"""Covers whose weights differ by less are equal. Weights are shares, so they sum to 1 at most."""


@dataclass(frozen=True)
class CoverProblem:
    """Site s covers point p if bit (s, p) of `rows` is set. Of sites on one spot, one may be chosen."""

    rows: Bits  # (n_sites, words)
    weights: Floats  # (n_points,)
    spots: Ints | None = None  # (n_sites,); None if each site has its own

    @cached_property
    def relaxed(self) -> Self:
        """The same without the limit on spots, and so a bound on this one."""
        return self if self.spots is None else type(self)(self.rows, self.weights)

    def spot_of(self, sites: Sequence[int] | Ints) -> Ints:
        sites = np.asarray(sites, np.int64)
        return sites if self.spots is None else self.spots[sites]

    def taken(self, chosen: Sequence[int] | Ints) -> Ints:
        """The sites on the spots of `chosen`."""
        spots = self.spot_of(chosen)
        return spots if self.spots is None else np.flatnonzero(np.isin(self.spots, spots, kind="table"))

    def first_on_each_spot(self, chosen: Sequence[int]) -> list[int]:
        return [chosen[n] for n in np.sort(np.unique(self.spot_of(chosen), return_index=True)[1])]

    @cached_property
    def runs(self) -> Runs:
        return Runs.of(self.rows)

    def remaining(self, chosen: Sequence[int] | Ints) -> Floats:
        """The weights, with zero on the points that `chosen` cover."""
        return np.where(union(self.rows[np.asarray(chosen, np.int64)], len(self.weights)), 0, self.weights)

    def covered(self, chosen: Sequence[int] | Ints) -> float:
        return float((self.weights - self.remaining(chosen)).sum())

    def with_one_more(self, chosen: Sequence[int]) -> Floats:
        """For each site, the weight that it and `chosen` cover together; -inf where its spot is taken."""
        remaining = self.remaining(chosen)
        totals = (self.weights - remaining).sum() + self.runs.sums(remaining)
        totals[self.taken(chosen)] = -np.inf
        return totals

    @cached_property
    def reduced(self) -> tuple[Self, Ints]:
        """An equivalent problem for counting, and the original number of each of its sites.

        It drops the points that nobody reaches or that weigh nothing, and every site whose points
        another site covers too. Where spots are shared, that must be a site on the same spot.
        """
        n_points = len(self.weights)
        useful = union(self.rows, n_points) & (self.weights > 0)
        rows = np.zeros((len(self.rows), -(-int(useful.sum()) // 64)), np.uint64)
        for chunk in chunks(len(rows), 512):
            rows[chunk] = pack(np.compress(useful, unpack(self.rows[chunk], n_points), axis=1))
        sizes = np.bitwise_count(rows).sum(axis=1, dtype=np.int64)
        largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        if self.spots is None:
            kept = _undominated(rows, largest_first)
            return type(self)(rows[kept], self.weights[useful]), kept
        by_spot = largest_first[np.argsort(self.spots[largest_first], kind="stable")]
        groups = np.split(by_spot, np.flatnonzero(np.diff(self.spots[by_spot])) + 1)
        kept = np.concatenate([_undominated(rows, group) for group in groups])
        return type(self)(rows[kept], self.weights[useful], self.spots[kept]), kept

    def improved(self, chosen: Sequence[int]) -> list[int]:
        """Swap one site at a time for the best there is, until no swap covers more."""
        sites, settled, slot = list(chosen), 0, 0
        best = self.covered(sites)
        while settled < len(sites):
            totals = self.with_one_more(sites[:slot] + sites[slot + 1 :])
            settled += 1
            if totals.max() > best + TOLERANCE:
                sites[slot], best, settled = int(totals.argmax()), float(totals.max()), 1
            slot = (slot + 1) % len(sites)
        return sites

    def extended(self, chosen: Sequence[int]) -> list[int]:
        """`chosen` and the site that adds most."""
        return [*chosen, int(self.with_one_more(chosen).argmax())]

    def stand_ins(self, chosen: Sequence[int], need: float) -> list[Ints]:
        """For each chosen site, every site that can take its place and still cover `need`."""
        others = ([site for site in chosen if site != leaving] for leaving in chosen)
        return [np.flatnonzero(self.with_one_more(rest) >= need - TOLERANCE) for rest in others]


@kernel
def _undominated(rows: Bits, largest_first: Ints) -> Ints:
    kept, n_kept = np.empty(len(largest_first), np.int64), 0
    words = np.empty(rows.shape[1], np.int64)
    for site in largest_first:
        n_words = 0
        for w in range(rows.shape[1]):
            words[n_words] = w
            n_words += rows[site, w] != 0
        dominated = False
        for other in kept[:n_kept]:
            n = 0
            while n < n_words and not rows[site, words[n]] & ~rows[other, words[n]]:
                n += 1
            if n == n_words:
                dominated = True
                break
            words[0], words[n] = words[n], words[0]  # the word that differed will likely differ again
        if not dominated:
            kept[n_kept] = site
            n_kept += 1
    return kept[:n_kept]

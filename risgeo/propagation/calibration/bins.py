"""Readings gathered into bins, so that a street counts by its length and not by the time spent on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from risgeo.support.arrays import Floats, Ints

SQUARE_M, BIN_M, BLOCK_M = 2.0, 6.0, 30.0
_MOST_BINS, _SAMPLED_BINS = 3000, 700
_FEW_REPEATS = 3.0
_FOLDS, _LAYOUTS = 5, 10


def groups(xy: Floats, side_m: float, among: Ints | None = None) -> Ints:
    """Number the occupied squares from 0, and return each point's. `among` splits a square by its values."""
    column, row = np.floor((xy - xy.min(axis=0) // side_m * side_m) / side_m + 1e-9).astype(np.int64).T
    key = column * (row.max() + 1) + row
    return np.unique(key if among is None else key * (among.max() + 1) + among, return_inverse=True)[1]


@dataclass(frozen=True)
class Bins:
    """Spatial bins, each of one handset's readings. Every square of 2 m has equal weight in its bin."""

    number: Ints  # (n_readings,)
    weight: Floats  # (n_readings,): adds up to 1 in each bin
    side_m: float

    @classmethod
    def of(cls, xy: Floats, handset: Ints) -> Self:
        """Bin the readings at (n_readings, 2) positions. Bins widen until there are few enough."""
        side_m = BIN_M
        while (number := groups(xy, side_m, handset)).max() >= _MOST_BINS:
            side_m += SQUARE_M * max(round(side_m / 10), 1)
        square = groups(xy, SQUARE_M, handset)
        vote = 1 / np.bincount(square)[square]
        return cls(number, vote / np.bincount(number, vote)[number], side_m)

    def __len__(self) -> int:
        return int(self.number.max()) + 1

    def mean(self, values: Floats) -> Floats:
        """Average (n_readings, ...) values in each bin, to (n_bins, ...)."""
        if values.ndim > 1:
            return np.column_stack([self.mean(column) for column in values.T])
        return np.bincount(self.number, self.weight * values).astype(float)

    def scatter(self, values: Floats) -> float:
        """Return the standard deviation within bins, shrunk towards 0 if few bins hold several values."""
        freedom = 1 - np.bincount(self.number, self.weight**2)
        squares = self.mean((values - self.mean(values)[self.number]) ** 2)
        return float(np.sqrt(squares.sum() / (freedom.sum() + _FEW_REPEATS)))

    @property
    def block_m(self) -> float:
        return max(BLOCK_M, 3 * self.side_m)


def sample_blocks(block: Ints) -> Ints:
    """Sample some hundred bins in whole blocks, so that neighbours stay together. `block` is (n_bins,)."""
    shuffled = np.random.default_rng(0).permutation(block.max() + 1)[block]
    return np.argsort(shuffled, kind="stable")[:_SAMPLED_BINS]


def folds(xy: Floats, block_m: float) -> list[Ints]:
    """Return the bins of each fold of a block cross-validation, over several layouts to average out luck."""
    rng, count = np.random.default_rng(0), _LAYOUTS if len(xy) <= _MOST_BINS / 2 else _LAYOUTS // 3
    blocks = [groups(xy + block_m * n / count, block_m) for n in range(count)]
    dealt = [rng.permutation(block.max() + 1)[block] % _FOLDS for block in blocks]
    return [np.flatnonzero(fold == k) for fold in dealt for k in range(_FOLDS)]

"""Run-length encoding of bit rows, for fast weighted sums.

What a site sees is a few connected patches of the grid, so a row has far fewer runs than bits.
With prefix sums of the weights, a run costs two look-ups whatever its length.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from risgeo.support.arrays import Bits, Floats, Ints
from risgeo.support.native import inline, kernel

Bounds = NDArray[np.uint32]


@dataclass(frozen=True)
class Runs:
    """Runs of ones. Row r has columns bounds[n] up to bounds[n + 1], for every second n from first[r]."""

    first: Ints  # (n_rows + 1,)
    bounds: Bounds

    @classmethod
    def of(cls, rows: Bits) -> Self:
        return cls(*_encode(np.ascontiguousarray(rows)))

    def sums(self, weights: Floats, rows: Ints | None = None) -> Floats:
        """Return the total weight of the set columns in each of `rows`, by default in all."""
        rows = np.arange(len(self.first) - 1) if rows is None else np.ascontiguousarray(rows)
        return _sums(self.first, self.bounds, rows, np.concatenate([[0.0], np.cumsum(weights)]))


@kernel
def _encode(rows: Bits) -> tuple[Ints, Bounds]:
    first = np.zeros(len(rows) + 1, np.int64)
    bounds = np.empty(0, np.uint32)
    for writing in (False, True):
        count = 0
        for r in range(len(rows)):
            carry = np.uint64(0)
            for w in range(rows.shape[1] + 1):
                word = rows[r, w] if w < rows.shape[1] else np.uint64(0)
                changes = word ^ ((word << np.uint64(1)) | carry)
                carry = word >> np.uint64(63)
                while changes:
                    if writing:
                        bounds[count] = 64 * w + np.int64(trailing_zeros(changes))  # type: ignore[call-arg]
                    count += 1
                    changes &= changes - np.uint64(1)
            first[r + 1] = count
        if not writing:
            bounds = np.empty(count, np.uint32)
    return first, bounds


@inline
def row_sum(first: Ints, bounds: Bounds, row: int, prefix: Floats) -> float:
    """Return the total weight of one row's set columns, where prefix[c] is the weight before column c."""
    total = 0.0
    for n in range(first[row], first[row + 1], 2):
        total += prefix[bounds[np.uint64(n + 1)]] - prefix[bounds[np.uint64(n)]]
    return total


@kernel
def _sums(first: Ints, bounds: Bounds, rows: Ints, prefix: Floats) -> Floats:
    totals = np.empty(len(rows))
    for n in range(len(rows)):
        totals[n] = row_sum(first, bounds, rows[n], prefix)
    return totals

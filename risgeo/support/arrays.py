"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Geometries = NDArray[np.object_]
Records = Any
"""A structured array, or one of its rows. Kernels read the fields as attributes."""
Bits = NDArray[np.uint64]
"""A boolean matrix, 64 columns to a word: column c is bit c % 64 of word c // 64."""


def pack(matrix: Bools) -> Bits:
    """Pack a (n_rows, n_columns) boolean matrix into bit rows."""
    padded = np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % 64)])
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)


def unpack(rows: Bits, n_columns: int) -> Bools:
    """Return the boolean form of one bit row, or of a matrix of them."""
    as_bytes = np.ascontiguousarray(rows).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=n_columns, bitorder="little").view(np.bool_)


def union(rows: Bits, n_columns: int) -> Bools:
    """Return which columns are set in at least one row, (n_columns,)."""
    return unpack(np.bitwise_or.reduce(rows, axis=0), n_columns)

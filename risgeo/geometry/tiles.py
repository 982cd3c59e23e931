"""A spatial index of points in square tiles, so that kernels can skip many at once."""

import math
from typing import NamedTuple

import numpy as np

from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import inline, kernel

_POINTS_PER_TILE = 24


class Tiles(NamedTuple):
    """Points sorted by tile. Tile `row * side + column` holds those from `first[tile]` to the next's."""

    x: Floats  # (n_points,), as are y, z and number
    y: Floats
    z: Floats
    number: Ints  # of each point, as it was given
    first: Ints  # (n_tiles + 1,)
    boxes: Floats  # (n_tiles, 4): around each tile's points
    frame: tuple[float, float, float]  # west, south, and tiles per metre
    side: int


def tiled(points: Floats) -> Tiles:
    """Sort (n, 3) points into tiles. There must be at least one point."""
    x, y, z = np.array(points.T, float, order="C")
    side = math.isqrt(len(x) // _POINTS_PER_TILE) + 1
    frame = float(x.min()), float(y.min()), side / float(max(np.ptp(x), np.ptp(y), 1.0))
    first, number = np.zeros(side * side + 2, np.int64), np.empty(len(x), np.int64)
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (side * side, 1))
    _sort(x, y, frame, side, first, number, boxes)
    return Tiles(x[number], y[number], z[number], number, first[:-1], boxes, frame, side)


@inline
def tile_at(frame: tuple[float, float, float], side: int, x: float, y: float) -> tuple[int, int]:
    """Return the row and column of the tile nearest to a point."""
    row, column = (y - frame[1]) * frame[2], (x - frame[0]) * frame[2]
    return int(min(max(row, 0.0), side - 1.0)), int(min(max(column, 0.0), side - 1.0))


@kernel
def _sort(
    x: Floats,
    y: Floats,
    frame: tuple[float, float, float],
    side: int,
    first: Ints,
    number: Ints,
    boxes: Floats,
) -> None:
    """Fill in `first`, `number` and `boxes` by a counting sort."""
    for n in range(len(x)):
        row, column = tile_at(frame, side, x[n], y[n])
        tile = row * side + column
        first[tile + 2] += 1
        boxes[tile, 0], boxes[tile, 1] = min(boxes[tile, 0], x[n]), min(boxes[tile, 1], y[n])
        boxes[tile, 2], boxes[tile, 3] = max(boxes[tile, 2], x[n]), max(boxes[tile, 3], y[n])
    for tile in range(side * side):
        first[tile + 2] += first[tile + 1]
    for n in range(len(x)):
        row, column = tile_at(frame, side, x[n], y[n])
        number[first[row * side + column + 1]] = n
        first[row * side + column + 1] += 1

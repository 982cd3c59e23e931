"""Points sorted into square tiles, so that kernels can pass over many at once."""

import math
from typing import NamedTuple

import numpy as np

from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import inline, kernel

_POINTS_PER_TILE = 24


class Tiles(NamedTuple):
    """Tile `row * side + column` holds the points from `first[tile]` up to the next tile's."""

    x: Floats  # (n_points,), as are y, z and number
    y: Floats
    z: Floats
    number: Ints  # of each point, as it was given
    first: Ints  # (n_tiles + 1,)
    boxes: Floats  # (n_tiles, 4): around each tile's points
    frame: tuple[float, float, float]  # west, south, and tiles per metre
    side: int


def tiled(points: Floats) -> Tiles:
    """Of (n, 3) points, at least one."""
    x, y, z = np.array(points.T, float, order="C")
    side = math.isqrt(len(x) // _POINTS_PER_TILE) + 1
    frame = float(x.min()), float(y.min()), side / float(max(np.ptp(x), np.ptp(y), 1.0))
    first, number = np.zeros(side * side + 2, np.int64), np.empty(len(x), np.int64)
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (side * side, 1))
    _sort(x, y, frame, side, first, number, boxes)
    return Tiles(x[number], y[number], z[number], number, first[:-1], boxes, frame, side)


@inline
def tile_at(frame: tuple[float, float, float], side: int, x: float, y: float) -> tuple[int, int]:
    """The row and column of the nearest tile."""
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
    """A counting sort."""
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

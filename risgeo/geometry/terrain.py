"""The terrain: bilinear between the centres of a grid's squares, and level beyond them.

A scene's z counts from its lowest ground, so level ground is at 0 whatever its elevation.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray
from scipy import ndimage

from risgeo.geometry.grid import Grid
from risgeo.support.arrays import Bits, Floats, Geometries
from risgeo.support.native import inline, kernel, lean_kernel

_LEVEL_M = 0.01  # ground that varies less is level
_STRIDE_M = 24.0  # the longest step along a sight line
_FINEST = 0.25  # the shortest, in squares


class Relief(NamedTuple):
    """The terrain's heights and slopes, as the arrays that the kernels take."""

    z: NDArray[np.float32]  # (n_rows, n_columns), from the north-west
    steepest: NDArray[np.float32]  # the greatest slope within a stride
    west_m: float  # of the first node
    north_m: float
    spacing_m: float
    is_hilly: bool

    def seen_from(self, origin: Floats) -> "Relief":
        """Return the relief with x and y measured from `origin`."""
        return self._replace(west_m=self.west_m - origin[0], north_m=self.north_m - origin[1])


_FLAT = Relief(np.zeros((2, 2), np.float32), np.zeros((2, 2), np.float32), 0.0, 0.0, 1.0, False)


@dataclass(frozen=True)
class Terrain:
    """A digital terrain model in the scene's coordinates. It is level by default."""

    relief: Relief = _FLAT
    datum_m: float = math.nan  # the elevation of z = 0, if it is known
    pixel_m: float = 0.0  # the resolution of the source raster

    @classmethod
    def of(cls, grid: Grid, elevation_m: Floats, pixel_m: float = 0.0) -> Self:
        """Build the terrain from a raster of elevations without gaps."""
        datum_m, step_m = float(elevation_m.min()), grid.spacing_m
        if np.ptp(elevation_m) < _LEVEL_M:
            return cls(_FLAT, datum_m, pixel_m)
        z = (elevation_m - datum_m).astype(np.float32)
        size = 2 * math.ceil(_STRIDE_M / step_m) + 3
        rises = (
            ndimage.maximum_filter(np.abs(np.diff(z, axis=n, append=z.take([-1], n))), size) for n in (0, 1)
        )
        corner = grid.west_m + step_m / 2, grid.north_m - step_m / 2
        steepest = (np.hypot(*rises) / step_m).astype(np.float32)
        return cls(Relief(z, steepest, *corner, float(step_m), True), datum_m, pixel_m)

    @property
    def is_hilly(self) -> bool:
        return self.relief.is_hilly

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.datum_m)

    def at(self, points: Floats) -> Floats:
        """Return the ground's z under (n, 2) or (n, 3) points."""
        if not self.is_hilly:
            return np.zeros(len(points))
        return _sampled(self.relief, np.array(points[:, :2], float, order="C"))

    def elevation_m(self, points: Floats) -> Floats:
        """Return the ground's elevation above the sea under the points, or NaN if it is not known."""
        return self.datum_m + self.at(points)

    def lifted(self, points: Floats) -> Floats:
        """Convert the heights of (n, 3) points from above the ground to the scene's z."""
        return points + np.outer(self.at(points), (0, 0, 1))

    def height_m(self, points: Floats) -> Floats:
        """Return the height of (n, 3) points above the ground."""
        return (points[:, 2] - self.at(points)).round(6) if self.is_hilly else points[:, 2]

    def along(self, shapes: Geometries) -> tuple[Floats, Floats]:
        """Return the lowest and the highest z of the ground along each shape's outline."""
        xy, shape = shapely.get_coordinates(
            shapely.segmentize(shapes, self.relief.spacing_m), return_index=True
        )
        low, high, z = np.full(len(shapes), np.inf), np.zeros(len(shapes)), self.at(xy)
        np.minimum.at(low, shape, z)
        np.maximum.at(high, shape, z)
        return np.minimum(low, high), high


LEVEL = Terrain()


@inline
def _node(relief: Relief, x: float, y: float) -> tuple[np.uint64, np.uint64, float, float]:
    """Return the row and column of the node north-west of a point, and the fractions past it."""
    (n_rows, n_columns), per_m = relief.z.shape, 1 / relief.spacing_m
    down = min(max((relief.north_m - y) * per_m, 0.0), n_rows - 1.000001)
    across = min(max((x - relief.west_m) * per_m, 0.0), n_columns - 1.000001)
    row, column = int(down), int(across)
    return np.uint64(row), np.uint64(column), down - row, across - column


@inline
def ground_at(relief: Relief, x: float, y: float) -> float:
    """Return the ground's z at a point, by bilinear interpolation."""
    (row, column, down, across), z, one = _node(relief, x, y), relief.z, np.uint64(1)
    upper = z[row, column] + across * (z[row, column + one] - z[row, column])
    lower = z[row + one, column] + across * (z[row + one, column + one] - z[row + one, column])
    return upper + down * (lower - upper)


@kernel
def _sampled(relief: Relief, xy: Floats) -> Floats:
    z = np.empty(len(xy))
    for n in range(len(xy)):
        z[n] = ground_at(relief, xy[n, 0], xy[n, 1])
    return z


@inline
def _clears(relief: Relief, start: Floats, end: Floats) -> bool:
    """Return whether a segment clears the ground, in steps as long as the steepest slope nearby allows."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    run_m = math.sqrt(dx * dx + dy * dy) + 1e-9
    dx, dy, slope, at_m = dx / run_m, dy / run_m, (end[2] - start[2]) / run_m, 0.0
    while at_m < run_m:
        x, y = start[0] + at_m * dx, start[1] + at_m * dy
        above_m = start[2] + at_m * slope - ground_at(relief, x, y)
        if above_m <= 0:
            return False
        row, column, _, _ = _node(relief, x, y)
        safe_m = above_m / max(relief.steepest[row, column] - slope, 1e-9)
        at_m += max(min(safe_m, _STRIDE_M), _FINEST * relief.spacing_m)
    return True


@lean_kernel
def hide_behind_ground(relief: Relief, observers: Floats, targets: Floats, rows: Bits) -> None:
    """Clear bit (o, t) of `rows` where the ground hides target t from observer o."""
    for o in range(len(observers)):
        below = max(o - 1, 0)  # an observer sees all that a lower one on the same spot sees
        is_stacked = observers[o, 0] == observers[below, 0] and observers[o, 1] == observers[below, 1]
        is_stacked &= observers[o, 2] > observers[below, 2]
        for w in range(rows.shape[1]):
            word = rows[o, w] & ~rows[below, w] if is_stacked else rows[o, w]
            while word:
                bit = np.uint64(trailing_zeros(word))  # type: ignore[call-arg]
                if not _clears(relief, targets[64 * w + np.int64(bit)], observers[o]):
                    rows[o, w] &= ~(np.uint64(1) << bit)
                word &= word - np.uint64(1)

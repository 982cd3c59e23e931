"""Tree crowns as a raster of vertical columns, and the depth of foliage along a path."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from risgeo.geometry.grid import Grid
from risgeo.geometry.terrain import Terrain
from risgeo.support.arrays import Bools, Floats
from risgeo.support.native import inline, kernel

BASE, TOP, DENSITY, GAP = range(4)
_STEP = 0.5  # the distance between samples, in squares
_RUN = 4  # samples between looks at the gap, which the processor would otherwise wait for each time


class Crowns(NamedTuple):
    """A raster of tree crowns, empty along its border. Depths are scaled to trees in leaf, of density 1."""

    squares: NDArray[np.float32]  # (n_rows, n_columns, 4): z of base and top, density, metres to any crown
    west_m: float
    north_m: float
    spacing_m: float
    has_any: bool

    def seen_from(self, origin: Floats) -> "Crowns":
        """Return the crowns with x and y measured from `origin`."""
        return self._replace(west_m=self.west_m - origin[0], north_m=self.north_m - origin[1])

    def heights_m(self, xy: Floats, terrain: Terrain) -> Floats:
        """Return the height of the treetops above the ground at (n, 2) points, or 0 where no tree is."""
        column, row = ((xy - (self.west_m, self.north_m)) * (1, -1) / self.spacing_m).astype(int).T
        n_rows, n_columns, _ = self.squares.shape
        found = self.squares[row.clip(0, n_rows - 1), column.clip(0, n_columns - 1)]
        return np.where(found[:, DENSITY] > 0, np.maximum(found[:, TOP] - terrain.at(xy), 0), 0)

    def depths_m(self, starts: Floats, ends: Floats, wanted: Bools | None = None) -> Floats:
        """Return the foliage depth between (n, 3) points, (n_starts, n_ends); 0 for pairs not `wanted`."""
        if not self.has_any:
            return np.zeros((len(starts), len(ends)))
        wanted = np.ones((len(starts), len(ends)), bool) if wanted is None else np.ascontiguousarray(wanted)
        return _depths_m(self, np.array(starts, float, order="C"), np.array(ends, float, order="C"), wanted)


TREELESS = Crowns(np.zeros((1, 1, 4), np.float32), 0.0, 0.0, 1.0, False)


def crowns_of(grid: Grid, height_m: Floats, density: Floats, base_m: float, terrain: Terrain) -> Crowns:
    """Build crowns from rasters of height and density. Each starts at `base_m`, or halfway up a low tree."""
    is_crown = np.pad(((height_m > 0) & (density > 0))[1:-1, 1:-1], 1)
    if not is_crown.any():
        return TREELESS
    squares = np.zeros((*grid.shape, 4), np.float32)
    ground, height_m = terrain.at(grid.centres[is_crown.ravel()]), height_m[is_crown]
    squares[is_crown, :GAP] = np.column_stack(
        [ground + np.minimum(base_m, height_m / 2), ground + height_m, density[is_crown]]
    )
    squares[..., GAP] = np.maximum(ndimage.distance_transform_edt(~is_crown) - 1.5, 0) * grid.spacing_m
    return Crowns(squares, float(grid.west_m), float(grid.north_m), float(grid.spacing_m), True)


@inline
def square_at(crowns: Crowns, x: float, y: float) -> tuple[np.uint64, np.uint64]:
    """Return the row and column of the square nearest to a point."""
    per_m = 1 / crowns.spacing_m
    row = min(max((crowns.north_m - y) * per_m, 0.0), crowns.squares.shape[0] - 1.0)
    column = min(max((x - crowns.west_m) * per_m, 0.0), crowns.squares.shape[1] - 1.0)
    return np.uint64(int(row)), np.uint64(int(column))


@inline
def depth_m(crowns: Crowns, x: float, y: float, z: float, dx: float, dy: float, dz: float) -> float:
    """Return the foliage depth from a point along an offset, by even samples that skip open ground."""
    length_m = math.sqrt(dx * dx + dy * dy + dz * dz)
    count = int(length_m / (_STEP * crowns.spacing_m)) + 1
    n, per_m, inside, each, squares = 0, count / (length_m + 1e-9), 0.0, 1 / count, crowns.squares
    while n < count:
        gap_m, after = 0.0, min(n + _RUN, count)
        for sample in range(n, after):
            share = (sample + 0.5) * each
            row, column = square_at(crowns, x + share * dx, y + share * dy)
            height = z + share * dz
            is_within = (squares[row, column, BASE] <= height) & (height <= squares[row, column, TOP])
            inside += squares[row, column, DENSITY] * is_within
            gap_m = squares[row, column, GAP]
        n = after + int(gap_m * per_m)
    return inside * length_m * each


@kernel
def _depths_m(crowns: Crowns, starts: Floats, ends: Floats, wanted: Bools) -> Floats:
    """Compute all depths. Consecutive starts that coincide, as the poses of one spot do, share the work."""
    depths, known = np.zeros(wanted.shape), np.empty(len(ends))
    for j in range(len(starts)):
        x, y, z = starts[j, 0], starts[j, 1], starts[j, 2]
        is_new = j == 0 or x != starts[j - 1, 0] or y != starts[j - 1, 1] or z != starts[j - 1, 2]
        for k in range(len(ends)):
            if is_new:
                known[k] = -1.0
            if wanted[j, k]:
                if known[k] < 0:
                    known[k] = depth_m(crowns, x, y, z, ends[k, 0] - x, ends[k, 1] - y, ends[k, 2] - z)
                depths[j, k] = known[k]
    return depths

"""Obstacles as flat arrays for the kernels, and a point-in-prism test.

With shapely, that test took as long as all the lines of sight of a cell.
"""

from typing import NamedTuple

import numpy as np

from risgeo.geometry.tiles import Tiles, tile_at
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import inline, lean_kernel

FACE, WALL, CIRCLE = 0, 1, 2


class Surfaces(NamedTuple):
    """Vertical surfaces, grouped by the part that they bound."""

    shape: Floats  # (n_surfaces, 4): x0, y0, x1, y1 with the solid on the left; or x, y, radius, radius
    kind: Ints  # (n_surfaces,)
    part: Ints  # (n_surfaces,)
    first: Ints  # (n_parts + 1,): where each part's surfaces start
    base_m: Floats  # (n_parts,)
    top_m: Floats  # (n_parts,)
    bounds: Floats  # (n_parts, 4)

    def endless(self) -> "Surfaces":
        """Return a copy in which every part is infinitely high and deep."""
        endless = np.full(len(self.top_m), np.inf)
        return self._replace(base_m=-endless, top_m=endless)


@inline
def in_footprint(shape: Floats, kind: Ints, first: int, last: int, x: float, y: float) -> bool:
    """Return whether a point is in or on the part that surfaces `first` to `last` bound, by ray parity."""
    if first < last and kind[first] == CIRCLE:
        return (shape[first, 0] - x) ** 2 + (shape[first, 1] - y) ** 2 <= shape[first, 2] ** 2
    crossings = touches = 0
    for s in range(np.uint64(first), np.uint64(last)):
        ax, ay, bx, by = shape[s, 0] - x, shape[s, 1] - y, shape[s, 2] - x, shape[s, 3] - y
        side = ax * by - ay * bx
        touches += (side == 0) & (ax * bx + ay * by <= 0)
        crossings += (kind[s] == FACE) & ((ay > 0) != (by > 0)) & ((side > 0) == (by > 0))
    return touches > 0 or crossings % 2 == 1


@lean_kernel
def mark_inside(surfaces: Surfaces, points: Tiles, found: Ints) -> None:
    """Set `found` to the last part that each point lies in or on."""
    for part in range(len(surfaces.top_m)):
        box, first, last = surfaces.bounds[part], surfaces.first[part], surfaces.first[part + 1]
        south, west = tile_at(points.frame, points.side, box[0], box[1])
        north, east = tile_at(points.frame, points.side, box[2], box[3])
        for row in range(south * points.side, (north + 1) * points.side, points.side):
            for n in range(points.first[row + west], points.first[row + east + 1]):
                x, y = points.x[n], points.y[n]
                in_box = (box[0] <= x) & (x <= box[2]) & (box[1] <= y) & (y <= box[3])
                if (
                    in_box
                    and surfaces.base_m[part] <= points.z[n] <= surfaces.top_m[part]
                    and in_footprint(surfaces.shape, surfaces.kind, first, last, x, y)
                ):
                    found[points.number[n]] = part

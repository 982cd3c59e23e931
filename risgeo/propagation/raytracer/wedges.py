"""Finding the diffracting wedges: the vertical edges at which walls end or meet."""

import math

import numpy as np

from risgeo.propagation.raytracer.walls import TOUCHING_M, Walls, column_at, distance_m, row_at
from risgeo.support.arrays import Floats, Records
from risgeo.support.native import inline, kernel

OFF_M = 0.003  # a corner is put this far out, clear of the walls' overhang

_CORNER_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "base_m", "top_m", "start")),
        ("n", "f8"),  # the open side runs anticlockwise from `start` for n pi; 0 if it is no corner
        ("twin", "i8"),  # the first wall's end that makes the same corner
        *((name, "i8") for name in ("near_end", "far_end")),  # the other ends of its two faces
    ],
    align=True,
)


@kernel
def corners_of(walls: Walls) -> Records:
    """Return the wedge at the start and at the end of each wall, (2 * n_walls,)."""
    corners, directions = np.zeros(2 * len(walls.rows), _CORNER_FIELDS), np.empty((64, 3))
    for end in range(len(corners)):
        wall, corner = walls.rows[end // 2], corners[end]
        along_m = wall.length_m * (end % 2)
        corner.x, corner.y = wall.x + along_m * wall.ux, wall.y + along_m * wall.uy
        corner.base_m, corner.top_m, corner.twin = wall.base_m, wall.top_m, end
        _open_side(corner, directions, _touching(walls, corner, directions))
    return corners


@inline
def _touching(walls: Walls, corner: Records, directions: Floats) -> int:
    """List the walls at least as tall that leave a corner, and count them.

    A row has the direction, 1 if open space lies anticlockwise of it, and the wall end that it leads to.
    A lower wall hides the corner's foot, and has a corner of its own there if the two make one.
    """
    square = row_at(walls, corner.y) * walls.n_columns + column_at(walls, corner.x)
    count = 0
    base_m = corner.base_m
    for k in range(walls.first[square], walls.first[square + 1]):
        wall = walls.rows[walls.listed[k]]
        if (
            wall.base_m > base_m
            or distance_m(wall, corner.x, corner.y) > TOUCHING_M
            or count + 2 > len(directions)
        ):
            continue
        if wall.top_m < corner.top_m:
            corner.base_m = max(corner.base_m, wall.top_m)
            continue
        along_m = (corner.x - wall.x) * wall.ux + (corner.y - wall.y) * wall.uy
        for end in (0, 1):
            if (along_m if end == 0 else wall.length_m - along_m) > TOUCHING_M:
                sign = 2 * end - 1
                directions[count, 0] = math.atan2(sign * wall.uy, sign * wall.ux)
                directions[count, 2] = 2 * walls.listed[k] + end
                directions[count, 1], count = end == 0 or wall.is_thin, count + 1
            elif wall.top_m == corner.top_m and wall.base_m == base_m:
                corner.twin = min(corner.twin, 2 * walls.listed[k] + end)
    return count


@inline
def _open_side(corner: Records, directions: Floats, count: int) -> None:
    """Make the corner a wedge if its walls leave an open angle of more than half a turn."""
    for one in range(count):
        gap, last = 2 * math.pi, one
        for other in range(count):
            turn = (directions[other, 0] - directions[one, 0]) % (2 * math.pi)
            if 1e-6 < turn < gap:
                gap, last = turn, other
        if directions[one, 1] and gap > math.pi + 0.01 and corner.base_m < corner.top_m:
            corner.start, corner.n = directions[one, 0], gap / math.pi
            corner.near_end, corner.far_end = directions[one, 2], directions[last, 2]
            corner.x += OFF_M * math.cos(corner.start + gap / 2)
            corner.y += OFF_M * math.sin(corner.start + gap / 2)
            return

"""Targets sorted into strips, so that a ray finds those beside it without a search."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risgeo.propagation.raytracer.overhead import Overhead
from risgeo.propagation.raytracer.walls import Walls, column_at, distance_m, row_at
from risgeo.support.arrays import Bools, Floats, Ints, Records
from risgeo.support.native import lean_kernel

_STRIP_M = 2.0
_ROOM_M = 3.0  # as far as a ray's edge lies from its middle
_AT_WALL_M = 0.75  # a target that may be on a wall is on the nearest within this distance

TARGET_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "z")),
        ("ground_m", "f8"),  # the ground's z under it
        ("room_m", "f8"),  # no wall is nearer
        *((name, "u8") for name in ("slabs", "over")),
        ("clutter", "f4"),  # the share of the street's clutter loss that it takes
        ("wall", "i4"),  # the one that it is on, or -1
        ("n_below", "i4"),  # roofs and slabs, which hide the ground
        ("in_sight", "?"),
    ],
    align=True,
)


class Strips(NamedTuple):
    """A spatial index of targets in strips, once across x and once across y. The first index is that axis.

    Targets above each other form a stack, which a ray tests once. A strip is cut into bins along its
    length, and the stacks of bin b start at `first[axis, strip * n_bins + b]`.
    """

    xy: Floats  # (2, n_stacks, 2): the axis's coordinate, then the other
    lowest: NDArray[np.uint32]  # (2, n_stacks + 1): where each stack starts in `number`
    number: NDArray[np.uint32]  # (2, n)
    first: NDArray[np.int32]
    edges: Floats  # (2, n_strips, 2): the least and greatest coordinate in each strip
    low: Floats  # (2,): the least x and y
    high: Floats
    per_m: float  # strips; bins are twice as many
    n_bins: int
    any_on_wall: bool
    lowest_m: float  # of the targets and their images in the ground
    highest_m: float


def targets_of(
    walls: Walls,
    xyz: Floats,
    ground_m: Floats,
    overhead: Overhead,
    clutter: Floats,
    at_wall: Bools,
    in_sight: Bools,
) -> Records:
    """Return the kernels' records for (n, 3) targets, given relative to the station's foot."""
    targets = np.zeros(len(xyz), TARGET_FIELDS)
    targets["x"], targets["y"], targets["z"] = xyz.T
    targets["ground_m"] = ground_m
    targets["slabs"], targets["over"] = overhead.slabs, overhead.over
    targets["n_below"] = overhead.n_below
    targets["clutter"], targets["in_sight"] = clutter, in_sight
    _measure_room(walls, targets)
    targets["wall"][~at_wall | (targets["room_m"] > _AT_WALL_M)] = -1
    return targets


def strips_of(targets: Records, numbers: Ints) -> Strips:
    """Index the targets with these `numbers`. There must be at least one."""
    places, stack = np.unique(targets["x"][numbers] + 1j * targets["y"][numbers], return_inverse=True)
    xy = np.column_stack([places.real, places.imag])
    low, high = xy.min(axis=0), xy.max(axis=0)
    side_m = float((high - low).max())
    per_m = 1 / max(_STRIP_M, side_m / math.sqrt(8 * len(numbers)))
    n_strips = int(side_m * per_m + 0.5) + 1
    n_bins = 2 * n_strips
    orders, first = [], np.zeros((2, n_strips * n_bins + 1), np.int32)
    edges = np.tile([np.inf, -np.inf], (2, n_strips, 1))
    for axis in (0, 1):
        strip = ((xy[:, axis] - low[axis]) * per_m + 0.5).astype(int)
        bins = strip * n_bins + ((xy[:, 1 - axis] - low[1 - axis]) * (2 * per_m)).astype(int)
        orders.append(np.argsort(bins))
        first[axis, 1:] = np.cumsum(np.bincount(bins, minlength=n_strips * n_bins))
        np.minimum.at(edges[axis, :, 0], strip, xy[:, axis])
        np.maximum.at(edges[axis, :, 1], strip, xy[:, axis])
    sorted_xy = np.array([xy[orders[0]], xy[orders[1], ::-1]])
    lowest = np.pad(np.bincount(stack)[np.array(orders)].cumsum(axis=1), [(0, 0), (1, 0)]).astype(np.uint32)
    number = numbers[np.argsort(np.argsort(orders)[:, stack], kind="stable")].astype(np.uint32)
    any_on_wall = bool((targets["wall"] >= 0).any())
    z = np.append(targets["z"][numbers], 2 * targets["ground_m"][numbers] - targets["z"][numbers])
    heights = float(z.min()), float(z.max())
    return Strips(sorted_xy, lowest, number, first, edges, low, high, per_m, n_bins, any_on_wall, *heights)


@lean_kernel
def _measure_room(walls: Walls, targets: Records) -> None:
    """Find each target's nearest wall, and the distance to it."""
    for target in targets:
        x, y, room_m = target.x, target.y, _ROOM_M
        for row in range(row_at(walls, y - _ROOM_M), row_at(walls, y + _ROOM_M) + 1):
            west = row * walls.n_columns + column_at(walls, x - _ROOM_M)
            east = row * walls.n_columns + column_at(walls, x + _ROOM_M)
            for k in range(walls.first[west], walls.first[east + 1]):
                wall = walls.rows[walls.listed[k]]
                if wall.base_m <= target.z <= wall.top_m and distance_m(wall, x, y) < room_m:
                    room_m, target.wall = distance_m(wall, x, y), walls.listed[k]
        target.room_m = room_m

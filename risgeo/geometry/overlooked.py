"""Sight over the buildings that an observer looks down on. They raise no horizon, and need another way.

A falling ray is lowest where it leaves a building, so only the far walls count. With the targets sorted by
direction, each wall tests one stretch of them, exactly and in SIMD lanes.
"""

from typing import NamedTuple

import numpy as np

from risgeo.geometry.panorama import N_BUCKETS, Panorama, buckets_between, hides_box, locate
from risgeo.geometry.surfaces import Surfaces
from risgeo.geometry.tiles import Tiles
from risgeo.support.arrays import Bits, Floats, Ints
from risgeo.support.native import inline, kernel, lean_kernel


class Sorted(NamedTuple):
    """Room for the targets that are still in sight. Bucket b has those from `first[b]` to the next."""

    first: Ints
    dx: Floats
    dy: Floats
    dz: Floats
    column: Ints  # -1 once it is hidden
    listed: Ints  # (n_targets, 2): before sorting, a target and its bucket


@kernel
def room_for(count: int) -> Sorted:
    first, column, listed = (
        np.empty(N_BUCKETS + 2, np.int64),
        np.empty(count, np.int64),
        np.empty((count, 2), np.int64),
    )
    return Sorted(first, np.empty(count), np.empty(count), np.empty(count), column, listed)


@inline
def _sort(targets: Tiles, x: float, y: float, z: float, row: Bits, room: Sorted) -> int:
    first, count = room.first, 0
    for bucket in range(len(first)):
        first[bucket] = 0
    for n in range(np.uint64(len(targets.number))):
        column = np.uint64(targets.number[n])
        room.listed[np.uint64(count), 0] = n
        count += bool((row[column >> np.uint64(6)] >> (column & np.uint64(63))) & np.uint64(1))
    for n in range(np.uint64(count)):
        t = np.uint64(room.listed[n, 0])
        room.listed[n, 1] = found = locate(targets.x[t] - x, targets.y[t] - y)[0]
        first[found + np.uint64(2)] += 1
    for bucket in range(2, len(first)):
        first[bucket] += first[bucket - 1]
    for n in range(np.uint64(count)):
        t, after = np.uint64(room.listed[n, 0]), np.uint64(room.listed[n, 1] + 1)
        at = np.uint64(first[after])
        first[after] += 1
        room.dx[at], room.dy[at], room.dz[at] = targets.x[t] - x, targets.y[t] - y, targets.z[t] - z
        room.column[at] = targets.number[t]
    return count


@inline
def _shade(
    room: Sorted, start: int, stop: int, ends: tuple[float, float, float, float], above_m: float
) -> None:
    """A far wall runs anticlockwise between `ends`, and the observer is `above_m` over its top."""
    ax, ay, bx, by = ends
    side = ax * by - ay * bx
    for n in range(np.uint64(start), np.uint64(stop)):
        side_a, side_b = room.dx[n] * ay - room.dy[n] * ax, room.dx[n] * by - room.dy[n] * bx
        span = side_b - side_a  # the ray meets the wall at side / span of its length
        is_hit = (side_a <= 0) & (side_b >= 0) & (side <= span) & (above_m * span + side * room.dz[n] <= 0)
        room.column[n] |= -np.int64(is_hit)


@lean_kernel
def hide_behind_roofs(
    surfaces: Surfaces, view: Panorama, x: float, y: float, z: float, targets: Tiles, room: Sorted, row: Bits
) -> None:
    """Clear the bits of the targets that the parts `view.below` hide."""
    count, shape, first = _sort(targets, x, y, z, row, room), surfaces.shape, room.first
    for part in view.below:
        box, above_m = surfaces.bounds[part], z - surfaces.top_m[part]
        if hides_box(view, box[0] - x, box[1] - y, box[2] - x, box[3] - y):
            continue
        for s in range(surfaces.first[part], surfaces.first[part + 1]):
            ends = shape[s, 0] - x, shape[s, 1] - y, shape[s, 2] - x, shape[s, 3] - y
            if ends[0] * ends[3] - ends[1] * ends[2] > 0:
                begin, after = buckets_between(ends[0], ends[1], ends[2], ends[3])
                _shade(room, first[begin], first[min(after, N_BUCKETS)], ends, above_m)
                if after > N_BUCKETS:
                    _shade(room, first[0], first[after - N_BUCKETS], ends, above_m)
    for word in range(len(row)):
        row[word] = 0
    for n in range(np.uint64(count)):
        column = np.uint64(max(room.column[n], 0))
        row[column >> np.uint64(6)] |= np.uint64(room.column[n] >= 0) << (column & np.uint64(63))

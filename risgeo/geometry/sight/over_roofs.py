"""Line of sight over roofs that are lower than the observer, and so add nothing to its horizon.

A falling ray is lowest where it leaves a building, so only the far walls count. With the targets sorted by
ring and direction, each wall tests one stretch in each ring that its shadow reaches, exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risgeo.geometry.sight.panorama import N_BUCKETS, Panorama, buckets_between, hides_box
from risgeo.geometry.surfaces import Surfaces
from risgeo.geometry.tiles import Tiles
from risgeo.support.arrays import Bits, Floats, Ints
from risgeo.support.native import inline, kernel, lean_kernel

_RINGS = 10  # of the distance |dx| + |dy|
_SLACK = 1e-6


class Sorted(NamedTuple):
    """Working arrays for the targets still in sight, sorted by ring of distance and bucket of direction."""

    first: Ints  # where the targets of each ring's buckets start
    dx: Floats
    dy: Floats
    dz: Floats
    column: Ints  # -1 once it is hidden
    listed: NDArray[np.int32]  # (n_targets, 2): before sorting, a target and its bucket


@kernel
def room_for(count: int) -> Sorted:
    """Allocate the working arrays for `count` targets."""
    first, listed = np.empty(_RINGS * N_BUCKETS + 2, np.int64), np.empty((count, 2), np.int32)
    return Sorted(first, np.empty(count), np.empty(count), np.empty(count), np.empty(count, np.int64), listed)


@inline
def _ring(distance_m: float, per_m: float) -> int:
    return int(min(distance_m * per_m, _RINGS - 1.0))


@inline
def _rings_behind(ends: tuple[float, float, float, float], stretch: float, per_m: float) -> tuple[int, int]:
    """Return the first and the last ring that the shadow of a wall between `ends` can reach."""
    ax, ay, bx, by = ends
    nearest_m = max(min(ax, bx), -max(ax, bx), 0.0) + max(min(ay, by), -max(ay, by), 0.0)
    farthest_m = max(abs(ax) + abs(ay), abs(bx) + abs(by)) * stretch
    return _ring(nearest_m * (1 - _SLACK), per_m), _ring(farthest_m * (1 + _SLACK), per_m)


@inline
def _sort(targets: Tiles, x: float, y: float, z: float, per_m: float, count: int, room: Sorted) -> None:
    first = room.first
    for bucket in range(len(first)):
        first[bucket] = 0
    for n in range(np.uint64(count)):
        t = np.uint64(room.listed[n, 0])
        room.listed[n, 1] += N_BUCKETS * _ring(abs(targets.x[t] - x) + abs(targets.y[t] - y), per_m)
        first[np.uint64(room.listed[n, 1] + 2)] += 1
    for bucket in range(2, len(first)):
        first[bucket] += first[bucket - 1]
    for n in range(np.uint64(count)):
        t, after = np.uint64(room.listed[n, 0]), np.uint64(room.listed[n, 1] + 1)
        at = np.uint64(first[after])
        first[after] += 1
        room.dx[at], room.dy[at], room.dz[at] = targets.x[t] - x, targets.y[t] - y, targets.z[t] - z
        room.column[at] = targets.number[t]


@inline
def _shade(
    room: Sorted, start: int, stop: int, ends: tuple[float, float, float, float], above_m: float
) -> None:
    """Hide the targets behind a far wall, which runs anticlockwise and ends `above_m` under the observer."""
    ax, ay, bx, by = ends
    side = ax * by - ay * bx
    for n in range(np.uint64(start), np.uint64(stop)):
        side_a, side_b = room.dx[n] * ay - room.dy[n] * ax, room.dx[n] * by - room.dy[n] * bx
        span = side_b - side_a  # the ray meets the wall at side / span of its length
        is_hit = (side_a <= 0) & (side_b >= 0) & (side <= span) & (above_m * span + side * room.dz[n] <= 0)
        room.column[n] |= -np.int64(is_hit)


@lean_kernel
def mark_over_roofs(
    surfaces: Surfaces,
    view: Panorama,
    origin: tuple[float, float, float],
    low: float,
    targets: Tiles,
    room: Sorted,
    count: int,
    row: Bits,
) -> None:
    """Set the bits of those of the `count` listed targets that the parts `view.below` do not hide.

    No target is under `low`.
    """
    (x, y, z), shape, first = origin, surfaces.shape, room.first
    per_m = _RINGS * targets.frame[2] / targets.side
    _sort(targets, x, y, z, per_m, count, room)
    for part in view.below:
        box, above_m = surfaces.bounds[part], z - surfaces.top_m[part]
        if hides_box(view, box[0] - x, box[1] - y, box[2] - x, box[3] - y):
            continue
        stretch = (z - low) / above_m  # a shadow ends this many times as far off as its wall
        for s in range(surfaces.first[part], surfaces.first[part + 1]):
            ends = shape[s, 0] - x, shape[s, 1] - y, shape[s, 2] - x, shape[s, 3] - y
            if ends[0] * ends[3] - ends[1] * ends[2] > 0:
                begin, after = buckets_between(ends[0], ends[1], ends[2], ends[3])
                inner, outer = _rings_behind(ends, stretch, per_m)
                for at in range(inner * N_BUCKETS, outer * N_BUCKETS + 1, N_BUCKETS):
                    _shade(room, first[at + begin], first[at + min(after, N_BUCKETS)], ends, above_m)
                    if after > N_BUCKETS:
                        _shade(room, first[at], first[at + after - N_BUCKETS], ends, above_m)
    for n in range(np.uint64(count)):
        column = np.uint64(max(room.column[n], 0))
        row[column >> np.uint64(6)] |= np.uint64(room.column[n] >= 0) << (column & np.uint64(63))

"""Kernels that test straight segments against prisms, exactly.

The observer's `panorama` settles most targets, and names the few surfaces that the other rays can
meet. Touching counts as blocked. The side of a ray that a corner lies on is computed the same way
for both edges that share it, so no ray slips between them.

The kernels take it that both ends of a ray lie outside all prisms; `lines.py` sees to that.
"""

import math

import numpy as np
from numpy.typing import NDArray

from risgeo.geometry.sight.over_roofs import mark_over_roofs, room_for
from risgeo.geometry.sight.panorama import Panorama, hides_box, locate, look_around
from risgeo.geometry.surfaces import CIRCLE, Surfaces, in_footprint
from risgeo.geometry.tiles import Tiles
from risgeo.support.arrays import Bits, Floats, Ints
from risgeo.support.native import inline, kernel

Point = tuple[float, float, float]


@inline
def _edge_span(ax: float, ay: float, bx: float, by: float, dx: float, dy: float) -> tuple[float, float]:
    """Return the interval of the line through the origin and d that lies on edge ab, in units of d."""
    side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
    if (side_a > 0 and side_b > 0) or (side_a < 0 and side_b < 0) or (dx == 0 and dy == 0):
        return math.inf, -math.inf
    if side_a != side_b:
        crossing = (ax * by - ay * bx) / (side_b - side_a)
        return crossing, crossing
    length = dx * dx + dy * dy
    at_a, at_b = (ax * dx + ay * dy) / length, (bx * dx + by * dy) / length
    return min(at_a, at_b), max(at_a, at_b)


@inline
def _circle_span(x: float, y: float, radius: float, dx: float, dy: float) -> tuple[float, float]:
    """Return the interval of that line that lies in a disc."""
    length = dx * dx + dy * dy
    if length == 0:
        return (0.0, 1.0) if x * x + y * y <= radius * radius else (math.inf, -math.inf)
    clearance = radius * radius * length - (dx * y - dy * x) ** 2
    if clearance < 0:
        return math.inf, -math.inf
    middle, half = x * dx + y * dy, math.sqrt(clearance)
    return (middle - half) / length, (middle + half) / length


@inline
def _floor_hit(surfaces: Surfaces, part: int, origin: Point, ray: Point) -> float:
    """Return the fraction of a ray at which it passes the underside of a raised part, or infinity."""
    along = (surfaces.base_m[part] - origin[2]) / ray[2]
    x, y = origin[0] + along * ray[0], origin[1] + along * ray[1]
    first, last = surfaces.first[part], surfaces.first[part + 1]
    is_hit = 0 < along < 1 and in_footprint(surfaces.shape, surfaces.kind, first, last, x, y)
    return along if is_hit else math.inf


@inline
def _side_hit(surfaces: Surfaces, s: int, origin: Point, ray: Point) -> float:
    """Return the fraction of a ray at which it meets the part behind surface `s`, or infinity."""
    (x, y, z), (dx, dy, dz), shape = origin, ray, surfaces.shape
    ax, ay = shape[s, 0] - x, shape[s, 1] - y
    if surfaces.kind[s] == CIRCLE:
        enter, leave = _circle_span(ax, ay, shape[s, 2], dx, dy)
    else:
        enter, leave = _edge_span(ax, ay, shape[s, 2] - x, shape[s, 3] - y, dx, dy)
    enter, leave = max(enter, 0.0), min(leave, 1.0)
    if enter > leave:
        return math.inf
    part = surfaces.part[s]
    base, top = surfaces.base_m[part], surfaces.top_m[part]
    z_enter, z_leave = z + enter * dz, z + leave * dz
    if min(z_enter, z_leave) <= top and max(z_enter, z_leave) >= base:
        return enter
    # It passes over or under this side, but may still go through a canopy's roof and floor.
    return _floor_hit(surfaces, part, origin, ray) if min(z, z + dz) < base else math.inf


@inline
def _blocker(surfaces: Surfaces, view: Panorama, origin: Point, ray: Point, nearest: bool) -> int:
    """Return a part that blocks the ray, the `nearest` one if asked, or -1."""
    bucket, nearness = locate(ray[0], ray[1])
    found, found_at, entry = -1, math.inf, view.head[bucket]
    while entry >= 0 and (nearest or found < 0):
        at = np.uint64(entry)
        s, entry = view.entries[at, 0], view.entries[at, 1]
        enter = _side_hit(surfaces, s, origin, ray) if view.nearness[at] >= nearness else math.inf
        if enter < found_at:
            found, found_at = surfaces.part[s], enter
    for n in range(len(view.overhead) if nearest or found < 0 else 0):
        enter = _floor_hit(surfaces, view.overhead[n], origin, ray)
        if enter < found_at:
            found, found_at = view.overhead[n], enter
    return found


@inline
def _list_seen(
    surfaces: Surfaces, view: Panorama, origin: Point, targets: Tiles, open_: Ints, listed: NDArray[np.int32]
) -> int:
    """Fill `listed` with each target in sight and its bucket, and count them.

    `open_` is working space for the targets that the panorama leaves undecided.
    """
    (x, y, z), n_open, count = origin, 0, 0
    for tile in range(len(targets.boxes)):
        first, last, box = targets.first[tile], targets.first[tile + 1], targets.boxes[tile]
        if first < last and not hides_box(view, box[0] - x, box[1] - y, box[2] - x, box[3] - y):
            for t in range(np.uint64(first), np.uint64(last)):
                bucket, nearness = locate(targets.x[t] - x, targets.y[t] - y)
                seen = nearness > view.clear[bucket]
                listed[np.uint64(count), 0], listed[np.uint64(count), 1] = t, bucket
                open_[np.uint64(n_open)] = t
                count += seen
                n_open += (nearness >= view.horizon[bucket]) & ~seen
    for n in range(n_open):
        ray = (targets.x[open_[n]] - x, targets.y[open_[n]] - y, targets.z[open_[n]] - z)
        listed[np.uint64(count), 0], listed[np.uint64(count), 1] = open_[n], locate(ray[0], ray[1])[0]
        count += _blocker(surfaces, view, origin, ray, False) < 0
    return count


@kernel
def mark_visible(
    surfaces: Surfaces, observers: Floats, targets: Tiles, low: float, high: float, rows: Bits
) -> None:
    """Set bit (o, t) of `rows` where observer o sees target t. Targets lie between `low` and `high`."""
    open_, room = np.empty(len(targets.number), np.int64), room_for(len(targets.number))
    for o in range(len(observers)):
        x, y, z = observers[o, 0], observers[o, 1], observers[o, 2]
        view = look_around(surfaces, x, y, z, min(low, z), max(high, z), z)
        count = _list_seen(surfaces, view, (x, y, z), targets, open_, room.listed)
        if len(view.below):
            mark_over_roofs(surfaces, view, (x, y, z), low, targets, room, count, rows[o])
        else:
            for n in range(count):
                column = np.uint64(targets.number[np.uint64(room.listed[n, 0])])
                rows[o, column >> np.uint64(6)] |= np.uint64(1) << (column & np.uint64(63))


@kernel
def nearest_blockers(surfaces: Surfaces, observer: Floats, targets: Floats, low: float, high: float) -> Ints:
    """Return the first part on the segment from the observer to each target, or -1."""
    x, y, z = observer[0], observer[1], observer[2]
    view = look_around(surfaces, x, y, z, min(low, z), max(high, z), -math.inf)
    found = np.empty(len(targets), np.int64)
    for t in range(len(targets)):
        ray = (targets[t, 0] - x, targets[t, 1] - y, targets[t, 2] - z)
        found[t] = _blocker(surfaces, view, (x, y, z), ray, True)
    return found

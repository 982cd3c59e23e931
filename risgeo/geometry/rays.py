"""Kernels that test straight segments against prisms, exactly.

Around each observer the surfaces are sorted into angular buckets, so a ray meets only the few in
its direction. Touching counts as blocked. The side of a ray that a corner lies on is computed the
same way for both edges that share it, so no ray slips between them.

The kernels take it that both ends of a ray lie outside all prisms; `sight` sees to that.
"""

import math
from typing import NamedTuple

import numpy as np

from risgeo.arrays import Bits, Floats, Ints
from risgeo.native import inline, kernel, lean_kernel

FACE, WALL, CIRCLE = 0, 1, 2
_BUCKETS = 1024  # a power of two
_PAD = 1e-6  # in buckets; far above rounding error, so a surface is never missing from a bucket


class Surfaces(NamedTuple):
    """Vertical surfaces, grouped by the part that they bound."""

    shape: Floats  # (n_surfaces, 4): x0, y0, x1, y1 with the solid on the left; or x, y, radius, radius
    kind: Ints  # (n_surfaces,)
    part: Ints  # (n_surfaces,)
    first: Ints  # (n_parts + 1,): where each part's surfaces start
    base_m: Floats  # (n_parts,)
    top_m: Floats  # (n_parts,)
    bounds: Floats  # (n_parts, 4)


class _View(NamedTuple):
    """What one observer may hit. Distances are squared."""

    start: Ints  # (_BUCKETS + 1,): where each bucket's surfaces start in `listed`
    listed: Ints
    near: Floats  # (n_surfaces,): distance to the surface
    horizon: Floats  # (_BUCKETS,): everything farther is hidden
    overhead: Ints  # raised parts that the observer may be above or below


@inline
def _bearing(x: float, y: float) -> float:
    """A cheap stand-in for the angle: it rises with it, from 0 to _BUCKETS."""
    cosine_like = x / (abs(x) + abs(y) + 1e-300)
    return (3 + cosine_like if y < 0 else 1 - cosine_like) * (_BUCKETS / 4)


@inline
def _sweep(ax: float, ay: float, bx: float, by: float) -> tuple[float, float]:
    """Bearings from a anticlockwise to b, at most half a turn on."""
    begin, end = _bearing(ax, ay), _bearing(bx, by)
    return begin, end + _BUCKETS if end - begin < -_BUCKETS / 4 else end


@inline
def _edge_extent(ax: float, ay: float, bx: float, by: float) -> tuple[float, float, float, float]:
    """First and last bearing, and least and greatest squared distance, seen from the origin."""
    if ax * by - ay * bx < 0:
        ax, ay, bx, by = bx, by, ax, ay
    begin, end = _sweep(ax, ay, bx, by)
    dx, dy = bx - ax, by - ay
    along = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy)))
    near = (ax + along * dx) ** 2 + (ay + along * dy) ** 2
    return begin, end, near, max(ax * ax + ay * ay, bx * bx + by * by)


@inline
def _circle_extent(x: float, y: float, radius: float) -> tuple[float, float, float, float]:
    """As `_edge_extent`, between the two tangents."""
    centre = x * x + y * y
    if centre <= radius * radius:
        return 0.0, _BUCKETS - 0.5, 0.0, math.inf
    tangent = math.sqrt(centre - radius * radius)
    tx, ty, rx, ry = x * tangent, y * tangent, x * radius, y * radius
    begin, end = _sweep(tx + ry, ty - rx, tx - ry, ty + rx)
    return begin, end, (math.sqrt(centre) - radius) ** 2, centre


@kernel
def _look_around(surfaces: Surfaces, x: float, y: float, z: float, low: float, high: float) -> _View:
    """Bucket the surfaces around (x, y, z), for rays that stay between the heights `low` and `high`."""
    shape, count = surfaces.shape, len(surfaces.kind)
    near = np.empty(count)
    horizon = np.full(_BUCKETS, np.inf)
    spans = np.empty((count, 3), np.int64)  # surface, first bucket, last bucket
    n_spans = 0
    for s in range(count):
        base, top = surfaces.base_m[surfaces.part[s]], surfaces.top_m[surfaces.part[s]]
        if top < low or base > high:
            continue
        ax, ay, bx, by = shape[s, 0] - x, shape[s, 1] - y, shape[s, 2] - x, shape[s, 3] - y
        if surfaces.kind[s] == CIRCLE:
            begin, end, closest, farthest = _circle_extent(ax, ay, shape[s, 2])
        elif surfaces.kind[s] == FACE and ax * by - ay * bx > 0 and base <= z <= top:
            continue  # from this height a ray meets a front face first
        else:
            begin, end, closest, farthest = _edge_extent(ax, ay, bx, by)
        near[s] = closest * (1 - 1e-9)
        spans[n_spans, 0] = s
        spans[n_spans, 1], spans[n_spans, 2] = math.floor(begin - _PAD), math.floor(end + _PAD)
        n_spans += 1
        if base <= low and top >= high:
            for bucket in range(int(begin + _PAD) + 1, math.floor(end - _PAD)):
                horizon[bucket & (_BUCKETS - 1)] = min(horizon[bucket & (_BUCKETS - 1)], farthest)
    start, listed = _fill_buckets(spans[:n_spans], near, horizon)
    return _View(start, listed, near, horizon, _overhead(surfaces, x, y, low, high))


@kernel
def _fill_buckets(spans: Ints, near: Floats, horizon: Floats) -> tuple[Ints, Ints]:
    """Counting sort of the surfaces that lie within each bucket's horizon."""
    start = np.zeros(_BUCKETS + 2, np.int64)
    for n in range(len(spans)):
        for turn in range(spans[n, 1], spans[n, 2] + 1):
            bucket = turn & (_BUCKETS - 1)
            start[bucket + 2] += near[spans[n, 0]] <= horizon[bucket]
    for bucket in range(_BUCKETS):
        start[bucket + 2] += start[bucket + 1]
    listed = np.empty(start[-1], np.int64)
    for n in range(len(spans)):
        for turn in range(spans[n, 1], spans[n, 2] + 1):
            bucket = turn & (_BUCKETS - 1)
            if near[spans[n, 0]] <= horizon[bucket]:
                listed[start[bucket + 1]] = spans[n, 0]
                start[bucket + 1] += 1
    return start, listed


@kernel
def _overhead(surfaces: Surfaces, x: float, y: float, low: float, high: float) -> Ints:
    found = np.empty(len(surfaces.base_m), np.int64)
    count, box = 0, surfaces.bounds
    for p in range(len(found)):
        if low < surfaces.base_m[p] < high and box[p, 0] <= x <= box[p, 2] and box[p, 1] <= y <= box[p, 3]:
            found[count] = p
            count += 1
    return found[:count]


@inline
def _edge_span(ax: float, ay: float, bx: float, by: float, dx: float, dy: float) -> tuple[float, float]:
    """The stretch of the line through the origin and d that lies on edge ab, in units of d."""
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
    """As `_edge_span`, for a disc."""
    length = dx * dx + dy * dy
    if length == 0:
        return (0.0, 1.0) if x * x + y * y <= radius * radius else (math.inf, -math.inf)
    clearance = radius * radius * length - (dx * y - dy * x) ** 2
    if clearance < 0:
        return math.inf, -math.inf
    middle, half = x * dx + y * dy, math.sqrt(clearance)
    return (middle - half) / length, (middle + half) / length


@lean_kernel
def _in_footprint(shape: Floats, kind: Ints, first: int, last: int, x: float, y: float) -> bool:
    """Whether a point is in or on the part that surfaces `first` to `last` bound, by ray parity."""
    inside = False
    for s in range(first, last):
        if kind[s] == CIRCLE:
            return False  # `_circle_span` has covered the whole disc
        ax, ay, bx, by = shape[s, 0] - x, shape[s, 1] - y, shape[s, 2] - x, shape[s, 3] - y
        side = ax * by - ay * bx
        if side == 0 and ax * bx + ay * by <= 0:
            return True
        if kind[s] == FACE and (ay > 0) != (by > 0) and (side > 0) == (by > 0):
            inside = not inside
    return inside


@lean_kernel
def _floor_hit(
    surfaces: Surfaces, part: int, x: float, y: float, z: float, dx: float, dy: float, dz: float
) -> float:
    """Where a ray passes through the underside of a raised part, or infinity."""
    along = (surfaces.base_m[part] - z) / dz
    first, last = surfaces.first[part], surfaces.first[part + 1]
    if 0 < along < 1 and _in_footprint(
        surfaces.shape, surfaces.kind, first, last, x + along * dx, y + along * dy
    ):
        return along
    return math.inf


@inline
def _blocker(
    surfaces: Surfaces,
    view: _View,
    origin: tuple[float, float, float],
    ray: tuple[float, float, float],
    nearest: bool,
) -> int:
    """A part that blocks the ray, the `nearest` one if asked, or -1."""
    (x, y, z), (dx, dy, dz) = origin, ray
    shape, length = surfaces.shape, dx * dx + dy * dy
    bucket = int(_bearing(dx, dy)) & (_BUCKETS - 1)
    found, found_at = -1, math.inf
    for n in range(view.start[bucket], view.start[bucket + 1]):
        s = view.listed[n]
        if view.near[s] > length:
            continue
        ax, ay = shape[s, 0] - x, shape[s, 1] - y
        if surfaces.kind[s] == CIRCLE:
            enter, leave = _circle_span(ax, ay, shape[s, 2], dx, dy)
        else:
            enter, leave = _edge_span(ax, ay, shape[s, 2] - x, shape[s, 3] - y, dx, dy)
        enter, leave = max(enter, 0.0), min(leave, 1.0)
        if enter > leave:
            continue
        part = surfaces.part[s]
        base, top = surfaces.base_m[part], surfaces.top_m[part]
        z_enter, z_leave = z + enter * dz, z + leave * dz
        if min(z_enter, z_leave) > top or max(z_enter, z_leave) < base:
            # It passes over or under this side, but may still go through a canopy's roof and floor.
            raised = min(z, z + dz) < base
            enter = _floor_hit(surfaces, part, x, y, z, dx, dy, dz) if raised else math.inf
        if enter < found_at:
            found, found_at = part, enter
            if not nearest:
                break
    if nearest or found < 0:
        for n in range(len(view.overhead)):
            enter = _floor_hit(surfaces, view.overhead[n], x, y, z, dx, dy, dz)
            if enter < found_at:
                found, found_at = view.overhead[n], enter
    return found


@lean_kernel
def _mark_row(
    surfaces: Surfaces, view: _View, x: float, y: float, z: float, targets: Floats, row: Bits
) -> None:
    for t in range(len(targets)):
        dx, dy = targets[t, 0] - x, targets[t, 1] - y
        if dx * dx + dy * dy > view.horizon[int(_bearing(dx, dy)) & (_BUCKETS - 1)]:
            continue
        if _blocker(surfaces, view, (x, y, z), (dx, dy, targets[t, 2] - z), False) < 0:
            row[t >> 6] |= np.uint64(1) << np.uint64(t & 63)


@kernel
def mark_visible(
    surfaces: Surfaces, observers: Floats, targets: Floats, low: float, high: float, rows: Bits
) -> None:
    """Set bit (o, t) of `rows` where observer o sees target t. Targets lie between `low` and `high`."""
    for o in range(len(observers)):
        x, y, z = observers[o, 0], observers[o, 1], observers[o, 2]
        view = _look_around(surfaces, x, y, z, min(low, z), max(high, z))
        _mark_row(surfaces, view, x, y, z, targets, rows[o])


@kernel
def nearest_blockers(surfaces: Surfaces, observer: Floats, targets: Floats, low: float, high: float) -> Ints:
    """For each target, the first part on the way from the observer, or -1."""
    x, y, z = observer[0], observer[1], observer[2]
    view = _look_around(surfaces, x, y, z, min(low, z), max(high, z))
    found = np.empty(len(targets), np.int64)
    for t in range(len(targets)):
        ray = (targets[t, 0] - x, targets[t, 1] - y, targets[t, 2] - z)
        found[t] = _blocker(surfaces, view, (x, y, z), ray, True)
    return found

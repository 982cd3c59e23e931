"""An angular depth buffer: the surfaces around one observer, sorted into buckets by direction.

Depth is measured as nearness, 1 / (|x| + |y|). Within a bucket the nearness of a straight wall is
linear in the bearing, so its two ends bound it. Each bucket gets a `horizon`, behind which all is
hidden, and a depth up to which all is `clear`. Both keep a margin far above rounding error: they
only spare exact tests, and never change an answer.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risgeo.geometry.surfaces import CIRCLE, FACE, Surfaces
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import inline, kernel

N_BUCKETS = 512  # a power of two
_LAST = N_BUCKETS - 1
_PAD = 1e-6  # in buckets
_MARGIN = 1e-5  # relative to a nearness
_GRAZING = 1e-9  # a wall seen more edge-on than this has no reliable nearness
_RINGS = 32  # of distance, to take near parts first

_LEVELS = N_BUCKETS.bit_length()
_LEVEL = np.log2(np.arange(N_BUCKETS + 1).clip(1)).astype(np.int64)  # the highest that fits a span
_TURNS = np.arange(2 * N_BUCKETS + 2) / (N_BUCKETS / 4)
_X, _Y = np.abs(_TURNS % 4 - 2) - 1, np.abs((_TURNS - 1) % 4 - 2) - 1  # of nearness 1, where buckets begin


class Panorama(NamedTuple):
    """The depth bounds and the candidate surfaces in each direction from one observer."""

    horizon: Floats  # (N_BUCKETS,)
    farthest: Floats  # (n_levels, N_BUCKETS): the least horizon of 2**level buckets, from each one on
    clear: Floats  # (N_BUCKETS,)
    head: Ints  # (N_BUCKETS,): the first of each bucket's entries, or -1
    entries: NDArray[np.int32]  # (n_entries, 2): a surface within the horizon, and the next entry
    nearness: Floats  # (n_entries,): at most, of that surface in that bucket
    overhead: Ints  # raised parts that may lie right above or below the observer
    below: Ints  # parts that it looks down on, which are left out of all the above


@inline
def _polar(x: float, y: float) -> tuple[float, float]:
    """Return an offset's bearing, a pseudo-angle from 0 to N_BUCKETS, and its nearness."""
    nearness = 1 / (abs(x) + abs(y) + 1e-300)
    return (3 + x * nearness if y < 0 else 1 - x * nearness) * (N_BUCKETS / 4), nearness


@inline
def locate(x: float, y: float) -> tuple[np.uint64, float]:
    """Return the bucket and the nearness of an offset from the observer."""
    bearing, nearness = _polar(x, y)
    return np.uint64(int(bearing) & _LAST), nearness


@inline
def _sweep(ax: float, ay: float, bx: float, by: float) -> tuple[float, float, float]:
    """Return the bearings from a anticlockwise to b, within half a turn, and a bound on their nearness."""
    (begin, near_a), (end, near_b) = _polar(ax, ay), _polar(bx, by)
    nearest = max(near_a, near_b) if (ax * bx > 0) & (ay * by > 0) else math.inf
    return begin, end + N_BUCKETS if end - begin < -N_BUCKETS / 4 else end, nearest


@inline
def buckets_between(ax: float, ay: float, bx: float, by: float) -> tuple[int, int]:
    """Return the range of buckets that a wall from a anticlockwise to b touches. Its end may wrap round."""
    begin, end, _ = _sweep(ax, ay, bx, by)
    first = int(begin + N_BUCKETS - _PAD)
    return first & _LAST, (first & _LAST) + int(end + N_BUCKETS + _PAD) + 1 - first


@inline
def _circle_sweep(x: float, y: float, radius: float) -> tuple[float, float, float]:
    """Return the `_sweep` between a circle's two tangents."""
    square = x * x + y * y
    if square <= (radius * (1 + _MARGIN)) ** 2:
        return 0.0, N_BUCKETS - 0.5, math.inf
    tangent = math.sqrt(square - radius * radius)
    tx, ty, rx, ry = x * tangent, y * tangent, x * radius, y * radius
    begin, end, _ = _sweep(tx + ry, ty - rx, tx - ry, ty + rx)
    return begin, end, 1 / (math.sqrt(square) - radius)


@inline
def _is_behind(horizon: Floats, begin: float, end: float, nearest: float) -> bool:
    bucket, last = int(begin + N_BUCKETS - _PAD), int(end + N_BUCKETS + _PAD)
    while bucket <= last and nearest < horizon[np.uint64(bucket & _LAST)]:
        bucket += 1
    return bucket > last


@inline
def _box_sweep(west: float, south: float, east: float, north: float) -> tuple[float, float, float]:
    """Return the `_sweep` over a box, whose bounds are relative to the observer."""
    gap = max(west, -east, 0.0) + max(south, -north, 0.0)
    ax = east if south > 0 else west if north < 0 else (west if west > 0 else east)
    bx = west if south > 0 else east if north < 0 else ax
    ay = south if west > 0 else north if east < 0 else (south if south > 0 else north)
    by = north if west > 0 else south if east < 0 else ay
    begin, end, _ = _sweep(ax, ay, bx, by)
    return (begin, end, 1 / gap) if gap > 0 else (0.0, 0.0, math.inf)


@inline
def hides_box(view: Panorama, west: float, south: float, east: float, north: float) -> bool:
    """Return whether a box, whose bounds are relative to the observer, lies wholly behind the horizon."""
    begin, end, nearest = _box_sweep(west, south, east, north)
    first, after = int(begin + N_BUCKETS - _PAD), int(end + N_BUCKETS + _PAD) + 1
    level = _LEVEL[np.uint64(min(max(after - first, 1), N_BUCKETS))]
    left, right = np.uint64(first & _LAST), np.uint64((after - (1 << level)) & _LAST)
    return nearest < min(view.farthest[level, left], view.farthest[level, right])


@inline
def _pool(farthest: Floats) -> None:
    """Fill each level of `farthest` from the one before."""
    for level in range(1, len(farthest)):
        half, below, row = np.uint64(1 << (level - 1)), farthest[level - 1], farthest[level]
        for b in range(np.uint64(N_BUCKETS) - half):
            row[b] = min(below[b], below[b + half])
        for b in range(half):
            row[np.uint64(N_BUCKETS) - half + b] = min(below[np.uint64(N_BUCKETS) - half + b], below[b])


@kernel
def _near_first(
    surfaces: Surfaces, x: float, y: float, low: float, high: float, under: float
) -> tuple[Ints, Ints, Ints]:
    """List the parts between two heights, near ones first; those overhead; and those `under` a height."""
    count, boxes = len(surfaces.top_m), surfaces.bounds
    rings, first = np.empty(count, np.int64), np.zeros(_RINGS + 3, np.int64)
    overhead, n_overhead = np.empty(count, np.int64), 0
    for p in range(count):
        gap = max(boxes[p, 0] - x, x - boxes[p, 2], 0.0) + max(boxes[p, 1] - y, y - boxes[p, 3], 0.0)
        is_between = (surfaces.top_m[p] >= low) & (surfaces.base_m[p] <= high)
        rings[p] = int(min(math.sqrt(gap), _RINGS - 1.0)) if is_between else _RINGS + 1
        is_below = is_between & (surfaces.top_m[p] < under) & (surfaces.base_m[p] <= low)
        if (
            is_below
            and surfaces.first[p] < surfaces.first[p + 1]
            and surfaces.kind[surfaces.first[p]] == FACE
        ):
            rings[p] = _RINGS
        first[rings[p] + 1] += 1
        overhead[n_overhead] = p
        n_overhead += (gap == 0) & (low < surfaces.base_m[p]) & (surfaces.base_m[p] < high)
    for ring in range(_RINGS + 1):
        first[ring + 1] += first[ring]
    parts, n_between = np.empty(count, np.int64), first[_RINGS]
    for p in range(count):
        parts[first[rings[p]]] = p
        first[rings[p]] += 1
    return parts[:n_between], overhead[:n_overhead], parts[n_between : first[_RINGS]]


@inline
def _raise(horizon: Floats, first: int, last: int, px: float, py: float) -> None:
    """Draw a wall of nearness px * x + py * y over whole buckets, `first` up to `last`."""
    for b in range(np.uint64(first), np.uint64(max(first, last))):
        farthest = min(px * _X[b] + py * _Y[b], px * _X[b + np.uint64(1)] + py * _Y[b + np.uint64(1)])
        horizon[b & np.uint64(_LAST)] = max(horizon[b & np.uint64(_LAST)], farthest * (1 - _MARGIN))


@inline
def _draw(
    surfaces: Surfaces, parts: Ints, eye: tuple[float, ...], horizon: Floats, seen: Ints, lines: Floats
) -> tuple[int, int]:
    """Raise the horizon, and note the surfaces that may show. Returns their count, and that of their buckets.

    `seen` gets each one's number, first and last bucket; `lines` its px, py and greatest nearness.
    """
    (x, y, z, low, high), shape, count, spanned = eye, surfaces.shape, 0, 0
    for part in parts:
        box, base, top = surfaces.bounds[part], surfaces.base_m[part], surfaces.top_m[part]
        begin, end, nearest = _box_sweep(box[0] - x, box[1] - y, box[2] - x, box[3] - y)
        if _is_behind(horizon, begin, end, nearest):
            continue
        for s in range(surfaces.first[part], surfaces.first[part + 1]):
            ax, ay, bx, by = shape[s, 0] - x, shape[s, 1] - y, shape[s, 2] - x, shape[s, 3] - y
            side, px, py = ax * by - ay * bx, 0.0, 0.0
            if surfaces.kind[s] == CIRCLE:
                begin, end, nearest = _circle_sweep(ax, ay, shape[s, 2])
            elif surfaces.kind[s] == FACE and side > 0 and base <= z <= top:
                continue  # from this height a ray meets a front face first
            else:
                begin, end, nearest = _sweep(bx, by, ax, ay) if side < 0 else _sweep(ax, ay, bx, by)
                if abs(side) > _GRAZING * (ax * ax + ay * ay + bx * bx + by * by):
                    px, py = (by - ay) / side, (ax - bx) / side
            if _is_behind(horizon, begin, end, nearest):
                continue
            if base <= low and top >= high:
                _raise(horizon, int(begin + _PAD) + 1, int(end - _PAD), px, py)
            seen[count, 0], seen[count, 1] = s, int(begin + N_BUCKETS - _PAD) & _LAST
            seen[count, 2] = seen[count, 1] + int(end + N_BUCKETS + _PAD) - int(begin + N_BUCKETS - _PAD)
            lines[count, 0], lines[count, 1], lines[count, 2] = px, py, nearest
            count, spanned = count + 1, spanned + seen[count, 2] - seen[count, 1] + 1
    return count, spanned


@inline
def _enlist(view: Panorama, seen: Ints, lines: Floats) -> None:
    """Chain each surface into the buckets where it is within the horizon, the near ones in front."""
    count = 0
    for n in range(len(seen) - 1, -1, -1):
        px, py, nearest = lines[n, 0], lines[n, 1], lines[n, 2]
        unknown = math.inf if px == 0 and py == 0 else 0.0
        for b in range(np.uint64(seen[n, 1]), np.uint64(seen[n, 2] + 1)):
            on_line = max(px * _X[b] + py * _Y[b], px * _X[b + np.uint64(1)] + py * _Y[b + np.uint64(1)])
            nearness, bucket = min(on_line + unknown, nearest) * (1 + _MARGIN), b & np.uint64(_LAST)
            if nearness >= view.horizon[bucket]:
                view.entries[count, 0], view.entries[count, 1] = seen[n, 0], view.head[bucket]
                view.head[bucket], view.clear[bucket] = count, max(view.clear[bucket], nearness)
                view.nearness[count] = nearness
                count += 1


@kernel
def look_around(
    surfaces: Surfaces, x: float, y: float, z: float, low: float, high: float, under: float
) -> Panorama:
    """Build the panorama from (x, y, z), for rays that stay between the heights `low` and `high`.

    Buildings with tops lower than `under`, which is z at most, are only listed in `below`.
    """
    parts, overhead, below = _near_first(surfaces, x, y, low, high, under)
    farthest, clear, head = np.empty((_LEVELS, N_BUCKETS)), np.empty(N_BUCKETS), np.empty(N_BUCKETS, np.int64)
    horizon = farthest[0]
    for bucket in range(N_BUCKETS):
        horizon[bucket], clear[bucket], head[bucket] = 0.0, math.inf if len(overhead) else 0.0, -1
    seen, lines = np.empty((len(surfaces.kind), 3), np.int64), np.empty((len(surfaces.kind), 3))
    count, spanned = _draw(surfaces, parts, (x, y, z, low, high), horizon, seen, lines)
    entries = np.empty((spanned, 2), np.int32)
    view = Panorama(horizon, farthest, clear, head, entries, np.empty(spanned), overhead, below)
    _pool(farthest)
    _enlist(view, seen[:count], lines)
    return view

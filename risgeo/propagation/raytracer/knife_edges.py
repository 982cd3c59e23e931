"""Multiple knife-edge diffraction over rooftops, by the stretched-string method.

Roofs are knife edges under a taut string. Each edge bends the string by its own angle. Edges are taken off
weakest first, and each one's v is for the distances to those that are left. That is Giovaneli's rule: it
is reciprocal, and agrees with the theory of diffraction for the two edges of a wide roof.
"""

import math

import numpy as np

from risgeo.propagation.diffraction import fresnel_scale, knife_edge
from risgeo.propagation.raytracer.walls import TOUCHING_M
from risgeo.support.arrays import Records
from risgeo.support.native import inline


@inline
def stretch_string(
    walls: Records,
    edges: Records,
    count: int,
    z: float,
    under: np.uint64,
    target: Records,
    run_m: float,
    string: Records,
) -> int:
    """Fill `string` with the upper convex hull of the path's profile. Return its length, or 0 if blocked.

    It starts at `z`, `under` some slabs. It first runs under all that is off the ground, and is laid over
    each such part that it then meets.
    """
    roofed = under | (target.slabs & ~target.over)
    while True:
        string[0].at_m, string[0].top_m, length = 0.0, z, 1
        for k in range(count):
            if not edges[k].is_open:
                if edges[k].top_m == math.inf:
                    return 0
                length = _extend(string, length, edges[k].at_m, edges[k].top_m)
        length = _extend(string, length, run_m, target.z)
        met, span = -1, 0
        for k in range(count):
            while span < length - 2 and string[span + 1].at_m < edges[k].at_m:
                span += 1
            if not edges[k].is_open:
                continue
            wall = walls[edges[k].wall]
            if (
                _height_m(string[span], string[span + 1], edges[k].at_m) >= wall.base_m
                or _peak_within_m(edges, count, k, string, length) >= wall.base_m
            ):
                if wall.slab & roofed:
                    return 0
                met = wall.part
        if met < 0:
            return length
        for k in range(count):
            edges[k].is_open &= edges[k].part != met


@inline
def _peak_within_m(edges: Records, count: int, k: int, string: Records, length: int) -> float:
    """Return the height of the string's highest edge between edge k and the other side of its part."""
    step, other = edges[k].enters, k + edges[k].enters
    while step and 0 <= other < count and edges[other].part != edges[k].part:
        other += step
    end_m = edges[other].at_m if 0 <= other < count else step * math.inf
    peak_m = -math.inf
    for n in range(1, length - 1):
        if min(edges[k].at_m, end_m) < string[n].at_m < max(edges[k].at_m, end_m):
            peak_m = max(peak_m, string[n].top_m)
    return peak_m


@inline
def _extend(string: Records, length: int, at_m: float, top_m: float) -> int:
    """Add a point to an upper hull. Edges in one line, or all but in one place, count once."""
    while length > 1:
        before, last = string[length - 2], string[length - 1]
        if at_m - last.at_m < TOUCHING_M and last.top_m - TOUCHING_M < top_m <= last.top_m:
            at_m, top_m = max(at_m, last.at_m), last.top_m
        elif (last.top_m - before.top_m - 1e-6) * (at_m - before.at_m) > (top_m - before.top_m) * (
            last.at_m - before.at_m
        ):
            break
        length -= 1
    string[length].at_m, string[length].top_m = at_m, top_m
    return length + 1


@inline
def _height_m(one: Records, other: Records, at_m: float) -> float:
    return one.top_m + (other.top_m - one.top_m) * (at_m - one.at_m) / (other.at_m - one.at_m)


@inline
def _apart_m(one: Records, other: Records) -> float:
    return math.sqrt((other.at_m - one.at_m) ** 2 + (other.top_m - one.top_m) ** 2)


@inline
def _bend(before: Records, edge: Records, after: Records) -> float:
    ax, ay = edge.at_m - before.at_m, edge.top_m - before.top_m
    bx, by = after.at_m - edge.at_m, after.top_m - edge.top_m
    return math.atan2(ay * bx - ax * by, ax * bx + ay * by)


@inline
def _nearest_v(edges: Records, count: int, one: Records, other: Records, wavelength_m: float) -> float:
    """Return v of the edge nearest under a span, so that the loss is continuous as it joins the string."""
    best_v, zone_m = -math.inf, math.sqrt(wavelength_m * _apart_m(one, other))
    steepness = _apart_m(one, other) / max(other.at_m - one.at_m, 1e-9)
    for k in range(count):
        edge = edges[k]
        if (
            one.at_m + TOUCHING_M < edge.at_m < other.at_m - TOUCHING_M
            and not edge.is_open
            and _height_m(one, other, edge.at_m) - edge.top_m < zone_m * steepness
        ):
            scale = fresnel_scale(_apart_m(one, edge), _apart_m(edge, other), wavelength_m)
            best_v = max(best_v, _bend(one, edge, other) * scale)
    return best_v


@inline
def diffraction_gain(
    edges: Records, count: int, string: Records, length: int, in_sight: bool, wavelength_m: float
) -> float:
    """Return the diffraction gain along the string, relative to free space. It overwrites the string."""
    first_v = _nearest_v(edges, count, string[0], string[1], wavelength_m)
    if length == 2:  # if that is out of sight, and grazes no edge, a roof or a round side is in the way
        return knife_edge(first_v) if in_sight or first_v > -0.01 else 0.0
    last_v = _nearest_v(edges, count, string[length - 2], string[length - 1], wavelength_m)
    share = knife_edge(first_v) * knife_edge(last_v)
    for k in range(1, length - 1):
        string[k].bend = _bend(string[k - 1], string[k], string[k + 1])
    for left in range(length, 2, -1):
        weakest, least_v = 0, math.inf
        for k in range(1, left - 1):
            before_m, after_m = _apart_m(string[k - 1], string[k]), _apart_m(string[k], string[k + 1])
            v = string[k].bend * fresnel_scale(before_m, after_m, wavelength_m)
            if v < least_v:
                weakest, least_v = k, v
        share *= knife_edge(least_v)
        for k in range(weakest, left - 1):
            string[k] = string[k + 1]
    return share

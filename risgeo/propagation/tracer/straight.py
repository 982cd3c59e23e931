"""The straight way to each target: in sight, off the ground, or over the roofs.

Roofs are knife edges under a taut string. Each edge bends the string by its own angle. Edges are taken off
weakest first, and each one's v is for the distances to those that are left. That is Giovaneli's rule: it
is reciprocal, and agrees with the theory of diffraction for the two edges of a wide roof.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risgeo.propagation.diffraction import CLEAR_V, fresnel_scale, knife_edge
from risgeo.propagation.tracer.walls import OVERHANG_M, TOUCHING_M, crossing, distance_m
from risgeo.support.arrays import Floats, Ints, Records
from risgeo.support.native import inline, kernel

_N_SECTORS = 2048

_EDGE_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("at_m", "top_m", "bend")),
        ("wall", "i4"),
        ("enters", "i4"),
        ("is_open", "?"),
    ],
    align=True,
)


class Sectors(NamedTuple):
    """The walls in each direction from the station, the nearest first."""

    first: Ints
    listed: NDArray[np.int32]
    nearest_m: Floats  # (n_walls,)


class Station(NamedTuple):
    z: float
    under: np.uint64  # the slabs above it
    n_below: int  # roofs and slabs


@kernel
def sectors_of(walls: Records) -> Sectors:
    nearest_m = np.array([distance_m(wall, 0.0, 0.0) for wall in walls])
    first, listed = np.zeros(_N_SECTORS + 2, np.int64), np.empty(0, np.int32)
    order = np.argsort(nearest_m)
    for writing in (False, True):
        for w in order:
            start, count = _sectors_behind(walls[w])
            for sector in range(start, start + count):
                slot = sector % _N_SECTORS + (1 if writing else 2)
                if writing:
                    listed[first[slot]] = w
                first[slot] += 1
        if not writing:
            first = np.cumsum(first)
            listed = np.empty(first[-1], np.int32)
    return Sectors(first[:-1], listed, nearest_m)


@inline
def _sector(x: float, y: float) -> int:
    return int((math.atan2(y, x) / (2 * math.pi) + 1) * _N_SECTORS) % _N_SECTORS


@inline
def _sectors_behind(wall: Records) -> tuple[int, int]:
    end_m = wall.length_m + OVERHANG_M
    one = _sector(wall.x - OVERHANG_M * wall.ux, wall.y - OVERHANG_M * wall.uy)
    other = _sector(wall.x + end_m * wall.ux, wall.y + end_m * wall.uy)
    if wall.x * wall.uy < wall.y * wall.ux:
        one, other = other, one
    return one, (other - one) % _N_SECTORS + 1


@kernel
def straight_ways(
    walls: Records,
    sectors: Sectors,
    station: Station,
    targets: Records,
    wavelength_m: float,
    diffraction: bool,
) -> Floats:
    """(n_targets, 3): the share of free space that arrives, the sine of its launch, the bounce's share."""
    most = np.diff(sectors.first).max() + 2
    ways, edges, string = (
        np.zeros((len(targets), 3)),
        np.empty(most, _EDGE_FIELDS),
        np.empty(most, _EDGE_FIELDS),
    )
    for n, target in enumerate(targets):
        run_m = math.sqrt(target.x**2 + target.y**2)
        count = _crossed(walls, sectors, target, run_m, edges)
        ways[n, 0], ways[n, 1] = target.in_sight, math.sin(math.atan2(target.z - station.z, run_m))
        ways[n, 2] = _bounce(
            walls, edges, count, station, target, run_m, wavelength_m if diffraction else 1e-18
        )
        if diffraction:
            length = _taut(walls, edges, count, station, target, run_m, string)
            if length > 2:
                ways[n, 1] = math.sin(math.atan2(string[1].top_m - station.z, string[1].at_m))
            ways[n, 0] = _over(edges, count, string, length, target.in_sight, wavelength_m) if length else 0.0
    return ways


@inline
def _crossed(walls: Records, sectors: Sectors, target: Records, run_m: float, edges: Records) -> int:
    """Fill `edges` with the walls on the way, in order."""
    sector, count = _sector(target.x, target.y), 0
    for k in range(sectors.first[sector], sectors.first[sector + 1]):
        w = sectors.listed[k]
        if sectors.nearest_m[w] > run_m:
            break
        share, facing = crossing(walls[w], 0.0, 0.0, target.x, target.y)
        if 0 < share < 1:
            place = count
            while place and edges[place - 1].at_m > share * run_m:
                edges[place] = edges[place - 1]
                place -= 1
            edge = edges[place]
            edge.at_m, edge.top_m, edge.wall, edge.is_open = (
                share * run_m,
                walls[w].top_m,
                w,
                walls[w].base_m > 0,
            )
            edge.enters = 0 if walls[w].is_thin else 1 if facing > 0 else -1
            count += 1
    return count


@inline
def _bounce(
    walls: Records,
    edges: Records,
    count: int,
    station: Station,
    target: Records,
    run_m: float,
    wavelength_m: float,
) -> float:
    """What the walls leave of the ground's reflection. It fades out across the first Fresnel zone."""
    slope, worst_v = -(station.z + target.z) / max(run_m, 1e-9), -math.inf
    n_before, n_after = station.n_below, target.n_below  # parts over the bounce, as each side counts them
    for k in range(count):
        edge = edges[k]
        height_m = station.z + slope * edge.at_m
        if abs(height_m) < walls[edge.wall].base_m:
            continue
        n_before, n_after = n_before + edge.enters * (height_m > 0), n_after - edge.enters * (height_m <= 0)
        scale = fresnel_scale(edge.at_m, run_m - edge.at_m, wavelength_m)
        worst_v = max(
            worst_v, (edge.top_m - abs(height_m)) * scale * run_m / (edge.at_m * (run_m - edge.at_m))
        )
        if worst_v > -CLEAR_V:
            return 0.0
    return 0.0 if n_before > 0 or n_after > 0 else min(0.5 + worst_v / (2 * CLEAR_V), 1.0) ** 2


@inline
def _taut(
    walls: Records,
    edges: Records,
    count: int,
    station: Station,
    target: Records,
    run_m: float,
    string: Records,
) -> int:
    """Fill `string` with its ends and the edges that hold it up, and count them; 0 if there is no way.

    It first runs under all that is off the ground, and is laid over each such part that it then meets.
    """
    roofed = station.under | (target.slabs & ~target.over)
    while True:
        string[0].at_m, string[0].top_m, length = 0.0, station.z, 1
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
            wall = walls[edges[k].wall]
            if edges[k].is_open and (
                _height_m(string[span], string[span + 1], edges[k].at_m) >= wall.base_m
                or _peak_within_m(walls, edges, count, k, string, length) >= wall.base_m
            ):
                if wall.slab & roofed:
                    return 0
                met = wall.part
        if met < 0:
            return length
        for k in range(count):
            edges[k].is_open &= walls[edges[k].wall].part != met


@inline
def _peak_within_m(walls: Records, edges: Records, count: int, k: int, string: Records, length: int) -> float:
    """The string's highest edge between edge k and the other side of its part."""
    step, other = edges[k].enters, k + edges[k].enters
    while step and 0 <= other < count and walls[edges[other].wall].part != walls[edges[k].wall].part:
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
    """Of the edge nearest under a span. The loss is thus continuous as it joins the string."""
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
def _over(
    edges: Records, count: int, string: Records, length: int, in_sight: bool, wavelength_m: float
) -> float:
    """The share of free space that comes along the string, which is used up."""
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

"""The path in the vertical plane to each target: line of sight, ground reflection or rooftop diffraction.

Roofs are the edges of `knife_edges.py`. The terrain is one more edge, Bullington's.
"""

import math
from typing import NamedTuple

import numpy as np

from risgeo.geometry.crowns import Crowns, depth_m
from risgeo.geometry.terrain import Relief
from risgeo.propagation.diffraction import CLEAR_V, fresnel_scale
from risgeo.propagation.raytracer.knife_edges import diffraction_gain, stretch_string
from risgeo.propagation.raytracer.sectors import Sectors, sector_of
from risgeo.propagation.raytracer.terrain_diffraction import bullington_correction, bullington_edge
from risgeo.propagation.raytracer.walls import TOUCHING_M, crossing
from risgeo.support.arrays import Floats, Records
from risgeo.support.native import inline, kernel

_EDGE_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("at_m", "top_m", "bend")),
        ("wall", "i4"),
        ("part", "i4"),  # -1 for the ground
        ("enters", "i4"),
        ("is_open", "?"),
    ],
    align=True,
)


class Transmitter(NamedTuple):
    """The station's height, and what lies above and below it."""

    z: float
    ground_m: float
    under: np.uint64  # the slabs above it
    n_below: int  # roofs and slabs


@kernel
def direct_paths(
    walls: Records,
    sectors: Sectors,
    relief: Relief,
    crowns: Crowns,
    station: Transmitter,
    targets: Records,
    wavelength_m: float,
    diffraction: bool,
) -> Floats:
    """Return the direct path and the ground reflection to each target, (n_targets, 6).

    Columns: the direct gain over free space, its elevation's sine, the reflection's gain, two foliage depths,
    and the sine of the elevation from which the direct path arrives.
    """
    fresnel_wavelength_m = wavelength_m if diffraction else 1e-18  # Fresnel zones then have no width
    most = np.diff(sectors.first).max() + 3
    paths = np.zeros((len(targets), 6))
    edges, string = np.empty(most, _EDGE_FIELDS), np.empty(most, _EDGE_FIELDS)
    for n, target in enumerate(targets):
        run_m = math.sqrt(target.x**2 + target.y**2)
        count, hill_m, top_m = _crossed(walls, sectors, target, run_m, edges), 0.0, 0.0
        paths[n, 0], paths[n, 1] = target.in_sight, math.sin(math.atan2(target.z - station.z, run_m))
        paths[n, 5] = -paths[n, 1]
        paths[n, 2] = _ground_reflection(walls, edges, count, station, target, run_m, fresnel_wavelength_m)
        if crowns.has_any:
            paths[n, 4] = _bounce_depth_m(crowns, station, target) if paths[n, 2] else 0.0
        if relief.is_hilly:
            hill_m, top_m = bullington_edge(relief, station.z, target, run_m)
        if hill_m:
            count = _insert(edges, count, hill_m, top_m, -1, -1, 0, False)
        length = _direct(string, station, target, run_m)
        if hill_m:
            v = _hill_v(string, length, hill_m, top_m, fresnel_wavelength_m)
            paths[n, 0], paths[n, 2] = (
                paths[n, 0] * (v < 0),
                paths[n, 2] * min(max(v / CLEAR_V, 0.0), 1.0) ** 2,
            )
        if diffraction:
            length = stretch_string(walls, edges, count, station.z, station.under, target, run_m, string)
        if crowns.has_any:
            paths[n, 3] = _string_depth_m(crowns, string, length, target, run_m)
        if diffraction:
            if length > 2:
                paths[n, 1] = math.sin(math.atan2(string[1].top_m - station.z, string[1].at_m))
                last = string[length - 2]
                paths[n, 5] = math.sin(math.atan2(last.top_m - target.z, run_m - last.at_m))
            kept = 1.0
            if hill_m:
                kept = bullington_correction(_hill_v(string, length, hill_m, top_m, wavelength_m), run_m)
            paths[n, 0] = (
                kept * diffraction_gain(edges, count, string, length, target.in_sight, wavelength_m)
                if length
                else 0.0
            )
    return paths


@inline
def _direct(string: Records, station: Transmitter, target: Records, run_m: float) -> int:
    string[0].at_m, string[0].top_m, string[1].at_m, string[1].top_m = 0.0, station.z, run_m, target.z
    return 2


@inline
def _hill_v(string: Records, length: int, at_m: float, top_m: float, wavelength_m: float) -> float:
    """Return v of the terrain's edge, between the string's points before and after it."""
    before, after = 0, length - 1
    for n in range(1, length - 1):
        if string[n].at_m < at_m - TOUCHING_M:
            before = n
        elif string[n].at_m > at_m + TOUCHING_M:
            after = min(after, n)
    one, other = string[before], string[max(after, 0)]
    ax, ay, bx, by = at_m - one.at_m, top_m - one.top_m, other.at_m - at_m, other.top_m - top_m
    scale = fresnel_scale(math.hypot(ax, ay), math.hypot(bx, by), wavelength_m)
    return math.atan2(ay * bx - ax * by, ax * bx + ay * by) * scale


@inline
def _string_depth_m(crowns: Crowns, string: Records, length: int, target: Records, run_m: float) -> float:
    ux, uy, total_m = target.x / (run_m + 1e-9), target.y / (run_m + 1e-9), 0.0
    for n in range(length - 1):
        at_m, span_m, z = string[n].at_m, string[n + 1].at_m - string[n].at_m, string[n].top_m
        total_m += depth_m(crowns, at_m * ux, at_m * uy, z, span_m * ux, span_m * uy, string[n + 1].top_m - z)
    return total_m


@inline
def _bounce_depth_m(crowns: Crowns, station: Transmitter, target: Records) -> float:
    height_m = station.z - station.ground_m
    share = height_m / (height_m + target.z - target.ground_m + 1e-9)
    x = share * target.x
    y = share * target.y
    z = station.ground_m + share * (target.ground_m - station.ground_m)
    down_m = depth_m(crowns, 0.0, 0.0, station.z, x, y, z - station.z)
    return down_m + depth_m(crowns, x, y, z, target.x - x, target.y - y, target.z - z)


@inline
def _crossed(walls: Records, sectors: Sectors, target: Records, run_m: float, edges: Records) -> int:
    """Fill `edges` with the walls on the way, in order."""
    sector, count = sector_of(target.x, target.y), 0
    for k in range(sectors.first[sector], sectors.first[sector + 1]):
        w = sectors.listed[k]
        if sectors.nearest_m[w] > run_m:
            break
        share, facing = crossing(walls[w], 0.0, 0.0, target.x, target.y)
        if 0 < share < 1:
            wall = walls[w]
            enters = 0 if wall.is_thin else 1 if facing > 0 else -1
            count = _insert(edges, count, share * run_m, wall.top_m, w, wall.part, enters, wall.base_m > 0)
    return count


@inline
def _insert(
    edges: Records, count: int, at_m: float, top_m: float, wall: int, part: int, enters: int, is_open: bool
) -> int:
    place = count
    while place and edges[place - 1].at_m > at_m:
        edges[place] = edges[place - 1]
        place -= 1
    edge = edges[place]
    edge.at_m, edge.top_m, edge.wall, edge.part = at_m, top_m, wall, part
    edge.enters, edge.is_open = enters, is_open
    return count + 1


@inline
def _ground_reflection(
    walls: Records,
    edges: Records,
    count: int,
    station: Transmitter,
    target: Records,
    run_m: float,
    wavelength_m: float,
) -> float:
    """Return the share of the ground reflection that clears the walls. It fades across a Fresnel zone.

    The ground is taken as the plane between the two ends' feet.
    """
    tilt, start_m = (target.ground_m - station.ground_m) / max(run_m, 1e-9), station.z - station.ground_m
    slope, worst_v = -(start_m + target.z - target.ground_m) / max(run_m, 1e-9), -math.inf
    n_before, n_after = station.n_below, target.n_below  # parts over the bounce, as each side counts them
    for k in range(count):
        edge = edges[k]
        height_m = start_m + slope * edge.at_m
        z = station.ground_m + tilt * edge.at_m + abs(height_m)
        if z < walls[edge.wall].base_m:
            continue
        n_before, n_after = n_before + edge.enters * (height_m > 0), n_after - edge.enters * (height_m <= 0)
        scale = fresnel_scale(edge.at_m, run_m - edge.at_m, wavelength_m)
        worst_v = max(worst_v, (edge.top_m - z) * scale * run_m / (edge.at_m * (run_m - edge.at_m)))
        if worst_v > -CLEAR_V:
            return 0.0
    return 0.0 if n_before > 0 or n_after > 0 else min(0.5 + worst_v / (2 * CLEAR_V), 1.0) ** 2

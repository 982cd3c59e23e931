"""Diffuse scattering: the patches of wall that the station illuminates, as Lambertian sources."""

from collections.abc import Callable

import numpy as np

from risgeo.propagation.kinds import SCATTER
from risgeo.propagation.raytracer.launching import FAINTEST
from risgeo.propagation.raytracer.overhead import Overhead
from risgeo.propagation.raytracer.physics import Physics
from risgeo.propagation.raytracer.rays import chosen, new_fans
from risgeo.propagation.raytracer.walls import Walls
from risgeo.support.arrays import Floats, Ints, Records

MOST_REFLECTIONS = 2  # on each side of a patch
LIGHT_WIDTH_M = 3.0  # of the rays that light the walls
_WIDTH_M = 6.0
_RAYS = 12
_STOREYS_M = np.array([0, 15, 45, 135, 1e5])  # a wall is cut at these heights
_PATCHES_M = 12.0 * np.array([1, 2, 4, 8])  # and its storeys into patches this long
_LEAST = 100 * FAINTEST  # a patch with less power is faint even 6 m away
_SCALES = (75, 250, 1200, 2400), (0.3, 1, 1, 2)  # of that, by their number: among fewer, each matters more
_STRONG, _MOST_FINER = 1e-4, 6  # a patch with more power, in steradians of the station's, has finer rays
_N_FACINGS = 6
_BEFORE_WALL_M = 0.001


def scatter_fans(
    walls: Walls,
    physics: Physics,
    light: Records,
    legs: Records,
    overhead: Callable[[Floats], Overhead],
    ground: Callable[[Floats], Floats],
) -> Records:
    """Return a fan for each patch that the `legs` of `light` hit. The caller sets the targets' fields."""
    legs = chosen(legs, legs["wall"] >= 0)
    wall = chosen(walls.rows, legs["wall"])
    facing = legs["uy"] * wall["ux"] - legs["ux"] * wall["uy"]
    is_front = (facing > 0) | wall["is_thin"]
    legs, wall, facing = chosen(legs, is_front), chosen(wall, is_front), facing[is_front]
    z, away_m, launch = light["z"][0], legs["far_m"], light["start"][legs["fan"]] + legs["turn"]
    x, y = (legs[axis] + (away_m - _BEFORE_WALL_M) * legs["u" + axis] for axis in "xy")
    feet = np.column_stack([x, y, 0 * x])
    ground_m = ground(feet)
    foot_m = np.maximum(np.maximum(wall["base_m"], overhead(feet).roof_m), ground_m)
    low_m = np.maximum(z + np.maximum(legs["low"], legs["horizon"]) * away_m, foot_m)
    high_m = np.minimum(z + legs["high"] * away_m, wall["top_m"])

    storeys_m = ground_m[:, None] + _STOREYS_M
    low_m = np.maximum(low_m[:, None], storeys_m[:, :-1])
    high_m = np.minimum(high_m[:, None], storeys_m[:, 1:])
    hit, storey = np.nonzero(low_m < high_m)
    low_m, high_m = low_m[hit, storey], high_m[hit, storey]
    low, high = ((each - z) / np.hypot(each - z, away_m[hit]) for each in (low_m, high_m))
    rise = (low + high) / 2
    kept = np.interp(np.abs(facing[hit]), np.linspace(0, 1, len(physics.wall)), physics.wall)
    power = (legs["power"] * legs["spread"])[hit] * _through_pattern(physics, launch[hit], low, high)
    power *= kept * (1 - physics.specular) * np.exp(-legs["steep"][hit] * rise**2)

    # The open side lies anticlockwise of it.
    start = np.arctan2(-wall["uy"] * facing, -wall["ux"] * facing)[hit]
    size_m = _PATCHES_M[storey]
    count = _patch_numbers(x[hit], y[hit], start, storey, size_m).max(initial=0)
    size_m = size_m * np.interp(count, *_SCALES)
    best, total = _middles(x[hit], y[hit], power, _patch_numbers(x[hit], y[hit], start, storey, size_m))
    best, total = best[total > _LEAST], total[total > _LEAST]
    at, slope = hit[best], rise[best] / np.sqrt(1 - rise[best] ** 2)
    height_m = z + slope * away_m[at]
    finer = np.sqrt(total / _STRONG).clip(1, _MOST_FINER)
    return new_fans(
        len(best),
        x=x[at],
        y=y[at],
        z=height_m,
        ground_m=ground_m[at],
        lead_m=away_m[at] * np.hypot(1, slope),
        start=start[best],
        power=total,
        launch=launch[at],
        launch_rise=rise[best],
        blur_m2=(size_m[best] ** 2 + np.minimum(high_m[best] - low_m[best], 2 * away_m[at]) ** 2) / 12,
        over=legs["over"][at],
        route=legs["wall"][at],
        n_reflections=light["n_reflections"][0],
        span=np.pi,
        kind=SCATTER,
        n_rays=_RAYS * finer,
        width_m=_WIDTH_M / np.sqrt(finer),
    )


def _through_pattern(physics: Physics, launch: Floats, low: Floats, high: Floats) -> Floats:
    """Return the antenna's gain, integrated over the sine of the elevation from `low` to `high`."""
    n_rows, n_columns = physics.pattern.shape
    row = ((physics.facing - launch) / (2 * np.pi) % 1 * n_rows + 0.5).astype(int) % n_rows
    below = np.cumsum(physics.pattern, axis=1) - physics.pattern

    def up_to(rise: Floats) -> Floats:
        place = (rise + 1) / 2 * n_columns
        column = np.minimum(place.astype(int), n_columns - 1)
        return below[row, column] + (place - column) * physics.pattern[row, column]

    return (up_to(high) - up_to(low)) * 2 / n_columns


def _patch_numbers(x: Floats, y: Floats, start: Floats, storey: Ints, size_m: Floats) -> Ints:
    """Return the patch of each hit. Hits that lie close and face alike share one."""
    facing = np.floor(start / (2 * np.pi) * _N_FACINGS + 0.3) % _N_FACINGS
    place = np.floor(x / size_m) * 2**20 + np.floor(y / size_m)
    return np.unique((place * _N_FACINGS + facing) * len(_PATCHES_M) + storey, return_inverse=True)[1]


def _middles(x: Floats, y: Floats, power: Floats, patch: Ints) -> tuple[Ints, Floats]:
    """Return each patch's most central hit, and its total power."""
    total = np.bincount(patch, power)
    middle_x, middle_y = (
        (np.bincount(patch, power * each) / np.maximum(total, 1e-300))[patch] for each in (x, y)
    )
    # Central, but not a faint hit that stands apart from the strong ones.
    score = power / (1 + (x - middle_x) ** 2 + (y - middle_y) ** 2)
    order = np.lexsort((-score, patch))
    return order[np.flatnonzero(np.diff(patch[order], prepend=-1))], np.asarray(total, float)

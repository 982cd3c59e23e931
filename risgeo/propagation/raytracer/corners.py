"""Corner diffraction: the corners that the station reaches, directly or by reflections, as new sources."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from risgeo.propagation.diffraction import fresnel_scale, knife_edge
from risgeo.propagation.kinds import CORNER, REFLECTION
from risgeo.propagation.raytracer.rays import FAN_FIELDS, chosen, joined
from risgeo.propagation.raytracer.wedges import OFF_M
from risgeo.support.arrays import Floats, Ints, Records
from risgeo.support.native import kernel

MOST_REFLECTIONS = 2  # before and after a corner together, so that a path counts in both directions
_WIDTH_M = 2.0
_RAYS, _RAYS_IN_SIGHT = 32, 160  # to start with. An opening between two is missed if both end close by.
_LEAST_RAYS = 16
_MANY = 300  # fans. Among more, each matters less, and has fewer, wider and shorter rays.
_BLUNT = 1.08  # a wedge under this n matters only where it casts a shadow
_GRAZING = 0.02  # radians by which a ray may seem to come from inside a face that it runs along
_MOST_RELAYS, _LEAST_RELAYED = 3, 0.01  # the share of power is that at v = 2.2

Launcher = Callable[[Records], Iterator[Records]]
"""A function that launches fans, and yields their legs in batches."""


def corner_fans(
    corners: Records, station: Records, grazed: list[Floats], launch_fans: Launcher, wavelength_m: float
) -> Records:
    """Return a fan for each illuminated corner, from the `station`'s fans and its `grazed_corners`."""
    number, launch, away_m, route, order = _aims(corners, grazed)
    probes = chosen(station, np.zeros(len(number), int))
    probes["start"], probes["launch"], probes["n_reflections"] = launch, launch, order
    fans, number, order = _illuminated(corners, number, probes, away_m, route, launch_fans)
    fans["n_reflections"] = min(station[0]["n_reflections"], MOST_REFLECTIONS) - order
    fans["is_in_sight"] = order == 0
    casts_shadow = (fans["came"] > np.pi) | (fans["came"] < fans["span"] - np.pi)
    found, is_direct = [chosen(fans, casts_shadow | (fans["n"] > _BLUNT))], casts_shadow & (order == 0)
    seen, fans, number = number[order == 0], chosen(fans, is_direct), number[is_direct]
    for _ in range(_MOST_RELAYS):
        fans, number = _double_diffraction(corners, fans, number, seen, launch_fans, wavelength_m)
        found.append(fans)
    fans = joined(found, FAN_FIELDS)
    fans["crowd"] = crowd = max(len(fans) / _MANY, 1)
    fans["n_rays"] = np.maximum(np.where(fans["is_in_sight"], _RAYS_IN_SIGHT, _RAYS) / crowd, _LEAST_RAYS)
    fans["width_m"] = _WIDTH_M * min(math.sqrt(crowd), 2.5)
    return fans


def _aims(corners: Records, grazed: list[Floats]) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """Return the candidate paths to corners: the corner, launch angle, distance, route and order of each."""
    direct = np.flatnonzero((corners["n"] > 0) & (corners["twin"] == np.arange(len(corners))))
    x, y = corners["x"][direct], corners["y"][direct]
    aims = np.vstack([np.column_stack([direct, np.arctan2(y, x), np.hypot(x, y), 0 * x, 0 * x]), *grazed])
    number, launch, away_m, route, order = aims.T
    number, route, order = (each.astype(np.int64) for each in (number, route, order))
    first = np.unique(route << 22 ^ number, return_index=True)[1]
    return number[first], launch[first], away_m[first], route[first], order[first]


def _illuminated(
    corners: Records, number: Ints, probes: Records, away_m: Floats, route: Ints, launch_fans: Launcher
) -> tuple[Records, Ints, Ints]:
    """Aim one ray at each corner. For each that arrives, return a fan, its corner and its reflections."""
    probes["span"], probes["skipped"], probes["n_rays"], probes["width_m"] = 0, 0, 1, np.inf
    probes["kind"], probes["stop_m"] = REFLECTION, away_m + OFF_M
    base_m, top_m = (corners[name][number] for name in ("base_m", "top_m"))
    base_m, run_m = np.where(base_m > 0, base_m, -top_m), probes["before_m"] + away_m
    probes["low"] = np.maximum(probes["low"], (base_m - probes["z"]) / run_m)
    probes["high"] = np.minimum(probes["high"], (top_m - probes["z"]) / run_m)

    def arrived(legs: Records) -> Records:
        aim = legs["fan"]
        is_passed = (legs["near_m"] <= away_m[aim]) & (away_m[aim] < legs["far_m"])
        return chosen(legs, (legs["route"] == route[aim]) & is_passed)

    legs = joined([arrived(each) for each in launch_fans(probes)])
    aim = legs["fan"]
    fans, corner = chosen(probes, aim), chosen(corners, number[aim])
    for name in ("x", "y", "start", "n"):
        fans[name] = corner[name]
    for name in ("power", "steep", "over", "is_mirrored", "low", "high"):
        fans[name] = legs[name]
    fans["before_m"], fans["floor"] = fans["before_m"] + away_m[aim], legs["horizon"]
    came = (np.arctan2(-legs["uy"], -legs["ux"]) - corner["start"] + _GRAZING) % (2 * np.pi) - _GRAZING
    fans["span"], fans["came"] = corner["n"] * np.pi, came.clip(0, corner["n"] * np.pi)
    fans["kind"], fans["stop_m"], fans["route"] = CORNER, 0, legs["route"] % 2**28 * 8191 + number[aim]
    is_lit = came < fans["span"] + _GRAZING
    return chosen(fans, is_lit), number[aim][is_lit], legs["order"][is_lit]


def _double_diffraction(
    corners: Records, fans: Records, number: Ints, seen: Ints, launch_fans: Launcher, wavelength_m: float
) -> tuple[Records, Ints]:
    """Return fans for double diffraction, where a corner's shaded face lies close to its shadow boundary.

    Without that, the signal would end in a step behind a round tower, or a wall that is seen end on.
    """
    is_near = fans["came"] > np.pi
    after = corners["twin"][np.where(is_near, corners["near_end"][number], corners["far_end"][number])]
    dx, dy = (corners[axis][after] - fans[axis] for axis in "xy")
    bend = np.where(is_near, fans["came"], fans["n"] * np.pi - fans["came"]) - np.pi
    share = _shares(bend, fans["before_m"], wavelength_m)
    goes = (
        (corners["n"][after] > 0)
        & ~np.isin(after, seen)
        & (share > _LEAST_RELAYED)
        & (np.hypot(dx, dy) > OFF_M)
    )
    probes, most = chosen(fans, goes), fans["n_reflections"].max(initial=0)
    probes["start"], probes["n_reflections"] = np.arctan2(dy, dx)[goes], 0
    probes["power"] *= 4 * share[goes]  # at its own shadow's edge, the next corner leaves a quarter
    fans, number, _ = _illuminated(
        corners, after[goes], probes, np.hypot(dx, dy)[goes], probes["route"].copy(), launch_fans
    )
    shadow = (fans["n"] - 1) * np.pi
    fans["skipped"] = np.where(fans["came"] > np.pi, 0, np.pi)
    fans["span"] = shadow
    fans["n_reflections"] = most
    return fans, number


@kernel
def _shares(bend: Floats, before_m: Floats, wavelength_m: float) -> Floats:
    """Return the knife-edge gain of paths that bend by these angles, and go on as far as they came."""
    shares = np.empty(len(bend))
    for n in range(len(bend)):
        shares[n] = knife_edge(bend[n] * fresnel_scale(before_m[n], before_m[n], wavelength_m))
    return shares


@kernel
def grazed_corners(corners: Records, fans: Records, legs: Records) -> Floats:
    """Return the corners that reflected rays end beside, (n, 5), with the columns of `_aims`."""
    aims, count = np.empty((2 * len(legs), 5)), 0
    for leg in legs:
        if leg.wall >= 0 and 0 < leg.order <= MOST_REFLECTIONS:
            for end in (2 * leg.wall, 2 * leg.wall + 1):
                corner = corners[corners[end].twin]
                dx, dy = corner.x - leg.x, corner.y - leg.y
                along_m, left_m = dx * leg.ux + dy * leg.uy, dy * leg.ux - dx * leg.uy
                is_low_enough = fans[0].z + leg.low * along_m < corner.top_m
                if corner.n and abs(left_m) < 2 * leg.spread * along_m and is_low_enough:
                    turn = leg.turn + math.atan2(left_m, along_m) * (1 - 2 * (leg.order % 2))
                    aim, count = aims[count], count + 1
                    aim[0], aim[1], aim[2] = corners[end].twin, fans[leg.fan].start + turn, math.hypot(dx, dy)
                    aim[3], aim[4] = leg.route, leg.order
    return aims[:count].copy()

"""The gain of a reflected, diffracted or scattered ray at one target, and the sums kept for each target."""

import math
from typing import NamedTuple

import numpy as np

from risgeo.propagation.diffraction import CLEAR_V, fresnel_scale, knife_edge, utd_wedge
from risgeo.propagation.kinds import CORNER, REFLECTION, SCATTER
from risgeo.propagation.paths import N_ARRIVALS
from risgeo.propagation.raytracer.arrivals import Arrivals, add_arrival
from risgeo.propagation.raytracer.foliage import crossed_m
from risgeo.propagation.raytracer.physics import Physics, interpolate, pattern_at, pattern_row
from risgeo.support.arrays import Floats, Records
from risgeo.support.native import inline

_NOTABLE = 0.01  # of a target's sum so far; a weaker path is not kept apart
N_KEPT = 4

KEPT_FIELDS = np.dtype([("gain", "f4"), ("launch", "f4"), ("rise", "f4"), ("key", "i4")], align=True)
"""A path, its direction at the station, and a hash of its route that has its kind in the last three bits."""


class Received(NamedTuple):
    """The power that each target has received so far. Gains are relative to free space at 1 m."""

    total: Floats
    shade: Floats  # the gain of the line of sight, where a corner intrudes on its Fresnel zone
    kept: Records  # (n_targets, N_KEPT): the strongest paths, in no order
    arrivals: Arrivals  # empty unless they are wanted

    @classmethod
    def nothing(cls, count: int, with_arrivals: bool = False) -> "Received":
        arrivals = np.zeros((count if with_arrivals else 0, N_ARRIVALS, 3), np.float32)
        return cls(np.zeros(count), np.ones(count), np.zeros((count, N_KEPT), KEPT_FIELDS), arrivals)


class LegFactors(NamedTuple):
    """The factors of a path's gain that are constant along a leg."""

    launch: float
    row: int  # of the antenna's table
    one: float  # scattering: Lambert's law at the ray's middle; a corner: its near face's reflection
    other: float  # scatter: how that changes with the angle; a corner: its far face
    key: int
    may_bounce: bool


@inline
def leg_factors(physics: Physics, fan: Records, leg: Records) -> LegFactors:
    launch, route, one, other = fan.launch, fan.route, 0.0, 0.0
    if fan.kind == REFLECTION:
        launch, route = fan.start + leg.turn, leg.route
    elif fan.kind == SCATTER:
        one, other = math.sin(leg.turn) / math.pi, math.cos(leg.turn) / math.pi * _handedness(leg)
    else:  # each face is met at the smaller of the two angles, which keeps the law reciprocal
        one = interpolate(physics.face, abs(math.sin(min(fan.came, leg.turn))))
        other = interpolate(physics.face, abs(math.sin(fan.n * math.pi - max(fan.came, leg.turn))))
    key = (route ^ route >> 28) % 2**28 << 3 | fan.kind
    row = pattern_row(physics, launch) if fan.kind != SCATTER else 0
    return LegFactors(launch, row, one, other, key, leg.order < fan.n_reflections and fan.has_ground)


@inline
def _handedness(leg: Records) -> int:
    """Return 1 or -1, since each reflection swaps left and right."""
    return 1 - 2 * (leg.order & 1)


@inline
def add_path(
    physics: Physics,
    fan: Records,
    leg: Records,
    factors: LegFactors,
    crossings: Records,
    target: Records,
    along_m: float,
    left_m: float,
    share: float,
    received: Received,
    n: int,
) -> None:
    """Add a share of a leg's path to target n, together with its ground reflection."""
    after_m = math.sqrt(along_m * along_m + left_m * left_m) if fan.kind != SCATTER else along_m
    run_m = fan.before_m + after_m
    low_m, high_m = fan.z + leg.low * run_m, fan.z + leg.high * run_m
    is_direct = (low_m <= target.z) & (target.z < high_m)
    height_m, image_z = target.z - target.ground_m, 2 * target.ground_m - target.z
    is_bounced = (low_m <= image_z) & (image_z < high_m) & factors.may_bounce
    is_bounced &= leg.is_mirrored | (target.n_below == 0)
    if not (is_direct or is_bounced) or target.z < fan.z + leg.floor * run_m:
        return
    drop_m = (target.z if is_direct else image_z) - fan.z
    length_m = math.sqrt(run_m * run_m + drop_m * drop_m + fan.blur_m2)
    per_m = 1 / length_m
    rise, gain = drop_m * per_m, leg.power * per_m * per_m
    gain *= _sloping(leg.steep * rise * rise)
    if target.clutter:
        past_clutter = interpolate(physics.clutter, (fan.lead_m + length_m) * physics.clutter_per_m)
        gain *= past_clutter if target.clutter == 1 else past_clutter**target.clutter
    if leg.crossing >= 0 or fan.trees_m:
        depth_m = fan.trees_m + crossed_m(crossings, leg.crossing, run_m, target.z - fan.z) * length_m / run_m
        gain *= interpolate(physics.foliage, depth_m * physics.foliage_per_m)
    both_m = fan.z - fan.ground_m + height_m  # both ends' heights over the ground, taken as a plane
    if fan.kind == SCATTER:  # the patch's power already includes the antenna's pattern
        gain *= max(factors.one * along_m + factors.other * left_m, 0.0) * per_m
        unbounced = 1.0 * is_direct
        weight = unbounced + is_bounced * interpolate(physics.ground, both_m * per_m)
        rise = fan.launch_rise
    else:
        if fan.kind == CORNER:
            went = leg.turn + left_m / after_m * _handedness(leg)
            scale = fresnel_scale(fan.before_m, after_m, physics.wavelength_m * length_m / run_m)
            shade = _shade(fan, went, scale) if target.in_sight and is_direct and not leg.order else 1.0
            if shade < 1:
                received.shade[n] = min(received.shade[n], shade)
                return
            near = factors.one * _clear_of_face(min(fan.came, went), scale)
            far = factors.other * _clear_of_face(fan.n * math.pi - max(fan.came, went), scale)
            gain *= utd_wedge(fan.n, fan.came, went, scale, near, far) * 2 / (scale * scale)
        weight = unbounced = pattern_at(physics, factors.row, rise) * is_direct
        if is_bounced:
            ratio = 1 / (1 + 4 * (fan.z - target.ground_m) * height_m * per_m * per_m) if is_direct else 1.0
            per_twin = per_m * math.sqrt(ratio)
            bounced = interpolate(physics.ground, both_m * per_twin)
            twin_rise = max((image_z - fan.z) * per_twin, -1.0)
            weight += ratio * bounced * pattern_at(physics, factors.row, twin_rise)
    gain *= weight
    received.total[n] += share * gain
    if gain > _NOTABLE * received.total[n]:
        _keep(received.kept, n, factors.key, gain, share, factors.launch, rise)
        if len(received.arrivals):
            x, y = leg.x - target.x, leg.y - target.y
            per_run, own = math.sqrt(x * x + y * y) / run_m, gain * unbounced / weight
            if is_direct:
                add_arrival(received.arrivals, n, own, share, x, y, (fan.z - target.z) * per_run)
            if is_bounced:
                add_arrival(received.arrivals, n, gain - own, share, x, y, (image_z - fan.z) * per_run)


@inline
def _sloping(fading: float) -> float:
    return 1 - fading + fading * fading / 2 if abs(fading) < 0.3 else math.exp(-fading)


@inline
def _clear_of_face(grazing: float, scale: float) -> float:
    """Return the weight of a face's reflection, which is 0 where the path grazes it within a Fresnel zone."""
    return min(max(grazing * scale - 0.5, 0.0), 1.0)


@inline
def _shade(fan: Records, went: float, scale: float) -> float:
    """Return the knife-edge gain of a line of sight that passes close to a corner.

    There its field cancels part of the direct one. Adding its power instead would leave a step at the edge.
    """
    v = -abs(abs(went - fan.came) - math.pi) * scale
    return knife_edge(v) if fan.is_in_sight and v > CLEAR_V else 1.0


@inline
def _keep(kept: Records, n: int, key: int, gain: float, share: float, launch: float, rise: float) -> None:
    """Add a share of a path to what came by the same route, or put it in place of a weaker one."""
    weakest = 0
    for slot in range(N_KEPT):
        if kept[n, slot].key == key:
            kept[n, slot].gain += share * gain
            return
        if kept[n, slot].gain < kept[n, weakest].gain:
            weakest = slot
    path = kept[n, weakest]
    if gain > path.gain:
        path.gain, path.launch, path.rise, path.key = share * gain, launch, rise, key

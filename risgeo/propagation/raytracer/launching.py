"""Ray launching: following rays from wall to wall, where their slopes split into over, on and under."""

import math

import numpy as np

from risgeo.geometry.terrain import Relief
from risgeo.propagation.diffraction import fresnel_scale, utd_wedge
from risgeo.propagation.kinds import CORNER, SCATTER
from risgeo.propagation.raytracer.physics import Physics, interpolate
from risgeo.propagation.raytracer.rays import LEG_FIELDS
from risgeo.propagation.raytracer.terrain_diffraction import ends_at_crest
from risgeo.propagation.raytracer.walls import Walls, column_at, row_at
from risgeo.support.arrays import Floats, Records
from risgeo.support.native import inline, kernel, lean_kernel

FAINTEST = 10**-10.6  # over free space at 1 m: a loss of 167 dB at 28 GHz. Fainter reflections end.
_GRAIN = 1e-9  # likewise 151 dB. Under it, reflections of scattered rays are thinned out.
_CROWDED = 2.0  # from here on, even the paths round a corner in sight end when they are faint
_LEAST_CHANCE = 0.1
_CORNER_WEIGHT = 0.25  # reflections before or after a corner end about 9 dB sooner: scatter drowns them
_AHEAD_M = 20.0  # the gain of a reflection is judged this far from its wall
_FRONT_FIRST_M = 1e-6  # where walls coincide, a ray meets the one that faces it first
_BACK_OFF_M = 2e-5  # a reflection starts before its wall, and so in the open
_FINEST = 64  # parts that a ray may be split into
_MOST_PARTS = 8  # in one split
_PENDING = 256
_AT_CREST = -2  # in place of the wall that a leg starts at


@kernel
def launch_fans(
    walls: Walls, relief: Relief, physics: Physics, box: Floats, fans: Records, first: int, last: int
) -> Records:
    """Launch fans `first` up to `last`, and return their legs. Rays end outside both the walls and `box`."""
    legs, pending = np.empty(8192, LEG_FIELDS), np.empty(_PENDING, LEG_FIELDS)
    rays, count = np.empty((8 * _MOST_PARTS, 2)), first - first  # a literal 0 would compile twice
    for f in range(first, last):
        for ray in range(fans[f].n_rays):
            while True:
                filled = _split(walls, relief, physics, box, fans[f], f, ray, rays, pending, legs, count)
                if filled >= 0:
                    break
                legs = _doubled(legs, count)
            count = filled
    return legs[:count]


@kernel
def _doubled(legs: Records, count: int) -> Records:
    more = np.empty(2 * len(legs), LEG_FIELDS)
    for n in range(count):
        more[n] = legs[n]
    return more


@lean_kernel
def _split(
    walls: Walls,
    relief: Relief,
    physics: Physics,
    box: Floats,
    fan: Records,
    f: int,
    ray: int,
    rays: Floats,
    pending: Records,
    legs: Records,
    count: int,
) -> int:
    """Follow one ray, split if it grows too wide. Return the new count of legs, or -1 if `legs` is full."""
    widest = fan.span / fan.n_rays
    rays[0, 0], rays[0, 1], waiting = fan.skipped + (ray + 0.5) * widest, widest, 1
    while waiting:
        waiting -= 1
        turn, spread = rays[waiting, 0], rays[waiting, 1]
        _launch(pending[0], fan, f, turn, spread)
        filled, furthest_m = _follow(walls, relief, physics, box, fan, pending, legs, count)
        if filled < 0:
            return -1
        parts = int(min(furthest_m * spread / fan.width_m + 0.7, _MOST_PARTS))
        if parts < 2 or spread * _FINEST < widest:
            count = filled
            continue
        for part in range(parts):
            rays[waiting, 0], rays[waiting, 1] = turn + spread * (0.5 - (part + 0.5) / parts), spread / parts
            waiting += 1
    return count


@inline
def _launch(leg: Records, fan: Records, f: int, turn: float, spread: float) -> None:
    leg.x, leg.y, leg.ux, leg.uy = fan.x, fan.y, math.cos(fan.start + turn), math.sin(fan.start + turn)
    leg.near_m, leg.low, leg.high, leg.power, leg.steep = 0.0, fan.low, fan.high, fan.power, fan.steep
    leg.turn, leg.spread, leg.over, leg.route = turn, spread, fan.over, fan.route
    leg.fan, leg.wall, leg.order, leg.is_mirrored = f, -1, 0, fan.is_mirrored
    leg.floor, leg.parent = fan.floor, -1


@inline
def _strength(physics: Physics, fan: Records, leg: Records) -> float:
    """Return the scattering or diffraction factor that, with a ray's power, sets its range."""
    if fan.kind == SCATTER:
        return math.sin(leg.turn) / math.pi
    if fan.kind == CORNER:
        scale = fresnel_scale(fan.before_m, fan.before_m, physics.wavelength_m)
        edge = fan.came + math.pi if leg.turn > fan.came else fan.came - math.pi
        went = min(max(edge, leg.turn - leg.spread / 2), leg.turn + leg.spread / 2)
        return (
            utd_wedge(fan.n, fan.came, went, scale, 0.0, 0.0)
            * _CORNER_WEIGHT
            * physics.wavelength_m
            / (fan.before_m * fan.crowd)
        )
    return 1.0


@inline
def _survives_roulette(leg: Records, strength: float) -> bool:
    """Play Russian roulette with faint reflections of scattered rays. Survivors take the others' power."""
    chance = max(leg.power * strength / (_GRAIN * (leg.near_m + _AHEAD_M) ** 2), _LEAST_CHANCE)
    if chance >= 1:
        return True
    leg.power /= chance
    return (
        leg.turn / leg.spread * 0.6180339887 + leg.fan * 0.7548776662 + leg.order * 0.5698402910 * leg.fan
    ) % 1 < chance


@inline
def _reach_m(fan: Records, leg: Records, strength: float) -> float:
    """Return how far a leg's gain, `power * strength / (d (d + before))`, stays above FAINTEST."""
    if fan.is_in_sight and not leg.order and fan.crowd < _CROWDED:
        return fan.reach_m
    half = fan.before_m / 2
    return min(math.sqrt(half * half + leg.power * strength / FAINTEST) - half, fan.reach_m)


@inline
def _follow(
    walls: Walls,
    relief: Relief,
    physics: Physics,
    box: Floats,
    fan: Records,
    pending: Records,
    legs: Records,
    count: int,
) -> tuple[int, float]:
    """Follow the ray in `pending[0]` and its branches. Return the count of legs, and the furthest end."""
    strength, waiting, furthest_m = _strength(physics, fan, pending[0]), 1, 0.0
    while waiting:
        if count == len(legs):
            return -1, 0.0
        waiting -= 1
        legs[count] = pending[waiting]
        leg = legs[count]
        if fan.kind == SCATTER and leg.wall == -1 and leg.order and not _survives_roulette(leg, strength):
            continue
        reach_m = _reach_m(fan, leg, strength)
        if not _narrow(fan, leg, reach_m):
            continue
        reach_m = min(reach_m, fan.stop_m) if fan.stop_m else reach_m
        _advance(walls, fan, leg, reach_m)
        if leg.wall < 0:
            leg.far_m = reach_m if fan.stop_m else min(reach_m, _exit_m(leg, box[0], box[1], box[2], box[3]))
        leg.horizon, leg.crossing, first, has_room = leg.floor, -1, waiting, waiting + 5 <= len(pending)
        if relief.is_hilly and ends_at_crest(relief, fan, leg):
            leg.wall = _AT_CREST
            waiting += has_room and _queue(leg, -math.inf, math.inf, pending[waiting])
        elif leg.wall >= 0 and has_room:
            waiting = _branch(physics, fan, leg, walls.rows[leg.wall], pending, waiting)
        for n in range(first, waiting):
            pending[n].parent = count
        count, furthest_m = count + 1, max(furthest_m, leg.far_m)
    return count, furthest_m


@inline
def _narrow(fan: Records, leg: Records, reach_m: float) -> bool:
    """Drop the slopes that can no longer reach a height of interest, and return whether any is left."""
    here_m = fan.before_m + leg.near_m + 1e-9
    leg.low = max(leg.low, (fan.lowest_m - fan.z) / here_m)
    leg.high = min(
        leg.high, (fan.highest_m - fan.z) / (here_m if fan.highest_m > fan.z else fan.before_m + reach_m)
    )
    return leg.low < leg.high and leg.near_m < reach_m


@inline
def _exit_m(leg: Records, west: float, south: float, east: float, north: float) -> float:
    across = ((east if leg.ux > 0 else west) - leg.x) / leg.ux if leg.ux else math.inf
    return min(across, ((north if leg.uy > 0 else south) - leg.y) / leg.uy if leg.uy else math.inf)


@inline
def _advance(walls: Walls, fan: Records, leg: Records, reach_m: float) -> None:
    """End a leg at the next wall that it does not simply pass over. It starts at `leg.wall`, if any."""
    x, y, ux, uy, size = leg.x, leg.y, leg.ux, leg.uy, walls.square_m
    column, row = column_at(walls, x + leg.near_m * ux), row_at(walls, y + leg.near_m * uy)
    west, south = walls.west_m + column * size, walls.south_m + row * size
    per_x, per_y = 1 / ux, 1 / uy
    next_x = (west + size * (ux > 0) - x) * per_x if ux else math.inf
    next_y = (south + size * (uy > 0) - y) * per_y if uy else math.inf
    step_x, step_y, behind = size * abs(per_x), size * abs(per_y), leg.wall
    nearest_m, leg.wall, enters_m, offset = math.inf, -1, leg.near_m, x * uy - y * ux
    while 0 <= column < walls.n_columns and 0 <= row < walls.n_rows:
        square, leaves_m = np.uint64(row * walls.n_columns + column), min(next_x, next_y)
        lowest_m = fan.z + leg.low * (fan.before_m + (leaves_m if leg.low < 0 else enters_m))
        if lowest_m <= walls.tallest_m[square]:
            for k in range(np.uint64(walls.first[square]), np.uint64(walls.first[square + np.uint64(1)])):
                one = walls.ends[k, 0] * uy - walls.ends[k, 1] * ux - offset
                other = walls.ends[k, 2] * uy - walls.ends[k, 3] * ux - offset
                if one * other <= 0:
                    at_m = _meets_m(fan, leg, walls.rows[np.uint64(walls.listed[k])])
                    is_ahead = at_m > leg.near_m or (at_m == leg.near_m and walls.listed[k] > behind)
                    if is_ahead and at_m < nearest_m:
                        nearest_m, leg.wall = at_m, walls.listed[k]
        if nearest_m <= leaves_m or leaves_m >= reach_m:
            break
        enters_m = leaves_m
        if next_x < next_y:
            column, next_x = column + (1 if ux > 0 else -1), next_x + step_x
        else:
            row, next_y = row + (1 if uy > 0 else -1), next_y + step_y
    leg.far_m = nearest_m
    if nearest_m > reach_m:
        leg.wall = -1


@inline
def _meets_m(fan: Records, leg: Records, wall: Records) -> float:
    """Return the distance at which a leg meets a wall's line; inf if it passes over without effect."""
    facing = leg.uy * wall.ux - leg.ux * wall.uy
    at_m = ((leg.x - wall.x) * wall.uy - (leg.y - wall.y) * wall.ux) / facing - _FRONT_FIRST_M * (facing > 0)
    return at_m if wall.slab or fan.z + leg.low * (fan.before_m + at_m) <= wall.top_m else math.inf


@inline
def _branch(physics: Physics, fan: Records, leg: Records, wall: Records, pending: Records, n: int) -> int:
    """Queue what goes on from the wall at a leg's end. A ray leaves a part on the side that it came in by."""
    per_m, facing = 1 / (fan.before_m + leg.far_m), leg.uy * wall.ux - leg.ux * wall.uy
    top, mirrored_top = (wall.top_m - fan.z) * per_m, (-wall.top_m - fan.z) * per_m
    base, mirrored_base = (wall.base_m - fan.z) * per_m, (-wall.base_m - fan.z) * per_m
    is_front, is_raised, is_over = facing > 0 or wall.is_thin, wall.base_m > 0, (leg.over & wall.slab) != 0
    over = leg.over | wall.slab if is_front else leg.over & ~wall.slab
    if is_front or is_over or not is_raised:
        if _queue(leg, top, math.inf, pending[n]):
            pending[n].over = over
            n += 1
        if (is_front or leg.is_mirrored) and _queue(leg, -math.inf, mirrored_top, pending[n]):
            pending[n].over, pending[n].is_mirrored = over, True
            n += 1
    if is_raised and (is_front or not is_over):
        n += _queue(leg, mirrored_base, base, pending[n])
    if is_front and leg.order < fan.n_reflections:
        if _queue(leg, base if is_raised else mirrored_top, top, pending[n]):
            _reflect(physics, pending[n], wall, facing)
            n += 1
        if is_raised and _queue(leg, mirrored_top, mirrored_base, pending[n]):
            _reflect(physics, pending[n], wall, facing)
            n += 1
    return n


@inline
def _queue(leg: Records, low: float, high: float, branch: Records) -> bool:
    """Make `branch` the continuation of a leg between two slopes, and return whether it has any there."""
    low, high = max(low, leg.low), min(high, leg.high)
    if max(low, leg.horizon) >= high:
        return False
    branch.floor = leg.horizon
    branch.x, branch.y, branch.ux, branch.uy, branch.near_m = leg.x, leg.y, leg.ux, leg.uy, leg.far_m
    branch.low, branch.high, branch.power, branch.steep = low, high, leg.power, leg.steep
    branch.turn, branch.spread, branch.over, branch.route = leg.turn, leg.spread, leg.over, leg.route
    branch.fan, branch.wall, branch.order, branch.is_mirrored = leg.fan, leg.wall, leg.order, leg.is_mirrored
    return True


@inline
def _reflect(physics: Physics, leg: Records, wall: Records, facing: float) -> None:
    back_m = leg.near_m - _BACK_OFF_M
    x, y = leg.x + back_m * leg.ux, leg.y + back_m * leg.uy
    leg.ux, leg.uy = leg.ux + 2 * facing * wall.uy, leg.uy - 2 * facing * wall.ux
    leg.x, leg.y = x - back_m * leg.ux, y - back_m * leg.uy
    leg.near_m, leg.power = back_m, leg.power * physics.specular * interpolate(physics.wall, abs(facing))
    leg.steep += interpolate(physics.steep, abs(facing))
    leg.route, leg.wall, leg.order = (leg.route * 1_000_003 + leg.wall + 1) & (2**41 - 1), -1, leg.order + 1

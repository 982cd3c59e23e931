"""The upright edges that the station lights, directly or by reflections, as fans of their own."""

import math
from collections.abc import Callable

import numpy as np

from risgeo.propagation.kinds import CORNER
from risgeo.propagation.tracer.rays import chosen, new_fans
from risgeo.propagation.tracer.walls import TOUCHING_M, Walls, column_at, distance_m, row_at
from risgeo.support.arrays import Floats, Ints, Records
from risgeo.support.native import inline, kernel

MOST_REFLECTIONS = 2  # before and after a corner together, so that a path counts in both directions
_WIDTH_M = 2.0
_RAYS, _RAYS_IN_SIGHT = 32, 160  # to start with. An opening between two is missed if both end close by.
_LEAST_RAYS = 16
_MANY = 300  # fans. Among more, each matters less, and has fewer and wider rays.
_OFF_M = 0.003  # a fan starts this far out from its corner, clear of the walls' overhang
_BLUNT = 1.08  # a wedge under this n matters only where it casts a shadow

_CORNER_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "base_m", "top_m")),
        *(
            (name, "f8") for name in ("start", "n")
        ),  # the open side runs anticlockwise for n pi; 0 if it is no corner
        ("twin", "i8"),  # the first wall's end that makes the same corner
    ],
    align=True,
)


def corner_fans(
    walls: Walls, fans: Records, own_legs: list[Records], cast: Callable[[Records], Records]
) -> Records:
    """From the station's `fans` and their legs, which show which corners are worth aiming at."""
    corners, station = _corners(walls), fans[0]
    number, launch, away_m, route, order = _aims(corners, fans, own_legs)
    probes = chosen(fans, np.zeros(len(number), int))
    probes["start"], probes["span"], probes["n_rays"], probes["width_m"] = launch, 0, 1, np.inf
    probes["n_reflections"], probes["stop_m"] = order, away_m + _OFF_M
    legs = cast(probes)
    aim = legs["fan"]
    arrives = (legs["route"] == route[aim]) & (legs["near_m"] <= away_m[aim])
    legs = chosen(legs, arrives & ((away_m[aim] < legs["far_m"]) | (legs["wall"] < 0)))

    aim = legs["fan"]
    corner, before_m, z = corners[number[aim]], away_m[aim], station["z"]
    base_m = np.where(corner["base_m"] > 0, corner["base_m"], -corner["top_m"])
    came = (np.arctan2(-legs["uy"], -legs["ux"]) - corner["start"]) % (2 * np.pi)
    span = corner["n"] * np.pi
    fans = new_fans(
        len(legs),
        **{name: corner[name] for name in ("x", "y", "start", "n")},
        **{name: legs[name] for name in ("power", "steep", "over", "is_mirrored")},
        **{name: station[name] for name in ("z", "lowest_m", "highest_m", "reach_m", "has_ground")},
        low=np.maximum(legs["low"], (base_m - z) / before_m),
        high=np.minimum(legs["high"], (corner["top_m"] - z) / before_m),
        before_m=before_m,
        span=span,
        came=came,
        launch=launch[aim],
        route=legs["route"] * 8191 + number[aim],
        n_reflections=min(station["n_reflections"], MOST_REFLECTIONS) - legs["order"],
        is_in_sight=legs["order"] == 0,
        kind=CORNER,
    )
    casts_shadow = (came > np.pi) | (came < span - np.pi)
    fans = chosen(
        fans, (fans["low"] < fans["high"]) & (came < span) & (casts_shadow | (corner["n"] > _BLUNT))
    )
    crowd = max(len(fans) / _MANY, 1)
    fans["n_rays"] = np.maximum(np.where(fans["is_in_sight"], _RAYS_IN_SIGHT, _RAYS) / crowd, _LEAST_RAYS)
    fans["width_m"] = _WIDTH_M * min(math.sqrt(crowd), 2.5)
    return fans


def _aims(corners: Records, fans: Records, legs: list[Records]) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """Each way to a corner that may be open: the corner, launch, distance, route and order."""
    direct = np.flatnonzero((corners["n"] > 0) & (corners["twin"] == np.arange(len(corners))))
    x, y = corners["x"][direct], corners["y"][direct]
    aims = [np.column_stack([direct, np.arctan2(y, x), np.hypot(x, y), 0 * x, 0 * x])]
    number, launch, away_m, route, order = np.vstack(aims + [_grazed(corners, fans, each) for each in legs]).T
    number, route, order = (each.astype(np.int64) for each in (number, route, order))
    first = np.unique(route << 22 ^ number, return_index=True)[1]
    return number[first], launch[first], away_m[first], route[first], order[first]


@kernel
def _grazed(corners: Records, fans: Records, legs: Records) -> Floats:
    """The aims, as rows, at the corners that reflected rays end beside."""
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
    return aims[:count]


@kernel
def _corners(walls: Walls) -> Records:
    """For the start and the end of each wall, what it makes there with the walls that touch it."""
    corners, directions = np.zeros(2 * len(walls.rows), _CORNER_FIELDS), np.empty((64, 2))
    for end in range(len(corners)):
        wall, corner = walls.rows[end // 2], corners[end]
        along_m = wall.length_m * (end % 2)
        corner.x, corner.y = wall.x + along_m * wall.ux, wall.y + along_m * wall.uy
        corner.base_m, corner.top_m, corner.twin = wall.base_m, wall.top_m, end
        _open_side(corner, directions, _touching(walls, corner, directions))
    return corners


@inline
def _touching(walls: Walls, corner: Records, directions: Floats) -> int:
    """List the directions in which walls as tall leave a corner, and 1 if the open lies anticlockwise of one.

    A lower wall hides the corner's foot, and has a corner of its own there if the two make one.
    """
    square, count, base_m = (
        row_at(walls, corner.y) * walls.n_columns + column_at(walls, corner.x),
        0,
        corner.base_m,
    )
    for k in range(walls.first[square], walls.first[square + 1]):
        wall = walls.rows[walls.listed[k]]
        if (
            wall.base_m > base_m
            or distance_m(wall, corner.x, corner.y) > TOUCHING_M
            or count + 2 > len(directions)
        ):
            continue
        if wall.top_m < corner.top_m:
            corner.base_m = max(corner.base_m, wall.top_m)
            continue
        along_m = (corner.x - wall.x) * wall.ux + (corner.y - wall.y) * wall.uy
        for end in (0, 1):
            if (along_m if end == 0 else wall.length_m - along_m) > TOUCHING_M:
                sign = 2 * end - 1
                directions[count, 0] = math.atan2(sign * wall.uy, sign * wall.ux)
                directions[count, 1], count = end == 0 or wall.is_thin, count + 1
            elif wall.top_m == corner.top_m and wall.base_m == base_m:
                corner.twin = min(corner.twin, 2 * walls.listed[k] + end)
    return count


@inline
def _open_side(corner: Records, directions: Floats, count: int) -> None:
    """A corner has an open gap of more than half a turn between its walls."""
    for one in range(count):
        gap = 2 * math.pi
        for other in range(count):
            turn = (directions[other, 0] - directions[one, 0]) % (2 * math.pi)
            if turn > 1e-6:
                gap = min(gap, turn)
        if directions[one, 1] and gap > math.pi + 0.01 and corner.base_m < corner.top_m:
            corner.start, corner.n = directions[one, 0], gap / math.pi
            corner.x += _OFF_M * math.cos(corner.start + gap / 2)
            corner.y += _OFF_M * math.sin(corner.start + gap / 2)
            return

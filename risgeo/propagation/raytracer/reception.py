"""Ray reception: finding the targets that each leg passes, and adding its power to them.

A ray stands for a wedge of its fan. A target in the wedge takes the gain of its own exact path from the
fan's image, if its own slope is among the leg's and no wall stands between it and the ray.

A target on a wall needs two more rules. A ray that meets the wall at a slant ends before it draws level
with the targets on one side, so they take it from its end. And what the wall itself sends back is left
out: it neither enters the building, nor reaches the front of an antenna.
"""

import numpy as np

from risgeo.propagation.kinds import REFLECTION, SCATTER
from risgeo.propagation.raytracer.gains import Received, add_path, leg_factors
from risgeo.propagation.raytracer.physics import Physics
from risgeo.propagation.raytracer.targets import Strips
from risgeo.propagation.raytracer.walls import Walls, column_at, crossing, row_at
from risgeo.support.arrays import Records
from risgeo.support.native import inline, lean_kernel

_BLUR_M = 1.0  # a target averages reflections over this far to each side, since some beams are thinner
_POINT_M = 1e-6
_MOST_PAST_M = 20.0  # a wedge that grazes a wall is followed this far past the end of its ray
_SHORT_OF_WALL_M = 0.01
_TALL_M = 10.0  # among targets and images that span more, most legs pass over or under those beside them


@lean_kernel
def receive(
    walls: Walls,
    physics: Physics,
    fans: Records,
    legs: Records,
    crossings: Records,
    targets: Records,
    strips: Strips,
    received: Received,
) -> None:
    """Add the legs' power to the targets of `strips`, in an order that no other target affects."""
    for leg in legs:
        fan = fans[leg.fan]
        if fan.kind == REFLECTION and not leg.order:
            continue  # the direct path is computed exactly elsewhere
        near_m, far_m = _at_height(fan, leg)
        blur_m = _BLUR_M if fan.kind == REFLECTION else _POINT_M
        tangent = leg.spread / 2 * (1 + leg.spread**2 / 12)
        end_m, is_tall = far_m, fan.highest_m - fan.lowest_m > _TALL_M
        if strips.any_on_wall and leg.wall >= 0 and far_m == leg.far_m:
            far_m += _past_end_m(leg, walls.rows[leg.wall], far_m * tangent + blur_m)
        if is_tall:
            near_m, far_m = _among(strips, fan, leg, near_m, far_m, far_m * tangent + blur_m)
        if near_m >= far_m:
            continue
        axis = 0 if abs(leg.ux) > abs(leg.uy) else 1
        a, b, ua, ub = (leg.x, leg.y, leg.ux, leg.uy) if axis == 0 else (leg.y, leg.x, leg.uy, leg.ux)
        side_m = far_m * tangent + blur_m
        first, last = _span(a + near_m * ua, a + far_m * ua, side_m, strips.low[axis], strips.high[axis])
        south, north = _span(
            b + near_m * ub, b + far_m * ub, side_m, strips.low[1 - axis], strips.high[1 - axis]
        )
        if first > last or south > north:
            continue
        factors = leg_factors(physics, fan, leg)
        slope, per_a, offset_b = ub / ua, 1 / abs(ua), b - strips.low[1 - axis]
        for strip in range(int(first * strips.per_m + 0.5), int(last * strips.per_m + 0.5) + 1):
            least, most = strips.edges[axis, strip, 0] - a, strips.edges[axis, strip, 1] - a
            half = (min(max(abs(least), abs(most)) * per_a + side_m, far_m) * tangent + blur_m) * per_a
            south, north = min(least * slope, most * slope) - half, max(least * slope, most * slope) + half
            south, north = (offset_b + south) * 2 * strips.per_m, (offset_b + north) * 2 * strips.per_m
            if least > most or north < 0 or south >= strips.n_bins:
                continue
            start = strips.first[axis, np.uint64(strip * strips.n_bins + int(max(south, 0.0)))]
            stop = strips.first[axis, np.uint64(strip * strips.n_bins + int(min(north + 1, strips.n_bins)))]
            for stack in range(np.uint64(start), np.uint64(stop)):
                da, db = strips.xy[axis, stack, 0] - a, strips.xy[axis, stack, 1] - b
                along_m, left_m = da * ua + db * ub, (db * ua - da * ub) * (1 - 2 * axis)
                if not (near_m <= along_m < far_m and abs(left_m) < along_m * tangent + blur_m):
                    continue
                is_cut, from_z, to_z = False, 0.0, 0.0  # the last test of the way to the ray holds between
                for k in range(strips.lowest[axis, stack], strips.lowest[axis, stack + np.uint64(1)]):
                    n = strips.number[axis, k]
                    target = targets[n]
                    if is_tall and not _is_within_slopes(fan, leg, target, along_m, abs(left_m)):
                        continue
                    share = _share(leg, target, left_m, along_m * tangent, blur_m)
                    if share <= 0 or (target.wall >= 0 and _is_from_own_wall(walls, fan, leg, target)):
                        continue
                    if along_m >= end_m or abs(left_m) >= target.room_m:
                        exists, z, dx, dy = True, target.z, left_m * leg.uy, -left_m * leg.ux
                        if along_m >= end_m:
                            exists, z, dx, dy = _way_to_end(walls, fan, leg, target, along_m)
                        if exists and not from_z < z < to_z:
                            is_cut, from_z, to_z = _cut_off(walls, target.x, target.y, z, dx, dy)
                        if is_cut or not exists:
                            continue
                    add_path(
                        physics, fan, leg, factors, crossings, target, along_m, left_m, share, received, n
                    )


@inline
def _at_height(fan: Records, leg: Records) -> tuple[float, float]:
    """Return the stretch of a leg in which it can be as high as some target, or as its mirror image."""
    near_m, far_m = leg.near_m, leg.far_m
    if fan.z > fan.highest_m:
        near_m = max(near_m, (fan.highest_m - fan.z) / leg.low - fan.before_m - 0.5)
    if leg.high < 0:
        far_m = min(far_m, (fan.lowest_m - fan.z) / leg.high - fan.before_m)
    return near_m, far_m


@inline
def _among(
    strips: Strips, fan: Records, leg: Records, near_m: float, far_m: float, aside_m: float
) -> tuple[float, float]:
    """Narrow a stretch of a leg to where it can be at the height of these targets, or of their images."""
    for slope, rise_m in ((leg.low, strips.highest_m - fan.z), (-leg.high, fan.z - strips.lowest_m)):
        if slope > 0:
            far_m = min(far_m, (rise_m + _POINT_M) / slope - fan.before_m + _POINT_M)
        elif slope < 0:
            near_m = max(near_m, (rise_m + _POINT_M) / slope - fan.before_m - aside_m - _POINT_M)
    return near_m, far_m


@inline
def _is_within_slopes(fan: Records, leg: Records, target: Records, along_m: float, aside_m: float) -> bool:
    """Return whether a leg may be at the height of a target or of its image. It is a quick first test."""
    near_m = fan.before_m + along_m - _POINT_M
    far_m = near_m + aside_m + 2 * _POINT_M
    low_m = fan.z + min(leg.low * near_m, leg.low * far_m)
    high_m = fan.z + max(leg.high * near_m, leg.high * far_m)
    image_z = 2 * target.ground_m - target.z
    return ((low_m <= target.z) & (target.z <= high_m)) | ((low_m <= image_z) & (image_z <= high_m))


@inline
def _past_end_m(leg: Records, wall: Records, half_m: float) -> float:
    """Return how much further than its ray the edge of a wedge runs, before it meets the same wall."""
    facing, slant = leg.uy * wall.ux - leg.ux * wall.uy, leg.ux * wall.ux + leg.uy * wall.uy
    return min(half_m * abs(slant) / max(abs(facing) - leg.spread / 2, 1e-9), _MOST_PAST_M)


@inline
def _way_to_end(
    walls: Walls, fan: Records, leg: Records, target: Records, along_m: float
) -> tuple[bool, float, float, float]:
    """Return whether a target may take a ray from its end, and the height and step of the way there.

    The target must be on a wall, and at a slope that the ray's wall stops.
    """
    wall, end_m = walls.rows[leg.wall], leg.far_m - _SHORT_OF_WALL_M
    z = fan.z + (target.z - fan.z) * (fan.before_m + end_m) / (fan.before_m + along_m)
    dx, dy = leg.x + end_m * leg.ux - target.x, leg.y + end_m * leg.uy - target.y
    return target.wall >= 0 and wall.base_m <= z <= wall.top_m, min(z, target.z), dx, dy


@inline
def _cut_off(walls: Walls, x: float, y: float, z: float, dx: float, dy: float) -> tuple[bool, float, float]:
    """Return whether a wall blocks a short level step from a point, and between which heights that holds."""
    from_z, to_z = -np.inf, np.inf
    for row in range(row_at(walls, min(y, y + dy)), row_at(walls, max(y, y + dy)) + 1):
        west = row * walls.n_columns + column_at(walls, min(x, x + dx))
        east = row * walls.n_columns + column_at(walls, max(x, x + dx))
        for k in range(np.uint64(walls.first[west]), np.uint64(walls.first[east + 1])):
            wall = walls.rows[np.uint64(walls.listed[k])]
            if wall.top_m > from_z and 0 <= crossing(wall, x, y, dx, dy)[0] <= 1:
                if wall.top_m < z:
                    from_z = wall.top_m
                elif wall.base_m > z:
                    to_z = min(to_z, wall.base_m)
                else:
                    return True, wall.base_m, wall.top_m
    return False, from_z, to_z


@inline
def _is_from_own_wall(walls: Walls, fan: Records, leg: Records, target: Records) -> bool:
    """Return whether a reflected or scattered path comes from the wall that its target is on."""
    steps = crossing(walls.rows[target.wall], target.x, target.y, leg.x - target.x, leg.y - target.y)[0]
    return (leg.order > 0 or fan.kind == SCATTER) and 0 <= steps < 1.1


@inline
def _span(one: float, other: float, margin: float, low: float, high: float) -> tuple[float, float]:
    """Return an interval, widened by `margin`, clipped to `low` and `high`, and counted from `low`."""
    return max(min(one, other) - margin, low) - low, min(max(one, other) + margin, high) - low


@inline
def _share(leg: Records, target: Records, left_m: float, half_m: float, blur_m: float) -> float:
    """Return the fraction of a target's width that lies in a wedge."""
    if leg.over != target.over:
        return 0.0
    blur_m = min(blur_m, target.room_m)
    if blur_m > _POINT_M:
        return (min(left_m + blur_m, half_m) - max(left_m - blur_m, -half_m)) / (2 * blur_m)
    return 1.0 * (-half_m <= left_m < half_m)

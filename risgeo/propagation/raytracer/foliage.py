"""The crowns that rays cross in plan. A target's own slope then decides how deep its path runs in each."""

import numpy as np

from risgeo.geometry.crowns import BASE, DENSITY, GAP, TOP, Crowns, square_at
from risgeo.support.arrays import Records
from risgeo.support.native import inline, kernel

_ALIKE_M = 1.5  # neighbouring squares whose tops and bases differ less are one crossing

CROSSING_FIELDS = np.dtype(
    [
        *((name, "f4") for name in ("near_m", "far_m")),  # from where the fan's slopes start
        *((name, "f4") for name in ("base_m", "top_m")),  # above that
        ("density", "f4"),
        ("previous", "i4"),  # on the same path, or -1
    ],
    align=True,
)
NO_CROSSINGS = np.zeros(0, CROSSING_FIELDS)


@kernel
def crossings_of(crowns: Crowns, fans: Records, legs: Records) -> Records:
    """Return the crowns that the legs cross, and set each leg's `crossing` to the last on its path."""
    crossings, count = np.empty(4096, CROSSING_FIELDS), len(legs) - len(legs)
    for leg in legs:
        most = count + int(max(leg.far_m - leg.near_m, 0.0) / crowns.spacing_m) + 2
        if most > len(crossings):
            more = np.empty(2 * most, CROSSING_FIELDS)
            for n in range(count):
                more[n] = crossings[n]
            crossings = more
        leg.crossing = legs[leg.parent].crossing if leg.parent >= 0 else -1
        count = _walk(crowns, fans[leg.fan], leg, crossings, count)
    return crossings[:count]


@inline
def _walk(crowns: Crowns, fan: Records, leg: Records, crossings: Records, count: int) -> int:
    n_steps = int((leg.far_m - leg.near_m) / crowns.spacing_m) + 1
    step_m, n, is_open, squares = (leg.far_m - leg.near_m) / n_steps, 0, False, crowns.squares
    while n < n_steps and step_m > 1e-3:
        at_m = leg.near_m + (n + 0.5) * step_m
        row, column = square_at(crowns, leg.x + at_m * leg.ux, leg.y + at_m * leg.uy)
        base_m, top_m = squares[row, column, BASE] - fan.z, squares[row, column, TOP] - fan.z
        density, last = squares[row, column, DENSITY], crossings[max(count - 1, 0)]
        if (
            is_open
            and density == last.density
            and abs(top_m - last.top_m) + abs(base_m - last.base_m) < _ALIKE_M
        ):
            last.far_m += step_m
        elif density > 0:
            new = crossings[count]
            new.near_m, new.far_m = fan.before_m + at_m - step_m / 2, fan.before_m + at_m + step_m / 2
            new.base_m, new.top_m, new.density, new.previous = base_m, top_m, density, leg.crossing
            leg.crossing, count = count, count + 1
        is_open, n = density > 0, n + 1 + int(squares[row, column, GAP] / step_m)
    return count


@inline
def crossed_m(crossings: Records, last: int, run_m: float, rise_m: float) -> float:
    """Return the horizontal foliage depth of a path that rises by `rise_m` over `run_m`."""
    per_rise, depth_m = run_m / (rise_m if rise_m else 1e-9), 0.0
    while last >= 0:
        each = crossings[np.uint64(last)]
        one, other = each.base_m * per_rise, each.top_m * per_rise
        near_m, far_m = max(each.near_m, min(one, other)), min(each.far_m, max(one, other), run_m)
        depth_m, last = depth_m + each.density * max(far_m - near_m, 0.0), each.previous
    return depth_m

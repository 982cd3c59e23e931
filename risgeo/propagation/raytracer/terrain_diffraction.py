"""Terrain in the ray tracer: a horizon for launched rays, and Bullington diffraction for the direct path."""

import math

from risgeo.geometry.terrain import Relief, ground_at
from risgeo.propagation.diffraction import knife_edge
from risgeo.support.arrays import Records
from risgeo.support.native import inline

_STEP_M = 3.0  # along a leg, unless the ground's grid is coarser
# Ground this deep under the horizon, in heights of the lowest target, may hide one beside the ray.
_SHADED = 0.7


@inline
def ends_at_crest(relief: Relief, fan: Records, leg: Records) -> bool:
    """Raise a leg's `horizon` along it. If that hides users further on, cut the leg at the crest."""
    count = int((leg.far_m - leg.near_m) / max(_STEP_M, relief.spacing_m)) + 1
    step_m, horizon, crest_m = (leg.far_m - leg.near_m) / count, float(leg.floor), leg.near_m
    for n in range(1, count + 1 if step_m > 0 else 0):
        at_m = leg.near_m + n * step_m
        rise_m = ground_at(relief, leg.x + at_m * leg.ux, leg.y + at_m * leg.uy) - fan.z
        run_m = fan.before_m + at_m
        if rise_m > horizon * run_m:
            horizon, crest_m = rise_m / run_m, at_m
        elif crest_m > leg.near_m and rise_m + _SHADED * fan.user_m < horizon * run_m:
            leg.horizon, leg.far_m = horizon, crest_m
            return True
    leg.horizon = horizon
    return False


@inline
def bullington_edge(relief: Relief, z: float, target: Records, run_m: float) -> tuple[float, float]:
    """Return the distance and top of the knife edge that stands for the terrain: ITU-R P.526, 4.5.1.

    It lies where the two ends' horizons cross, or in sight where the ground is deepest in the Fresnel zone.
    The distance is 0 if the path is too short to have one.
    """
    count = int(run_m / relief.spacing_m + 0.5)
    forward, backward, worst, edge_m, top_m = -math.inf, -math.inf, -math.inf, 0.0, 0.0
    for n in range(1, count):
        share = n / count
        ground = ground_at(relief, share * target.x, share * target.y)
        above_m = ground - z - share * (target.z - z)
        forward, backward = max(forward, above_m / share), max(backward, above_m / (1 - share))
        depth = above_m * abs(above_m) / (share * (1 - share))
        if depth > worst:
            worst, edge_m, top_m = depth, share * run_m, ground
    if forward <= 0:
        return edge_m, top_m
    share = backward / (forward + backward)
    return share * run_m, z + share * (target.z - z + forward)


@inline
def bullington_correction(v: float, run_m: float) -> float:
    """Return the power gain of Bullington's empirical correction, on top of the knife edge's."""
    loss_db = -10 * math.log10(knife_edge(v))
    return 10 ** (math.expm1(-loss_db / 6) * (10 + 0.02e-3 * run_m) / 10)

"""The ray tracer's records: fans of horizontal rays from one source, and the straight legs of each ray.

Walls are vertical, so a path's plan does not depend on its slope, and its height is linear in the distance
that it has run. One horizontal ray with an interval of slopes therefore stands for all elevations. Below the
ground lies the mirror image of the scene: a path that goes on there has bounced off the ground. On a hill,
each target has its image under its own ground.

Positions are in metres from the station's foot, and angles in radians, anticlockwise from the x axis.
"""

from typing import Any

import numpy as np

from risgeo.support.arrays import Bools, Ints, Records

FAN_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("x", "y")),
        ("z", "f8"),  # where its slopes start; for a corner, at the station
        ("ground_m", "f8"),  # the ground's z under that point
        ("before_m", "f8"),  # the distance from that point to the fan
        ("lead_m", "f8"),  # the distance from the station to that point
        *((name, "f8") for name in ("low", "high")),  # slopes
        ("floor", "f8"),  # as in a leg
        ("user_m", "f8"),  # the lowest target, above its ground
        ("trees_m", "f8"),  # the depth in crowns on the way to the fan
        *((name, "f8") for name in ("lowest_m", "highest_m")),  # the heights that are worth reaching
        *((name, "f8") for name in ("start", "skipped", "span")),  # its rays run from start + skipped
        ("width_m", "f8"),  # a ray that grows wider is split
        ("reach_m", "f8"),  # the greatest length of its paths
        ("stop_m", "f8"),  # if not 0, rays are followed only this far, though their paths go on
        *((name, "f8") for name in ("power", "steep")),  # as in a leg
        ("launch", "f8"),  # the angle of departure, at the station, of the path to the fan
        ("launch_rise", "f8"),  # scatter: the sine of its elevation
        ("blur_m2", "f8"),  # scatter: the square of the patch's size
        *((name, "f8") for name in ("n", "came")),  # a corner's, as in `utd_wedge`
        ("crowd", "f8"),  # corners: over 1 where they are many, and their faint paths end sooner
        ("over", "u8"),
        ("route", "i8"),
        ("kind", "i4"),
        ("n_rays", "i4"),
        ("n_reflections", "i4"),  # that its rays may still make
        ("is_mirrored", "?"),
        ("has_ground", "?"),
        ("is_in_sight", "?"),  # a corner that the station lights directly
    ],
    align=True,
)

LEG_FIELDS = np.dtype(
    [
        *((name, "f8") for name in ("x", "y")),  # the fan's image in the walls so far
        *((name, "f8") for name in ("ux", "uy")),
        *((name, "f8") for name in ("near_m", "far_m")),  # from the image
        *((name, "f8") for name in ("low", "high")),  # the slopes that get here
        ("power", "f8"),  # the gain of a horizontal path's reflections so far
        ("steep", "f8"),  # a sloping one keeps exp(-steep * sine^2) of that
        *((name, "f8") for name in ("turn", "spread")),  # its ray's angle within the fan, and width
        ("over", "u8"),  # the slabs that it is above
        ("route", "i8"),  # a hash of the walls so far
        ("floor", "f4"),  # the terrain hides lower slopes at its start
        ("horizon", "f4"),  # and at its end
        ("parent", "i4"),  # the leg before it, or -1
        ("crossing", "i4"),  # the last crown on its path, or -1
        ("fan", "i4"),
        ("wall", "i4"),  # where it ends, or -1
        ("order", "i4"),  # the reflections so far
        ("is_mirrored", "?"),  # it has passed a building after bouncing off the ground
    ],
    align=True,
)


def new_fans(count: int, **fields: object) -> Records:
    """Return fans with these fields. The others are 0, but that no slope is ruled out."""
    fans = np.zeros(count, FAN_FIELDS)
    for name, values in ({"low": -np.inf, "high": np.inf, "floor": -np.inf} | fields).items():
        fans[name] = values
    return fans


def chosen(records: Records, which: Ints | Bools) -> Records:
    """Return `records[which]`. numpy copies records field by field, and raw bytes ten times as fast."""
    return records.view(f"V{records.itemsize}")[which].view(records.dtype)


def joined(parts: list[Records], fields: Any = LEG_FIELDS) -> Records:
    """Concatenate record arrays, as raw bytes for speed."""
    raw = f"V{fields.itemsize}"
    return np.concatenate([np.zeros(0, raw), *(part.view(raw) for part in parts)]).view(fields)

"""The devices of two plans are matched by the spots that they stand on."""

from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from risgeo.inputs.crs import geocentric
from risgeo.scenario.devices import PLAIN_PANEL

SAME_SPOT_M = 3.0  # neighbouring sites on a wall are 2 m apart, and no map of a cell tells them apart
_ALIKE_M, _ALIKE_DEG = 0.25, 1.0


class Spot(NamedTuple):
    """A spot holds a device of the earlier plan, of the later one, or of both."""

    rows: tuple[int | None, int | None]  # in each plan's layer of panels
    kind: str  # before, after, shared, or changed if the device, its height or its facing differs
    apart_m: float = 0.0


def spots_of(before: GeoDataFrame, after: GeoDataFrame) -> list[Spot]:
    """Pair as many devices as stand on one spot, each with the nearest that is possible."""
    spots = []
    if len(before) and len(after):
        apart_m = cdist(*(geocentric(each.get_coordinates().to_numpy()) for each in (before, after)))
        for one, other in zip(
            *linear_sum_assignment(np.where(apart_m <= SAME_SPOT_M, apart_m, 1e6)), strict=True
        ):
            if (metres := float(apart_m[one, other])) <= SAME_SPOT_M:
                first, second = before.iloc[one], after.iloc[other]
                is_alike = (
                    max(metres, abs(first["height_m"] - second["height_m"])) <= _ALIKE_M
                    and abs((first["azimuth_deg"] - second["azimuth_deg"] + 180) % 360 - 180) <= _ALIKE_DEG
                    and first.get("device", PLAIN_PANEL) == second.get("device", PLAIN_PANEL)
                )
                spots.append(Spot((int(one), int(other)), "shared" if is_alike else "changed", metres))
    paired = [{spot.rows[side] for spot in spots} for side in (0, 1)]
    spots += [Spot((row, None), "before") for row in range(len(before)) if row not in paired[0]]
    return spots + [Spot((None, row), "after") for row in range(len(after)) if row not in paired[1]]

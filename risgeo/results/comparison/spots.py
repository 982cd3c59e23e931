"""The devices or the stations of two results are matched by the spots that they stand on."""

from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame
from pandas import Series, isna
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from risgeo.inputs.crs import geocentric
from risgeo.scenario.devices import PLAIN_PANEL
from risgeo.support.arrays import Floats

SAME_SPOT_M = 3.0  # neighbouring sites on a wall are 2 m apart, and no map of a cell tells them apart
_SAME_MAST_M, _MOVED_M = 0.5, 30.0  # a station that is further from all others is another station
_ALIKE_M, _ALIKE_DEG = 0.25, 1.0
_M_PER_DEG = 1e-4  # so that the sectors of one mast pair by their facing
_UNPAIRED = 1e6


class Spot(NamedTuple):
    """A spot holds a node of the earlier result, of the later one, or of both."""

    rows: tuple[int | None, int | None]  # in each result's layer
    kind: str  # before, after, shared, moved, or changed if the device, its height or its facing differs
    apart_m: float = 0.0


def spots_of(before: GeoDataFrame, after: GeoDataFrame) -> list[Spot]:
    """Pair as many devices as stand on one spot, each with the nearest that is possible."""
    layers = (each if "device" in each else each.assign(device=PLAIN_PANEL) for each in (before, after))
    return _matched(*layers, reaches_m=(SAME_SPOT_M,))


def station_spots(before: GeoDataFrame, after: GeoDataFrame) -> list[Spot]:
    """Pair the stations that stand on one mast, and then those of the rest that have moved a short way."""
    return _matched(before, after, reaches_m=(_SAME_MAST_M, _MOVED_M))


def _matched(before: GeoDataFrame, after: GeoDataFrame, *, reaches_m: tuple[float, ...]) -> list[Spot]:
    """Pair rows within each reach in turn. Those beyond the first have moved."""
    spots = []
    if len(before) and len(after):
        apart_m = cdist(*(geocentric(each.get_coordinates().to_numpy()) for each in (before, after)))
        turn_deg = _turns_deg(*(each["azimuth_deg"].to_numpy(float) for each in (before, after)))
        is_free = np.ones(apart_m.shape, bool)
        for reach_m in reaches_m:
            costs = np.where(is_free & (apart_m <= reach_m), apart_m + _M_PER_DEG * turn_deg, _UNPAIRED)
            for one, other in zip(*linear_sum_assignment(costs), strict=True):
                if costs[one, other] == _UNPAIRED:
                    continue
                is_free[one] = is_free[:, other] = False
                metres, kind = float(apart_m[one, other]), "moved"
                if reach_m == reaches_m[0]:
                    is_in_place = metres <= _ALIKE_M and turn_deg[one, other] <= _ALIKE_DEG
                    is_alike = is_in_place and _is_alike(before.iloc[one], after.iloc[other])
                    kind = "shared" if is_alike else "changed"
                spots.append(Spot((int(one), int(other)), kind, metres))
    paired = [{spot.rows[side] for spot in spots} for side in (0, 1)]
    spots += [Spot((row, None), "before") for row in range(len(before)) if row not in paired[0]]
    return spots + [Spot((None, row), "after") for row in range(len(after)) if row not in paired[1]]


def _turns_deg(before: Floats, after: Floats) -> Floats:
    """Return the angle between each two azimuths. NaN sends all round, and is like only another NaN."""
    turn_deg = np.abs((before[:, None] - after + 180) % 360 - 180)
    return np.where(np.isnan(before)[:, None] & np.isnan(after), 0, np.nan_to_num(turn_deg, nan=180))


def _is_alike(first: Series, second: Series) -> bool:
    """Compare heights and devices. The device of a station that stands may be unknown."""
    devices = {device for each in (first, second) if not isna(device := each.get("device"))}
    return abs(first["height_m"] - second["height_m"]) <= _ALIKE_M and len(devices) < 2

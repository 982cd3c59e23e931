"""The path loss and the sector pattern of 3GPP TR 38.901. Array arguments broadcast against each other."""

import math

import numpy as np

from risgeo.scenario.radio import LIGHT_M_S
from risgeo.support.arrays import Bools, Floats

_SECTOR_FLOOR_DB = 30.0


def urban_loss_db(
    model: str,
    ground_m: Floats,
    station_m: float,
    user_m: float | Floats,
    frequency_hz: float,
    in_sight: Bools,
) -> Floats:
    """Return the path loss of "umi" (street canyon) or "uma", by 3GPP TR 38.901, table 7.4.1-1.

    `ground_m` is the 2-D distance; `station_m` and `user_m` are heights. The table starts at 10 m:
    nearer, the same laws are used down to 1 m. Its environment height is taken as 1 m throughout.
    """
    rise_m, log_f = station_m - user_m, math.log10(frequency_hz / 1e9)
    log_d = np.log10(np.maximum(np.hypot(ground_m, rise_m), 1))
    breakpoint_m = 4 * max(station_m - 1, 0.1) * np.maximum(user_m - 1, 0.1) * frequency_hz / LIGHT_M_S
    log_break = np.log10(breakpoint_m**2 + rise_m**2)
    if model == "umi":
        near, far = 32.4 + 21 * log_d, 32.4 + 40 * log_d - 9.5 * log_break
        blocked = 22.4 + 35.3 * log_d + 21.3 * log_f - 0.3 * (user_m - 1.5)
    else:
        near, far = 28 + 22 * log_d, 28 + 40 * log_d - 9 * log_break
        blocked = 13.54 + 39.08 * log_d + 20 * log_f - 0.6 * (user_m - 1.5)
    clear = np.where(ground_m <= breakpoint_m, near, far) + 20 * log_f
    return np.where(in_sight, clear, np.maximum(clear, blocked))


def sector_loss_db(off_axis_deg: Floats, beamwidth_deg: float) -> Floats:
    """Return the horizontal pattern of TR 38.901, table 7.3-1: 3 dB down at half the beamwidth."""
    return np.minimum(12 * (((off_axis_deg + 180) % 360 - 180) / beamwidth_deg) ** 2, _SECTOR_FLOOR_DB)

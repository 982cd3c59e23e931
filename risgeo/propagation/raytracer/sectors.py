"""An index of the walls by their direction from the station."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risgeo.propagation.raytracer.walls import OVERHANG_M, distance_m
from risgeo.support.arrays import Floats, Ints, Records
from risgeo.support.native import inline, kernel

_N_SECTORS = 2048


class Sectors(NamedTuple):
    """The walls in each direction from the station, the nearest first."""

    first: Ints
    listed: NDArray[np.int32]
    nearest_m: Floats  # (n_walls,)


@kernel
def sectors_of(walls: Records) -> Sectors:
    """List the walls in each angular sector about the station, which is at the origin."""
    nearest_m = np.array([distance_m(wall, 0.0, 0.0) for wall in walls])
    first, listed = np.zeros(_N_SECTORS + 2, np.int64), np.empty(0, np.int32)
    order = np.argsort(nearest_m)
    for writing in (False, True):
        for w in order:
            start, count = _sectors_behind(walls[w])
            for sector in range(start, start + count):
                slot = sector % _N_SECTORS + (1 if writing else 2)
                if writing:
                    listed[first[slot]] = w
                first[slot] += 1
        if not writing:
            first = np.cumsum(first)
            listed = np.empty(first[-1], np.int32)
    return Sectors(first[:-1], listed, nearest_m)


@inline
def sector_of(x: float, y: float) -> int:
    return int((math.atan2(y, x) / (2 * math.pi) + 1) * _N_SECTORS) % _N_SECTORS


@inline
def _sectors_behind(wall: Records) -> tuple[int, int]:
    end_m = wall.length_m + OVERHANG_M
    one = sector_of(wall.x - OVERHANG_M * wall.ux, wall.y - OVERHANG_M * wall.uy)
    other = sector_of(wall.x + end_m * wall.ux, wall.y + end_m * wall.uy)
    if wall.x * wall.uy < wall.y * wall.ux:
        one, other = other, one
    return one, (other - one) % _N_SECTORS + 1

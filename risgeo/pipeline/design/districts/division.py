"""Dividing a large area into districts."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.equipment import Equipment
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats, Geometries, Ints

_SIDE_M, _REACH_M, _AT_HZ = 400.0, 500.0, 24e9  # lower frequencies take more
_MOST_FACTOR = 3
_ONE_DISTRICT = 1.8  # an area of this many squares of a district's side is not divided: a disc of 300 m


def side_m(settings: Settings) -> float:
    """Return about how wide a district is."""
    return settings.design.district_m or _SIDE_M * _range_factor(settings)


def is_large(inputs: DesignInputs) -> bool:
    """Return whether the area is designed in districts."""
    return bool(inputs.area.cell.area > _ONE_DISTRICT * side_m(inputs.settings) ** 2)


def with_finite_reach(inputs: DesignInputs) -> tuple[DesignInputs, list[str]]:
    """Give a reach to each station that has none, so that its work does not grow with the area."""
    reach_m = max(_REACH_M * _range_factor(inputs.settings), _REACH_M / _SIDE_M * side_m(inputs.settings))
    if all(each.reach_m < math.inf for each in (*inputs.equipment, *(s.equipment for s in inputs.specs))):
        return inputs, []

    def limited(equipment: Equipment) -> Equipment:
        return equipment if equipment.reach_m < math.inf else replace(equipment, reach_m=reach_m)

    specs = [replace(each, equipment=limited(each.equipment)) for each in inputs.specs]
    return replace(inputs, equipment=list(map(limited, inputs.equipment)), specs=specs), [
        f"In an area this large, a station counts only within {reach_m:g} m. "
        "To change that, give it a reach_m in the catalogue."
    ]


def _range_factor(settings: Settings) -> int:
    return min(max(round(math.sqrt(_AT_HZ / settings.radio.frequency_hz)), 1), _MOST_FACTOR)


@dataclass(frozen=True)
class Division:
    """Equal rectangles that cover an area, in two waves like the colours of a chessboard."""

    cores: Geometries
    wave: Ints  # districts of one wave share no border

    @classmethod
    def of(cls, area: shapely.Geometry, side_m: float) -> Self:
        """Divide an area into rectangles of about this side, and keep those that hold some of it."""
        x, y = (
            np.linspace(low, high, max(round((high - low) / side_m), 1) + 1)
            for low, high in np.reshape(area.bounds, (2, 2)).T
        )
        row, column = np.indices((len(y) - 1, len(x) - 1)).reshape(2, -1)
        cores = shapely.box(x[column], y[row], x[column + 1], y[row + 1])
        is_used = shapely.area(shapely.intersection(cores, area)) > 0
        return cls(cores[is_used], (row + column)[is_used] % 2)

    def __len__(self) -> int:
        return len(self.cores)

    def owner(self, points: Floats) -> Ints:
        """Return the district that each of (n, 2) or (n, 3) points lies in, or else the nearest."""
        point, district = shapely.STRtree(self.cores).query_nearest(shapely.points(points[:, :2]))
        first = np.full(len(points), len(self))
        np.minimum.at(first, point, district)
        return first

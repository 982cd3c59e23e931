"""The square grid on which receivers and free-standing sites lie."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.errors import InputError
from risgeo.support.arrays import Bools, Floats, Ints

MAX_SQUARES = 4_000_000


@dataclass(frozen=True)
class Grid:
    """A north-up raster of squares, each standing for the point at its centre."""

    west_m: float
    north_m: float
    spacing_m: float
    shape: tuple[int, int]

    @classmethod
    def covering(cls, area: shapely.Geometry, spacing_m: float, setting: str = "--grid") -> Self:
        """Return the least grid over `area` with lines at multiples of the spacing, so that cells align."""
        west, south, east, north = (bound / spacing_m for bound in area.bounds)
        shape = (math.ceil(north) - math.floor(south), math.ceil(east) - math.floor(west))
        if shape[0] * shape[1] > MAX_SQUARES:
            fitting = math.ceil(10.1 * spacing_m * math.sqrt(shape[0] * shape[1] / MAX_SQUARES)) / 10
            raise InputError(
                f"A spacing of {spacing_m:g} m gives {shape[0] * shape[1]:,} points over this cell, and the "
                f"limit is {MAX_SQUARES:,}. Use {setting} {fitting:g} or more, or a smaller cell."
            )
        return cls(math.floor(west) * spacing_m, math.ceil(north) * spacing_m, spacing_m, shape)

    @property
    def transform(self) -> tuple[float, float, float, float, float, float]:
        """Return the affine coefficients from (column, row) to metres."""
        return self.spacing_m, 0.0, self.west_m, 0.0, -self.spacing_m, self.north_m

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        height_m, width_m = (count * self.spacing_m for count in self.shape)
        return self.west_m, self.north_m - height_m, self.west_m + width_m, self.north_m

    @cached_property
    def centres(self) -> Floats:
        """Return the centres of the squares, (n_squares, 2), row by row."""
        row, column = np.indices(self.shape).reshape(2, -1) + 0.5
        return np.column_stack([self.west_m + column * self.spacing_m, self.north_m - row * self.spacing_m])

    def within(self, area: shapely.Geometry) -> Bools:
        """Return which squares have their centre in `area`, (n_squares,)."""
        return shapely.contains_xy(area, *self.centres.T)

    def paint(self, squares: Ints, values: Any, background: float) -> NDArray[Any]:
        """Return an image with `values` on `squares` and `background` elsewhere."""
        image = np.full(self.shape, background, np.result_type(values, background))
        image.flat[squares] = values
        return image

    def square_at(self, xy: Floats) -> Ints:
        """Return the index of the square under each of (n, 2) points, or -1 off the grid."""
        column, row = np.floor((xy - (self.west_m, self.north_m)) * (1, -1) / self.spacing_m).T
        on_grid = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        return np.where(on_grid, row * self.shape[1] + column, -1).astype(np.int64)


def at_height(xy: Floats, height_m: float | Floats) -> Floats:
    """Return (n, 2) points as (n, 3), with this height as their z."""
    return np.column_stack([xy, np.broadcast_to(height_m, len(xy))])

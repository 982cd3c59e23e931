"""A model of footfall, not a measurement: shops, cafes and stops spread guessed numbers of people."""

import numpy as np
from scipy import ndimage

from risgeo.geometry.grid import Grid
from risgeo.support.arrays import Floats

CREDIT = "Footfall modelled from shops, cafes and stops in OpenStreetMap"
SPREAD_M = 25.0
REACH_M = 4 * SPREAD_M
_BACKGROUND_PER_M2 = 10 / 1e4


def footfall(xy: Floats, people: Floats, grid: Grid) -> Floats:
    """Return the people in each square, (n_squares,), spread from (n, 2) points on or around the grid."""
    rim = int(np.ceil(REACH_M / grid.spacing_m))
    margin_m, (n_rows, n_columns) = rim * grid.spacing_m, grid.shape
    shape = n_rows + 2 * rim, n_columns + 2 * rim
    wider = Grid(grid.west_m - margin_m, grid.north_m + margin_m, grid.spacing_m, shape)
    square = wider.square_at(xy)
    counts = np.bincount(square[square >= 0], people[square >= 0], shape[0] * shape[1]).reshape(shape)
    spread = ndimage.gaussian_filter(counts, SPREAD_M / grid.spacing_m, output=float, mode="constant")
    return spread[rim:-rim, rim:-rim].ravel() + _BACKGROUND_PER_M2 * grid.spacing_m**2

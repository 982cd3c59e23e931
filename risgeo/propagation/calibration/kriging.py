"""Simple kriging of the law's residuals onto a raster. The field fades away from the route."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy import linalg, ndimage
from scipy.spatial.distance import cdist

from risgeo.geometry.grid import Grid
from risgeo.support.arrays import Floats
from risgeo.support.native import chunks

_FADED = 4.0  # correlation distances from the last reading
_MOST_NODES = 12_000


@dataclass(frozen=True)
class Covariance:
    """The residuals' covariance in dB²: shared * exp(-distance / reach_m), plus the nugget `own`."""

    shared: float
    own: float
    reach_m: float

    def between(self, xy: Floats, other: Floats) -> Floats:
        """Return the covariance of two sets of places, (n, n_other), without the nugget."""
        return self.shared * np.exp(cdist(xy, other) / -self.reach_m)

    def among(self, xy: Floats) -> Floats:
        """Return the covariance matrix of (n, 2) places, with the nugget."""
        matrix = self.between(xy, xy)
        matrix.flat[:: len(xy) + 1] += self.own
        return matrix


@dataclass(frozen=True)
class Field:
    """The kriged residuals, and the variance that they explain, as two rasters."""

    grid: Grid
    rest_db: Floats  # an image
    explained: Floats  # an image: the share of the law's squared spread that the readings take away

    @classmethod
    def kriged(
        cls,
        xy: Floats,
        rest_db: Floats,
        covariance: Covariance,
        area: shapely.Geometry,
        bin_m: float,
    ) -> Self:
        """Krige the residuals at (n, 2) places. In the result, `explained` is still in dB²."""
        around = shapely.box(*xy.min(axis=0), *xy.max(axis=0)).buffer(_FADED * covariance.reach_m)
        box = around.envelope.intersection(area.envelope.buffer(bin_m)).envelope
        grid = Grid.covering(box, max(bin_m, math.ceil(math.sqrt(box.area / _MOST_NODES))))
        factor = linalg.cholesky(covariance.among(xy), lower=True)
        weights, short = linalg.cho_solve((factor, True), rest_db), factor.astype(np.float32)
        images = np.zeros((2, len(grid.centres)))
        for chunk in chunks(len(grid.centres), 1000):
            near = covariance.between(grid.centres[chunk], xy)
            reach = linalg.solve_triangular(short, near.T.astype(np.float32), lower=True, check_finite=False)
            images[:, chunk] = near @ weights, (reach**2).sum(axis=0)
        return cls(grid, images[0].reshape(grid.shape).round(2), images[1].reshape(grid.shape))

    def at(self, xy: Floats) -> tuple[Floats, Floats]:
        """Interpolate both rasters at (n, 2) points. They are 0 outside the grid."""
        grid = self.grid
        pixels = np.array([grid.north_m - xy[:, 1], xy[:, 0] - grid.west_m]) / grid.spacing_m - 0.5
        rest_db, explained = (
            ndimage.map_coordinates(image, pixels, order=1, mode="grid-constant")
            for image in (self.rest_db, self.explained)
        )
        return rest_db, explained

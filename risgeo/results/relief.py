"""The ground and the trees of a result, as images and as contours."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from scipy import ndimage

from risgeo.geometry.grid import Grid
from risgeo.model.area import StudyArea
from risgeo.results.rasters import LANDSCAPE, Rasters
from risgeo.support.arrays import Floats

AROUND_M = 40.0
_MOST_SQUARES = 1_000_000
_STEPS_M, _MOST_CONTOURS = (1, 2, 5, 10, 20, 50, 100, 200, 500), 14
_SHORTEST_M = 30.0  # of a contour
_SMOOTH_M = 1.5  # kerbs and steps would fray the contours


def landscape_of(area: StudyArea) -> Rasters | None:
    """Return terrain and trees around the cell, the station and the panels, or None with neither."""
    terrain, crowns = area.scene.terrain, area.scene.obstacles.crowns
    if not (terrain.is_known or crowns.has_any):
        return None
    ends = shapely.points(area.nodes.xyz[:, :2])
    box = shapely.GeometryCollection([area.site_area, *ends]).envelope.buffer(AROUND_M)
    grid = Grid.covering(box, float(math.ceil(math.sqrt(box.envelope.area / _MOST_SQUARES))))
    images = terrain.elevation_m(grid.centres).round(2), crowns.heights_m(grid.centres, terrain).round(1)
    bands = (image.reshape(grid.shape).astype(np.float32) for image in images)
    return Rasters(grid, area.scene.footprints.crs, dict(zip(LANDSCAPE, bands, strict=True)))


def contour_step_m(elevation_m: Floats) -> int:
    """Return a round interval at which the contours are not too many."""
    return next((step for step in _STEPS_M if np.ptp(elevation_m) <= step * _MOST_CONTOURS), _STEPS_M[-1])


def contours(grid: Grid, elevation_m: Floats, step_m: int) -> Iterator[tuple[int, shapely.LineString]]:
    """Yield each contour line with its elevation."""
    from contourpy import contour_generator

    x, y = grid.centres.T.reshape(2, *grid.shape)
    smooth = ndimage.gaussian_filter(elevation_m.astype(float), _SMOOTH_M / grid.spacing_m, mode="nearest")
    generator = contour_generator(x, y, smooth, line_type="Separate")
    for level in range(math.ceil(smooth.min() / step_m), math.floor(smooth.max() / step_m) + 1):
        # A centimetre up, since water lies level at a round elevation.
        for points in generator.lines(level * step_m + 0.01):
            if (line := shapely.LineString(np.asarray(points)).simplify(0.3)).length >= _SHORTEST_M:
                yield level * step_m, line


def shade(grid: Grid, elevation_m: Floats) -> Floats:
    """Return a hillshade: 0 on level ground and slopes lit from the north-west, towards 1 on the others."""
    south, east = np.gradient(ndimage.gaussian_filter(elevation_m.astype(float), 1.0), grid.spacing_m)
    light = (1 + (east + south) / math.sqrt(2)) / np.sqrt(1 + east**2 + south**2)
    return np.clip(1 - light, 0, 1)

"""Closed courtyards: open ground that obstacles enclose on all sides."""

import numpy as np
import shapely

from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.support.arrays import Bools, Floats

_SLIT_M = 0.1  # narrower gaps between neighbours are drawing errors, not openings


def in_courtyard(obstacles: Obstacles, station: Floats, points: Floats) -> Bools:
    """Return which points lie in a closed courtyard other than the station's own, (n_points,)."""
    shapes = outlines(obstacles.parts, obstacles.radius_m)
    blocks = shapely.union_all(shapely.buffer(shapes, _SLIT_M / 2, quad_segs=1))
    holes = [shapely.Polygon(ring) for part in shapely.get_parts(blocks) for ring in part.interiors]
    enclosed = np.zeros(len(points), bool)
    for hole in shapely.buffer(holes, _SLIT_M, quad_segs=1):
        if not shapely.intersects_xy(hole, *station[:2]):
            enclosed |= shapely.intersects_xy(hole, points[:, 0], points[:, 1])
    return enclosed

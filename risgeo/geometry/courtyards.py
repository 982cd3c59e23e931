"""Closed courtyards: open ground that obstacles enclose on all sides."""

import numpy as np
import shapely

from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.support.arrays import Bools, Floats

_SLIT_M = 0.1  # narrower gaps between neighbours are drawing errors, not openings


def in_courtyard(obstacles: Obstacles, stations: Floats, points: Floats) -> Bools:
    """Return which (n, 3) points lie in a closed courtyard that has none of the (m, 3) stations."""
    shapes = outlines(obstacles.parts, obstacles.radius_m)
    blocks = shapely.union_all(shapely.buffer(shapes, _SLIT_M / 2, quad_segs=1))
    rings = [shapely.Polygon(ring) for part in shapely.get_parts(blocks) for ring in part.interiors]
    holes = shapely.buffer(np.array(rings, object), _SLIT_M, quad_segs=1)
    closed = holes[~shapely.intersects(holes, shapely.multipoints(stations[:, :2]))]
    inside = shapely.STRtree(shapely.points(points[:, :2])).query(closed, "intersects")[1]
    return np.isin(np.arange(len(points)), inside)

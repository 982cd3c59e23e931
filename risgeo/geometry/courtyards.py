"""Closed courtyards: open ground that obstacles enclose on all sides."""

import numpy as np
import shapely

from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.support.arrays import Bools, Floats, Geometries

_SLIT_M = 0.1  # narrower gaps between neighbours are drawing errors, not openings
WIDEST_M = 200.0
"""Wider enclosed ground, such as a walled park or an old town, is no courtyard."""


def closed_yards(obstacles: Obstacles, height_m: float) -> Geometries:
    """Return the courtyards that are closed at a height above level ground. A passage leaves one open."""
    is_solid = (obstacles.base_m <= height_m) & (height_m <= obstacles.top_m)
    holes = _holes(outlines(obstacles.parts[is_solid], obstacles.radius_m[is_solid]))
    return holes[2 * shapely.minimum_bounding_radius(holes) <= WIDEST_M]


def in_courtyard(obstacles: Obstacles, stations: Floats, points: Floats) -> Bools:
    """Return which (n, 3) points are enclosed in plan, in a yard that has none of the (m, 3) stations."""
    holes = _holes(outlines(obstacles.parts, obstacles.radius_m))
    return in_any(holes[~shapely.intersects(holes, shapely.multipoints(stations[:, :2]))], points)


def in_any(yards: Geometries, points: Floats) -> Bools:
    """Return which (n, 3) points lie in one of the yards."""
    inside = shapely.STRtree(shapely.points(points[:, :2])).query(yards, "intersects")[1]
    return np.isin(np.arange(len(points)), inside)


def _holes(shapes: Geometries) -> Geometries:
    blocks = shapely.union_all(shapely.buffer(shapes, _SLIT_M / 2, quad_segs=1))
    rings = [shapely.Polygon(ring) for part in shapely.get_parts(blocks) for ring in part.interiors]
    return shapely.buffer(np.array(rings, object), _SLIT_M, quad_segs=1)

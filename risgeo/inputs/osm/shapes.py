"""Building geometries from chains of nodes, which are (n, 2) with NaN where a node is missing.

Rings are assembled here, not by osmium's area handler, which drops a building without a word
when it is drawn badly or the extract's edge cuts it.
"""

import numpy as np
import shapely

from risgeo.support.arrays import Floats, Geometries

_BESIDE_M = 0.01


def stretches(line: Floats) -> shapely.MultiLineString:
    """Return the pieces of a line whose nodes are all there, in its direction."""
    pieces = np.split(line, np.flatnonzero(np.isnan(line[:, 0])))
    pieces = [piece[np.isfinite(piece[:, 0])] for piece in pieces]
    return shapely.MultiLineString([piece for piece in pieces if len(piece) > 1])


def ring(line: Floats) -> shapely.Geometry | None:
    """Return the polygon of a closed and complete way, or None."""
    closed = len(line) >= 4 and np.isfinite(line).all() and (line[0] == line[-1]).all()
    return shapely.Polygon(line) if closed else None


def area(lines: list[Floats]) -> shapely.Geometry | None:
    """Build a multipolygon. Holes are told by nesting, since roles in the data are often wrong."""
    if not all(np.isfinite(line).all() and len(line) > 1 for line in lines):
        return None
    return shapely.build_area(shapely.node(shapely.MultiLineString(lines)))


def sea(coasts: Geometries, window: shapely.Geometry) -> tuple[shapely.Geometry, bool]:
    """Return the part of `window` to the right of the coastlines, and whether they divide it cleanly."""
    lines = shapely.get_parts(coasts)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([window.boundary, *lines])]))
    faces = faces[shapely.contains(window, shapely.point_on_surface(faces))]
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, 20), return_index=True)
    is_edge = (line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
    middles, steps = (xy[:-1] + xy[1:])[is_edge] / 2, np.diff(xy, axis=0)[is_edge]
    right = _BESIDE_M * steps[:, ::-1] * (1, -1) / np.hypot(*steps.T)[:, None]
    wet, dry = (
        np.array([shapely.contains_xy(face, *(middles + side).T).any() for face in faces], bool)
        for side in (right, -right)
    )
    return shapely.union_all(faces[wet & ~dry]), not (wet & dry).any()

"""A canonical form for outlines, however a file cuts them into edges and wherever they start."""

import numpy as np
import shapely

from risgeo.geometry.obstacles import single_parts
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

_SAME_POINT_M = 1e-6
_ROUNDING_M = 1e-8  # the rounding error of a coordinate in UTM
_STRAIGHT_RAD = 1e-4  # a change of projection bends a straight wall by less
_MOST_SHIFT_M = 0.005  # a wider slit between neighbours could let a ray through


def merged_edges(shapes: Geometries) -> Geometries:
    """Return the shapes without vertices that lie on a straight line, in one direction and from one start.

    Two drawings of one shape then have the same coordinates, so that every later step gives the same result.
    """
    parts, _ = single_parts(shapes)
    paths = shapely.get_parts(np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts))
    xy, path = shapely.get_coordinates(paths, return_index=True)
    if not len(xy):
        return shapes
    is_first, is_last = np.diff(path, prepend=-1) > 0, np.diff(path, append=len(paths)) > 0
    is_ring = shapely.is_closed(paths)[path]
    is_end = (is_first | is_last) & ~is_ring

    is_vertex = (np.hypot(*(np.roll(xy, -1, axis=0) - xy).T) > _SAME_POINT_M) & ~is_last | is_end
    is_vertex |= is_first & (np.bincount(path, is_vertex) == 0)[path]
    is_kept = is_vertex & (is_end | ~_is_straight(xy, *_neighbours(path, is_vertex)))
    is_kept |= is_vertex & (np.bincount(path, is_kept) == 0)[path]
    # Many tiny bends add up to a curve, which stays.
    is_kept |= is_vertex & (_off_line_m(xy, *_neighbours(path, is_kept)) > _MOST_SHIFT_M)

    # A vertex that goes becomes a copy of the one before it, which keeps each shape's structure.
    source = np.where(is_kept, np.arange(len(xy)), _neighbours(path, is_kept)[0])
    source[is_last & is_ring] = source[is_first & is_ring]
    doubled = shapely.set_coordinates(shapes.copy(), xy[source])
    is_sound = shapely.is_valid(doubled)
    merged = shapes.copy()
    merged[is_sound] = shapely.remove_repeated_points(doubled[is_sound])
    return shapely.normalize(merged)


def _neighbours(path: Ints, is_kept: Bools) -> tuple[Ints, Ints]:
    """Return the kept vertex before each vertex and the one after it, going round its path."""
    kept = np.flatnonzero(is_kept)
    counts = np.bincount(path[kept])
    first, count = (np.cumsum(counts) - counts)[path], counts[path]
    rank = np.cumsum(is_kept) - is_kept - first
    return kept[first + (rank - 1) % count], kept[first + (rank + is_kept) % count]


def _is_straight(xy: Floats, before: Ints, after: Ints) -> Bools:
    """Return whether the outline goes straight on at each vertex. An angle does not change with more cuts."""
    arriving, leaving = xy - xy[before], xy[after] - xy
    in_m, out_m = np.hypot(*arriving.T), np.hypot(*leaving.T)
    allowed_m2 = _STRAIGHT_RAD * in_m * out_m + _ROUNDING_M * (in_m + out_m)
    return (np.abs(_cross(arriving, leaving)) <= allowed_m2) & ((arriving * leaving).sum(axis=1) > 0)


def _off_line_m(xy: Floats, before: Ints, after: Ints) -> Floats:
    chord = xy[after] - xy[before]
    return np.abs(_cross(chord, xy - xy[before])) / np.maximum(np.hypot(*chord.T), _SAME_POINT_M)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

"""Placing the names of cells and streets on a map."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.support.arrays import Geometries

_ROADWAY_M = 6.0  # a narrower way of the same name may be a pavement, or else a street for walkers
_MOST_SPOTS = 80  # that are tried for one name


def middles(cells: GeoDataFrame) -> Geometries:
    """Return a point well inside each cell. Sectors share a mast, which would not tell them apart."""
    shapes = cells.geometry.to_numpy()
    centres = shapely.centroid(shapes)
    return np.where(shapely.contains(shapes, centres), centres, shapely.point_on_surface(shapes))


def along_streets(
    streets: GeoDataFrame,
    view: shapely.Polygon,
    taken: list[shapely.Geometry],
    length_m: Callable[[str], float],
    height_m: float,
    beams: Sequence[shapely.Geometry] = (),
) -> Iterator[tuple[str, float, float, float]]:
    """Yield each street name that fits on a straight stretch, with its x, y and rotation in degrees.

    `streets` has a name and a width_m, in metres. The widest and longest are named first. A name stays clear
    of what is `taken`, and crosses `beams` only if it fits nowhere else.
    """
    seen = streets.set_geometry(shapely.intersection(streets.geometry.to_numpy(), view), crs=streets.crs)
    seen, blocked = seen[seen.length > 0], shapely.union_all([view.exterior, *taken])
    for name in (
        (seen.length * seen["width_m"].clip(_ROADWAY_M))
        .groupby(seen["name"])
        .sum()
        .sort_values(ascending=False)
        .index
    ):
        own, half_m = seen[seen["name"] == name], length_m(name) / 2
        roadways = own[own["width_m"] >= _ROADWAY_M]
        pieces = shapely.get_parts(
            (roadways if roadways.length.sum() > 4 * half_m else own).geometry.to_numpy()
        )
        lines = shapely.line_merge(shapely.multilinestrings(pieces[shapely.length(pieces) > 0]))
        along_m = np.linspace(0, lines.length, _MOST_SPOTS + 2)[1:-1]
        at, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, along_m + m)) for m in (0, 0.1)
        )
        turns = np.arctan2(*(ahead - at).T[::-1])
        reach = half_m * np.column_stack([np.cos(turns), np.sin(turns)])
        spans = shapely.linestrings(np.stack([at - reach, at + reach], axis=1))
        street = own.union_all().buffer(0.4 * height_m, quad_segs=2)
        fits = np.flatnonzero(
            shapely.contains(street, spans) & ~shapely.dwithin(blocked, spans, 0.7 * height_m)
        )
        if len(fits):
            is_crossed = shapely.dwithin(shapely.geometrycollections(list(beams)), spans[fits], height_m / 2)
            fits = fits if is_crossed.all() else fits[~is_crossed]
            best = fits[shapely.distance(shapely.points(at[fits]), view.centroid).argmin()]
            blocked = blocked.union(spans[best].buffer(height_m / 2, quad_segs=2))
            yield name, at[best, 0], at[best, 1], (np.degrees(turns[best]) + 80) % 180 - 80

"""Placing the names of streets on a printed map."""

from collections.abc import Iterator

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.report.pdf.frame import Frame
from risgeo.report.pdf.lettering import printable, width_pt

_ROADWAY_M = 6.0  # a narrower way of the same name may be a pavement, or else a street for walkers
_MOST_SPOTS = 80  # that are tried for one name


def along_streets(
    streets: GeoDataFrame, frame: Frame, size_pt: float
) -> Iterator[tuple[str, float, float, float]]:
    """Yield each street name that fits on a straight stretch, with its x, y and rotation in degrees.

    `streets` has a name and a width_m, in metres. The widest and longest are named first. A name stays clear
    of the frame's other labels, and crosses its beams only if it fits nowhere else.
    """
    view, height_m = frame.view, 1.5 * size_pt * frame.point_m
    seen = streets.set_geometry(shapely.intersection(streets.geometry.to_numpy(), view), crs=streets.crs)
    seen, blocked = seen[seen.length > 0], shapely.union_all([view.exterior, *frame.taken])
    areas_m2 = (seen.length * seen["width_m"].clip(_ROADWAY_M)).groupby(seen["name"]).sum()
    for name in areas_m2.sort_values(ascending=False).index:
        own, half_m = seen[seen["name"] == name], width_pt(printable(name), size_pt) * frame.point_m / 2
        roadways = own[own["width_m"] >= _ROADWAY_M]
        pieces = shapely.get_parts((roadways if roadways.length.sum() > 4 * half_m else own).geometry)
        lines = shapely.line_merge(shapely.multilinestrings(pieces[shapely.length(pieces) > 0]))
        along_m = np.linspace(0, lines.length, _MOST_SPOTS + 2)[1:-1]
        points = (shapely.line_interpolate_point(lines, along_m + m) for m in (0, 0.1))
        at, ahead = map(shapely.get_coordinates, points)
        turns = np.arctan2(*(ahead - at).T[::-1])
        reach = half_m * np.column_stack([np.cos(turns), np.sin(turns)])
        spans = shapely.linestrings(np.stack([at - reach, at + reach], axis=1))
        street = own.union_all().buffer(0.4 * height_m, quad_segs=2)
        is_free = shapely.contains(street, spans) & ~shapely.dwithin(blocked, spans, 0.7 * height_m)
        if len(fits := np.flatnonzero(is_free)):
            is_crossed = shapely.dwithin(shapely.geometrycollections(frame.beams), spans[fits], height_m / 2)
            fits = fits if is_crossed.all() else fits[~is_crossed]
            best = fits[shapely.distance(shapely.points(at[fits]), view.centroid).argmin()]
            blocked = blocked.union(spans[best].buffer(height_m / 2, quad_segs=2))
            yield name, at[best, 0], at[best, 1], (np.degrees(turns[best]) + 80) % 180 - 80

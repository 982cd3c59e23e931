"""The small vector inputs: the cell's area, existing panels and exclusions."""

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.grid import at_height
from risgeo.geometry.obstacles import single_parts
from risgeo.geometry.sites import Sites
from risgeo.gis import columns
from risgeo.gis.crs import grid_north_deg
from risgeo.gis.poles import point_coordinates
from risgeo.gis.vectors import Vectors, describe, read_vectors

_MAX_REACH_M = 10_000
_MOUNTS = ("facade", "roof", "pole", "free")


def read_area(source: Vectors, crs: CRS, station: shapely.Point) -> shapely.Geometry:
    """The union of a source's polygons."""
    parts, _ = single_parts(
        shapely.make_valid(_read_nearby(source, "area", crs, station).geometry.to_numpy())
    )
    polygons = parts[shapely.get_dimensions(parts) == 2]
    if not len(polygons):
        raise InputError(
            f"{describe(source, 'area')} holds no polygon. Draw the cell as one, or use --radius."
        )
    return shapely.union_all(polygons)


def read_existing(source: Vectors, crs: CRS, station: shapely.Point, default_height_m: float) -> Sites:
    """Fixed panels, from points with the optional columns of panels.geojson."""
    frame = _read_nearby(source, "existing panels", crs, station)
    name = describe(source, "existing panels")
    xy = point_coordinates(frame, name, "existing panel")
    height_m = _numbers(frame, ["height_m", "height"], name)
    return Sites(
        xyz=at_height(xy, np.where(np.isnan(height_m), default_height_m, height_m)),
        azimuth_deg=(_numbers(frame, ["azimuth_deg", "azimuth"], name) - grid_north_deg(crs, xy)) % 360,
        mount=np.array([m if m in _MOUNTS else "free" for m in columns.texts(frame, ["mount"])], object),
        obstacle_id=columns.texts(frame, ["obstacle_id"]),
        spot=np.full(len(xy), -1),
    )


def read_exclusions(source: Vectors, footprints: GeoDataFrame, margin_m: float) -> shapely.Geometry:
    """Where no panel may go: the features, and the buildings that its points lie in, with a margin."""
    shapes = read_vectors(source, "exclude", footprints.crs).geometry.to_numpy()
    parts, _ = single_parts(shapely.make_valid(shapes[np.isfinite(shapely.length(shapes))]))
    _, marked = footprints.sindex.query(parts[shapely.get_dimensions(parts) == 0], "intersects")
    barred = np.concatenate([parts, footprints.geometry.to_numpy()[marked]])
    return shapely.union_all(shapely.buffer(barred, margin_m))


def _read_nearby(source: Vectors, role: str, crs: CRS, station: shapely.Point) -> GeoDataFrame:
    frame = read_vectors(source, role, crs)
    offsets = shapely.get_coordinates(frame.geometry.to_numpy()) - station.coords[0]
    if not (np.hypot(*offsets.T) <= _MAX_REACH_M).all():
        raise InputError(
            f"{describe(source, role)} reaches more than {_MAX_REACH_M // 1000} km from the station. "
            "Check --lon and --lat, and that the file has longitude before latitude."
        )
    return frame


def _numbers(frame: GeoDataFrame, names: list[str], source: str) -> np.ndarray:
    """A numeric column, NaN where it is empty or missing."""
    written = pandas.Series(columns.texts(frame, names), dtype="string").str.strip().replace("", None)
    numbers = pandas.to_numeric(written.str.replace(",", "."), errors="coerce").astype(float).to_numpy()
    wrong = np.flatnonzero(written.notna().to_numpy() & ~np.isfinite(numbers))
    if len(wrong):
        raise InputError(
            f"{source}: {names[0]} of feature {wrong[0] + 1} is {written[wrong[0]]!r}. Write a plain number."
        )
    return numbers

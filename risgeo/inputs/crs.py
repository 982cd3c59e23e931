"""Coordinate reference systems (CRS): the station's UTM zone, and reprojecting data into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from risgeo.errors import InputError
from risgeo.support.arrays import Floats

WGS84 = CRS.from_epsg(4326)
Box = tuple[float, float, float, float]


def utm_zone(lon: float, lat: float) -> CRS:
    """Return the WGS 84 UTM zone that holds a point."""
    return _from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


_from_epsg = cache(CRS.from_epsg)


@lru_cache(256)
def transformer(source: CRS, target: CRS) -> Transformer:
    """Return a cached transformer that always works in x, y order, with longitude first."""
    return Transformer.from_crs(source, target, always_xy=True)


def geocentric(lonlat: ArrayLike) -> Floats:
    """Return (n, 3) earth-centred (ECEF) metres, whose short distances are true in every UTM zone."""
    lon, lat = np.reshape(lonlat, (-1, 2)).T.tolist()
    return np.column_stack(transformer(WGS84, _from_epsg(4978)).transform(lon, lat, [0.0] * len(lon)))


def grid_north_deg(crs: CRS, xy: Floats) -> Floats:
    """Return the meridian convergence at (n, 2) points: a true azimuth is a grid azimuth plus this."""
    if not len(xy):
        return np.zeros(0)
    lon, lat = transformer(crs, WGS84).transform(xy[:, 0].tolist(), xy[:, 1].tolist())
    return np.atleast_1d(Proj(crs).get_factors(lon, lat).meridian_convergence)


def is_in_feet(crs: CRS | None) -> bool:
    return crs is not None and "foot" in crs.axis_info[0].unit_name.lower()


def enclosing_box(boxes: ArrayLike) -> Box:
    """Return the bounding box of (n, 4) boxes."""
    return (*np.min(boxes, axis=0)[:2].tolist(), *np.max(boxes, axis=0)[2:].tolist())


def boxes_meet(one: Sequence[float], other: Sequence[float]) -> bool:
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def choose_crs(declared: Any, named: str | None, source: str, setting: str | None) -> CRS:
    """Return the CRS that the user `named` in `setting`, else the one that the file declares."""
    if not (named or declared):
        missing = " (its .prj is missing)" if source.lower().endswith((".shp", ".zip")) else ""
        raise InputError(f"{source} has no coordinate system{missing}. {crs_advice(setting)}")
    try:
        crs = CRS.from_user_input(named or declared)
        transformer(crs, WGS84)
    except (CRSError, ProjError) as error:
        subject = f"{setting} = {named!r}" if named else f"The coordinate system of {source}"
        raise InputError(f"{subject} cannot be placed on the earth. {crs_advice(setting)}") from error
    return crs


def crs_advice(setting: str | None) -> str:
    if setting is None:
        return "Save it again with its coordinate system, or as GeoJSON in longitude and latitude."
    return f"Name one, for example --set {setting}=EPSG:3067."


class Area(Protocol):
    """An area of interest, which limits what is read from a file."""

    def box_in(self, crs: CRS) -> Box:
        """Return its bounding box in a CRS."""


@dataclass(frozen=True)
class Window:
    """The area of interest around one station, in that station's UTM zone."""

    area: shapely.Geometry
    crs: CRS
    station_lonlat: tuple[float, float]

    def box_in(self, crs: CRS) -> Box:
        """Return its bounding box in another CRS. Across the date line, that spans all longitudes."""
        west, south, east, north = transformer(self.crs, crs).transform_bounds(*self.area.bounds)
        return (west, south, east, north) if west <= east else (-180.0, south, 180.0, north)

    def overlap(self, extent: Box, crs: CRS, source: str) -> None:
        """Refuse data whose `extent`, in `crs`, misses the window."""
        box = self.box_in(crs)
        if not (np.isfinite(box).all() and shapely.box(*box).intersects(shapely.box(*extent).envelope)):
            raise self.mismatch(f"{source} does not reach the cell", extent, crs)

    def mismatch(self, problem: str, extent: Box, crs: CRS) -> InputError:
        """Return an error that gives both extents in lon/lat, and points out swapped coordinates."""
        west, south, east, north = transformer(crs, WGS84).transform_bounds(*extent)
        lon, lat = self.station_lonlat
        swapped = west - 0.01 <= lat <= east + 0.01 and south - 0.01 <= lon <= north + 0.01
        advice = "Check --lon and --lat, and the file's coordinate system."
        if swapped:
            advice = f"Longitude and latitude look swapped: try --lon {lat} --lat {lon}."
        cell = in_words(self.box_in(WGS84), WGS84)
        return InputError(f"{problem}: it spans {in_words(extent, crs)}, and the cell {cell}. {advice}")


def in_words(extent: Box, crs: CRS) -> str:
    """Describe a bounding box of any CRS in lon/lat, for a message."""
    box = transformer(crs, WGS84).transform_bounds(*extent)
    return f"lon {box[0]:.4f} to {box[2]:.4f}, lat {box[1]:.4f} to {box[3]:.4f}"


def described(crs: CRS, extent: Box) -> dict[str, Any]:
    """Return the name of a CRS and an extent in lon/lat, as the fields of a report."""
    code = crs.to_authority()
    return {
        "crs": crs.name + (f" ({':'.join(code)})" if code else ""),
        "extent_lonlat": [round(value, 6) for value in transformer(crs, WGS84).transform_bounds(*extent)],
    }

"""Georeferencing a city model: the spellings of its CRS, its axis order, and its vertical unit."""

import math
import re
from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from risgeo.errors import InputError
from risgeo.inputs.buildings.city_models.model import Header
from risgeo.inputs.crs import WGS84, Area, choose_crs, crs_advice, geocentric, transformer
from risgeo.inputs.formats.request import Request
from risgeo.inputs.formats.solids import vertical_unit_m
from risgeo.support.arrays import Floats

_DEGREE_M = 111_320.0
_SPARE_DEG = 2.0  # systems are used a little beyond their area
_NEAR_M, _FAR_M = 50e3, 100e3  # The cell settles the axis order if one is near it and the other far.
# The German surveying authorities' names, as the EPSG code of a zone 0.
_ADV = {
    r"ETRS89_UTM(3[123])": 25800,
    r"DE_DHDN_3GK([2-5])": 31464,
    r"DE_42-83_3GK([3-5])": 2394,
    r"DE_PD-83_3GK([34])": 3393,
    r"DE_RD-83_3GK([45])": 3394,
}


@dataclass(frozen=True)
class Georeference:
    """How a file's coordinates become x and y of `crs`."""

    crs: CRS | None = None
    is_swapped: bool = False
    zone_m: float = 0.0  # a zone's number, written before the eastings
    z_unit_m: float = 1.0
    xy_unit_m: float | None = 1.0  # None for degrees

    def xy(self, stored: Floats) -> Floats:
        """Convert stored (n, 2) or (n, 3) points to (n, 2) coordinates of `crs`."""
        return stored[:, [1, 0] if self.is_swapped else [0, 1]] - [self.zone_m, 0.0]

    def units_m(self, y: float) -> Floats:
        """Return the metres in a unit of x and of y, closely enough to tell a sliver from a roof."""
        if self.xy_unit_m:
            return np.full(2, self.xy_unit_m)
        return _DEGREE_M * np.array([math.cos(math.radians(round(y, 1))), 1.0])


def parse_crs(name: str) -> CRS | None:
    """Parse a CRS that is written as a URN, a URL, a compound of either, or a name of the German AdV."""
    for pattern, zero in _ADV.items():
        if zone := re.search(pattern, name):
            return CRS.from_epsg(zero + int(zone[1]))
    codes = re.findall(r"EPSG(?:\.xml#|[:/](?:[\d.]*[:/])?)(\d{4,6})(?:\+(\d+))?", name, re.IGNORECASE)
    numbers = [number for pair in codes for number in pair if number]
    for spelling in [f"EPSG:{'+'.join(numbers[:n])}" for n in (2, 1)] if numbers else [name]:
        try:
            transformer(crs := CRS.from_user_input(spelling), WGS84)
        except (CRSError, ProjError):
            continue
        return crs
    return None


def georeference(
    header: Header, point: Floats, request: Request, window: Area | None, shown: str, notes: list[str]
) -> Georeference:
    """Georeference a file, given one of its points. Without a `window`, the CRS may stay unknown."""
    setting = request.setting("crs")
    declared = parse_crs(header.srs) if header.srs else None
    if header.srs and not (declared or request.crs):
        notes.append(f"{shown} names the coordinate system {header.srs!r}, which is unknown.")
        if window:
            raise InputError(f"{notes[-1]} {crs_advice(setting)}")
    if not (declared or request.crs or window):
        return Georeference()
    crs = choose_crs(declared, request.crs, shown, setting)
    if crs.is_geocentric:
        raise InputError(
            f"{shown} is in coordinates from the earth's centre. Export it in a projected system."
        )
    flat, z_unit_m = crs.to_2d(), vertical_unit_m(crs)
    if z_unit_m != 1 and len(crs.axis_info) < 3:
        notes.append(
            f"The heights of {shown} are taken to be in feet, as its coordinates are. If they are metres, "
            "set buildings.height_unit=m."
        )
    if flat.is_geographic and np.abs(point).max() > 360:  # the reader of all vectors names this fault
        return Georeference(flat)
    zone_m = float((flat.utm_zone or "0N")[:-1]) * 1e6
    if zone_m and 0 < point[0] - zone_m < 1e6 and point[0] > 1e7:
        return Georeference(flat, False, zone_m, z_unit_m)
    is_swapped = _is_swapped(flat, header, point, window, shown, notes)
    unit_m = None if flat.is_geographic else flat.axis_info[0].unit_conversion_factor
    return Georeference(flat, is_swapped, 0.0, z_unit_m, unit_m)


def _is_swapped(
    crs: CRS, header: Header, point: Floats, window: Area | None, shown: str, notes: list[str]
) -> bool:
    """Detect the axis order where a CRS has north first. The wrong one mostly lies outside its area."""
    if [axis.direction for axis in crs.axis_info] != ["north", "east"]:
        return False
    lonlat = np.array([transformer(crs, WGS84).transform(*xy) for xy in (point, point[::-1])])
    fits = [_is_within(crs, *each) for each in lonlat]
    if fits[0] != fits[1]:
        return fits[1]
    # GML asks for the authority's order in URNs and URLs; in projected systems few files obey.
    is_uri = re.match(r"urn:|.*/def/crs", header.srs or "")
    usual = bool(crs.is_geographic and header.follows_authority and is_uri)
    is_swapped, is_settled = usual, crs.is_geographic
    if window and all(fits):
        cell = geocentric(np.reshape(window.box_in(WGS84), (2, 2)).mean(axis=0))
        away_m = np.linalg.norm(geocentric(lonlat) - cell, axis=1)
        if away_m.min() < _NEAR_M and away_m.max() > _FAR_M:
            is_swapped = bool(away_m.argmin())
            is_settled = is_swapped == usual
    if not is_settled:
        notes.append(
            f"The coordinates of {shown} could be in either order, and are read with "
            f"{'north' if is_swapped else 'east'} first. Check on the map that it is not mirrored."
        )
    return is_swapped


def _is_within(crs: CRS, lon: float, lat: float) -> bool:
    area = crs.area_of_use or CRS(crs.to_authority() or WGS84).area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    width = (east - west) % 360 or 360
    is_in_latitude = abs(lat) <= 90 and south - _SPARE_DEG <= lat <= north + _SPARE_DEG
    return bool(is_in_latitude and (lon - west + _SPARE_DEG) % 360 <= width + 2 * _SPARE_DEG)

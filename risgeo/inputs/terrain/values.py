"""What the numbers in a raster of heights mean: their unit, and which of them are voids."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.io import DatasetReader

from risgeo.inputs.crs import Box
from risgeo.inputs.formats.members import Member
from risgeo.inputs.tables import nodata, units

_FILLS = (-99999, -32768, -32767, -9999, -999, 9999, 32767, 65535)
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0
_NO_UNIT = re.compile(r"\W*|1|none|null|n/?a|unknown|unspecified|undefined")
_DATUM = re.compile(r"\b([a-z]{3,5}|rh|nn|ln|n)[ _:]?\d{2,5}\b")  # as NAVD88
_ASIDES = {"us", "survey", "international", "intl", "height", "elevation", "altitude", "the"}


class HeightTile(NamedTuple):
    """One raster of heights, with the system and the unit in which it is read."""

    member: Member
    crs: CRS
    extent: Box
    unit: str


def in_metres(
    stored: np.ma.MaskedArray[Any, Any], raster: DatasetReader, band: int, unit: str
) -> NDArray[np.float32]:
    """Convert stored values. Voids become NaN, whether the file declares them or not."""
    unit_m = units.LENGTHS_M[unit]
    marks = (*_FILLS, 255) if stored.dtype == np.uint8 else _FILLS
    is_void = np.ma.getmaskarray(stored) | np.isin(stored.data, marks)
    values, scale = stored.data.astype(float), raster.scales[band - 1]
    values_m = (values * scale + raster.offsets[band - 1]) * unit_m
    is_real = ~is_void & (values_m >= _LOWEST_M) & (values_m <= _HIGHEST_M)
    is_real[is_real] = ~nodata.in_pixels(values[is_real], abs(scale) * unit_m)
    return np.where(is_real, values_m, np.nan).astype(np.float32)


def unit_texts(raster: DatasetReader, band: int, crs: CRS) -> list[str]:
    """Return the units that the band, its tags and the vertical CRS state, in this order."""
    tags = {key.lower(): value for key, value in (raster.tags() | raster.tags(band)).items()}
    said = [raster.units[band - 1], *(tags.get(key) for key in ("units", "unit", "vertical_units"))]
    said += [axis.unit_name for axis in crs.axis_info[2:]]
    return [text.strip() for text in filter(None, said) if not _NO_UNIT.fullmatch(text.strip().lower())]


def unit_named(text: str) -> str | None:
    """Return the symbol of the length that a text names, with nothing but a datum beside it.

    >>> [unit_named(each) for each in ("US survey foot", "m ü. NHN", "Millimeters", "0.1 m", "people per km")]
    ['ft', 'm', 'mm', None, None]
    """
    plain = re.sub(r"(?<=[ft])us\b|\bus(?=f)|_", " ", text.lower())
    plain = _DATUM.sub(lambda found: found[0] if found[1] in units.LENGTHS_M else " ", plain)
    found = [word for word in units.words(plain) if word not in _ASIDES]
    if not found or found[0] not in units.LENGTHS_M or re.search(r"[\d/]", plain):
        return None
    if units.without_unit(" ".join(["height", *found])) != "height":
        return None
    return units.length_symbol(units.LENGTHS_M[found[0]])

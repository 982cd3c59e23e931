"""Which columns of a table hold the position: a pair of coordinates, or shapes written as text."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from risgeo.errors import InputError
from risgeo.gis.columns import plain_name
from risgeo.scenario.settings import Tables
from risgeo.support.arrays import Geometries

HEADER_WITHIN = 30  # rows

_LON = ("lon", "lng", "long", "longitude", "laengengrad", "längengrad", "longitud", "longitudine", "londeg")
_LAT = ("lat", "latitude", "breitengrad", "latitud", "latitudine", "latdeg")
_X, _Y = ("x", "easting", "xm"), ("y", "northing", "ym")
_SHAPES = ("geometry", "geom", "thegeom", "wkt", "wktgeom", "shape", "geoshape", "geo", "footprint")
_SHAPE = re.compile(
    r"""(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(
    | \{.*"coordinates" | 0(10[1-7]|1E[9A-F]03|0[08]00000[1-7])[0-9A-F]{30,}$""",
    re.IGNORECASE | re.VERBOSE,
)


class Place(NamedTuple):
    columns: tuple[int, ...]  # one of shapes, or x and y
    is_lonlat: bool


def has_header(text: str) -> bool:
    """Whether the start of a text looks like a table with positions."""
    lines = text.splitlines()[: HEADER_WITHIN + 1]
    if any(
        re.search(r"""(^|[,;\t|])["']?(SRID=\d+;)?(MULTI)?(POLYGON|POINT|LINESTRING) ?Z? ?\(""", line)
        for line in lines
    ):
        return True
    rows = ([cell.strip("\"' ") for cell in re.split(r"[,;\t|]", line)] for line in lines)
    return any(_pairs(row) or (len(row) > 1 and set(map(plain_name, row)) & set(_SHAPES[:5])) for row in rows)


def locate(
    header: Sequence[str], rows: Sequence[Sequence[str]], options: Tables, wants_points: bool, path: Path
) -> Place | None:
    """By a header and the first rows under it. Shapes win over coordinates, unless points are wanted."""
    names = [plain_name(cell) for cell in header]
    if options.geometry_column and plain_name(options.geometry_column) in names:
        return Place((names.index(plain_name(options.geometry_column)),), False)
    named = [plain_name(each) for each in (options.x_column, options.y_column) if each]
    if len(named) == 2 and set(named) <= set(names):
        return Place((names.index(named[0]), names.index(named[1])), not options.crs)
    pairs = _pairs(header)
    drawn = [
        c
        for c, name in enumerate(names)
        if name
        and not _SHAPE.match(header[c])
        and any(_SHAPE.match(row[c].strip()) for row in rows[:5] if len(row) == len(header))
    ]
    areas = [
        c
        for c in drawn
        if not any(
            re.match(r"[^(]*POINT|.*\"Point\"", row[c], re.IGNORECASE) for row in rows[:5] if len(row) > c
        )
    ]
    if drawn and not (pairs and (wants_points or not areas)):
        return Place((min(areas or drawn, key=lambda c: names[c] not in _SHAPES),), False)
    if not pairs:
        return None
    xs, ys, is_lonlat = pairs
    if twice := [header[c] for c in (*xs[1:], *ys[1:])]:
        raise InputError(f"{path} has two columns for {twice[0]!r}. Remove or rename one.")
    return Place((xs[0], ys[0]), is_lonlat)


def _pairs(header: Sequence[str]) -> tuple[list[int], list[int], bool] | None:
    """The columns for x and for y: by their names, else by names that differ only in that, as x_100m does."""
    names = [plain_name(cell) for cell in header]
    for axes in ((_LON, _LAT), (_X, _Y)):
        xs, ys = ([c for c, name in enumerate(names) if name in axis] for axis in axes)
        if xs and ys:
            return xs, ys, axes[0] is _LON
    words = [re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()) for cell in header]
    for across, up in (
        *zip(_LON, (*[_LAT[0]] * 3, _LAT[1]), strict=False),
        *zip(_X[:2], _Y[:2], strict=True),
    ):
        twins = [
            (c, [up if word == across else word for word in each])
            for c, each in enumerate(words)
            if across in each
        ]
        if (
            len(found := [(c, words.index(twin)) for c, twin in twins if twin in words and len(twin) < 5])
            == 1
        ):
            return [found[0][0]], [found[0][1]], across in _LON
    return None


def parse_shapes(texts: Geometries) -> Geometries:
    """WKT, GeoJSON or WKB in hexadecimal; None for what is none of them."""
    texts = np.array(
        [re.sub(r"^SRID=\d+;", "", str(text or "").strip(), flags=re.IGNORECASE) for text in texts], object
    )
    first, shapes = np.array([text[:1] for text in texts]), np.full(len(texts), None)
    for chosen, parse in ((first == "{", shapely.from_geojson), (first == "0", shapely.from_wkb)):
        shapes[chosen] = parse(texts[chosen], on_invalid="ignore")
    rest = ~np.isin(first, ["{", "0", ""])
    shapes[rest] = shapely.from_wkt(texts[rest], on_invalid="fix")
    return shapes


def stated_crs(text: str) -> str | None:
    """Of a shape as PostGIS writes it."""
    match = re.match(r"SRID=(\d+);", text.strip(), re.IGNORECASE)
    return match and f"EPSG:{match[1]}"

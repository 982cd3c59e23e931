"""Finding the columns of a table that hold the position: coordinates, or geometry written as text."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from risgeo.inputs.tables.axes import Axis, Rows, choose, find_axes, with_parts
from risgeo.inputs.tables.columns import plain_name, spelling
from risgeo.inputs.tables.numbers import split_pair
from risgeo.scenario.settings import Tables
from risgeo.support.arrays import Geometries

HEADER_WITHIN = 30  # rows

_PAIR = re.compile(
    r"(geo|gps|wgs84)?(co?ord\w*|koord\w*|position\w*|location|localisation|point(2d)?|gps"
    r"|lat(itude)?(lon|lng|long|longitude)|(lon|lng|long|longitude)lat(itude)?)"
)
_SHAPES = ("geometry", "geom", "thegeom", "wkt", "wktgeom", "shape", "geoshape", "geo", "footprint")
_OPEN_BUILDINGS = ("latitude", "longitude", "area_in_meters", "confidence", "geometry", "full_plus_code")
_WKT_CELL = re.compile(r"""(^|[,;\t|])["']?(SRID=\d+;)?(MULTI)?(POLYGON|POINT|LINESTRING) ?Z? ?\(""")
_POINT = re.compile(r"[^(]*POINT|.*\"Point\"", re.IGNORECASE)
_SHAPE = re.compile(
    r"""(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(
    | \{.*"coordinates" | 0(10[1-7]|1E[9A-F]03|0[08]00000[1-7])[0-9A-F]{30,}$""",
    re.IGNORECASE | re.VERBOSE,
)


class PositionColumns(NamedTuple):
    """The numbers of the columns that hold a table's positions."""

    columns: tuple[int, ...]  # x and y; or one of shapes, or of both coordinates if `is_lonlat`
    is_lonlat: bool
    axes: tuple[Axis, ...] = ()  # of a longitude and a latitude in columns of their own

    @property
    def holds_geometry(self) -> bool:
        return len(self.columns) == 1 and not self.is_lonlat

    @property
    def all_columns(self) -> tuple[int, ...]:
        return tuple(c for axis in self.axes for c in axis.columns) or self.columns


def has_header(text: str) -> bool:
    """Return whether the start of a text looks like a table with positions."""
    lines = text.splitlines()[: HEADER_WITHIN + 1]
    if any(map(_WKT_CELL.search, lines)):
        return True
    rows = [[cell.strip("\"' ") for cell in re.split(r"[,;\t|]", line)] for line in lines]
    has_pairs = re.search(r"\d[.]\d+, ?-?\d+[.]\d", text)
    names = {plain_name(cell) for row in rows if len(row) > 1 for cell in row}
    has_column = any(name in _SHAPES[:5] or (has_pairs and _PAIR.fullmatch(name)) for name in names)
    return has_column or any(map(find_axes, rows))


def find_position_columns(
    header: Sequence[str], rows: Rows, options: Tables, wants_points: bool, path: Path
) -> PositionColumns | None:
    """Find the position columns. Geometry wins over coordinates, unless points are wanted."""
    if (c := _index(header, options.geometry_column)) is not None:
        return PositionColumns((c,), _holds_pairs(rows, c))
    x, y = (_index(header, name) for name in (options.x_column, options.y_column))
    if x is not None and y is not None:
        return (
            PositionColumns((x, y), False)
            if options.crs
            else PositionColumns((x, y), True, with_parts(header, rows, x, y))
        )
    # Split at the wrong separator, a whole line is one name.
    names = ["" if re.search(r"[;\t|]", cell) else plain_name(cell) for cell in header]
    paired = [c for c, name in enumerate(names) if _PAIR.fullmatch(name) and _holds_pairs(rows, c)]
    drawn = [c for c, name in enumerate(names) if name and _heads_shapes(header, rows, c)]
    axes = find_axes(header, exact=bool(paired or drawn))
    areas = [c for c in drawn if not any(_POINT.match(row[c]) for row in rows[:5] if len(row) > c)]
    if drawn and not ((axes and (wants_points or not areas)) or (paired and wants_points and areas == drawn)):
        return PositionColumns((min(areas or drawn, key=lambda c: names[c] not in _SHAPES),), False)
    if not axes:
        return PositionColumns((paired[0],), True) if paired else None
    x, y = (choose(header, rows, candidates, path) for candidates in axes[:2])
    return PositionColumns((x, y), axes[2], with_parts(header, rows, x, y) if axes[2] else ())


def invented_header(row: Sequence[str]) -> list[str] | None:
    """Make up a header for a table whose first row already holds a geometry, or return None."""
    drawn = [c for c, cell in enumerate(row) if _SHAPE.match(cell)]
    if not drawn or parse_shapes(np.array([row[drawn[0]]], object))[0] is None:
        return None
    if drawn == [4] and len(row) == len(_OPEN_BUILDINGS) and "+" in row[5]:
        return list(_OPEN_BUILDINGS)
    return ["geometry" if c == drawn[0] else f"column {c + 1}" for c in range(len(row))]


def _index(header: Sequence[str], name: str | None) -> int | None:
    for key in (spelling, plain_name):
        if name and key(name) in (keys := [key(cell) for cell in header]):
            return keys.index(key(name))
    return None


def _heads_shapes(header: Sequence[str], rows: Rows, column: int) -> bool:
    """Tell a geometry column's header from a title, under which a wider, true header follows."""
    if any(map(_SHAPE.match, header)):
        return False
    for row in rows[:5]:
        if column < len(row) <= len(header) and _SHAPE.match(row[column].strip()):
            return True
        if sum(map(bool, row)) > sum(map(bool, header)) and not re.search(r"\d[ ,.]+\d", "".join(row)):
            return False
    return False


def _holds_pairs(rows: Rows, column: int) -> bool:
    return any(split_pair(row[column]) for row in rows if column < len(row))


def parse_shapes(texts: Geometries) -> Geometries:
    """Parse WKT, GeoJSON or hexadecimal WKB. Any other text gives None."""
    trimmed = (str(text or "").strip() for text in texts)
    texts = np.array([re.sub(r"(?i)^SRID=\d+;", "", text) for text in trimmed], object)
    first, shapes = np.array([text[:1] for text in texts]), np.full(len(texts), None)
    for chosen, parse in ((first == "{", shapely.from_geojson), (first == "0", shapely.from_wkb)):
        shapes[chosen] = parse(texts[chosen], on_invalid="ignore")
    rest = ~np.isin(first, ["{", "0", ""])
    shapes[rest] = shapely.from_wkt(texts[rest], on_invalid="fix")
    return shapes


def stated_crs(text: str) -> str | None:
    """Return the CRS that a geometry names in EWKT, as PostGIS writes it."""
    match = re.match(r"SRID=(\d+);", text.strip(), re.IGNORECASE)
    return match and f"EPSG:{match[1]}"

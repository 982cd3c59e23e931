"""Reading Parquet, with GeoParquet's metadata or with a plain column of geometry or coordinates."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, Area
from risgeo.inputs.formats import solids
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.request import LayerRead, Request
from risgeo.inputs.tables.axes import Axis
from risgeo.inputs.tables.headers import find_position_columns, parse_shapes
from risgeo.support.arrays import Geometries

_BATCH = 10_000


def read_parquet(member: Member, request: Request, window: Area | None, notes: list[str]) -> LayerRead:
    """Read as `Dataset.read` does, in batches, since most files have no spatial index."""
    from pyarrow import parquet

    path, shown = member.path, member.shown
    with parquet.ParquetFile(path) as file:
        geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
        name, count = geo.get("primary_column"), file.metadata.num_rows
        if name and (window is None or geo["columns"][name]["encoding"] != "WKB" or not count):
            return solids.flattened(geopandas.read_parquet(path), request.crs, notes), None, count
        if name:
            held, shapes_of, crs = [name], _parsed(name), geo["columns"][name].get("crs", "OGC:CRS84")
        else:
            held, shapes_of, crs = _plain(next(file.iter_batches(100), None), shown, request)
        box, pieces, corners, first = window and shapely.box(*request.box(window, crs, shown)), [], [], 0
        for batch in file.iter_batches(_BATCH):
            shapes = shapes_of(batch)
            is_near = shapely.intersects(shapely.envelope(shapes), box) | shapely.is_missing(shapes)
            near = np.flatnonzero(is_near | (box is None))
            table = batch.drop_columns(held).take(near).to_pandas(ignore_metadata=True)
            table = table.reindex(range(len(near)))
            pieces.append(table.assign(geometry=shapes[near]).set_axis(first + near))
            corners.append(shapely.total_bounds(shapes))
            first += len(batch)
    extent = (*np.fmin.reduce(corners)[:2], *np.fmax.reduce(corners)[2:])
    frame = GeoDataFrame(pandas.concat(pieces), geometry="geometry", crs=crs)
    return solids.flattened(frame, request.crs, notes), extent if np.isfinite(extent).all() else None, count


def _parsed(name: str) -> Callable[[Any], Geometries]:
    def shapes(batch: Any) -> Geometries:
        values = batch[name].to_numpy(zero_copy_only=False)
        is_wkb = "binary" in str(batch[name].type) or not any(isinstance(each, str) for each in values)
        return solids.from_wkb(values) if is_wkb else parse_shapes(values)

    return shapes


def _plain(sample: Any, shown: Path, request: Request) -> tuple[list[str], Callable[[Any], Geometries], Any]:
    """Return the position columns, a function that reads a batch's geometry, and the CRS."""
    names, options = sample.schema.names if sample else [], request.tables
    rows = [
        [value.hex() if isinstance(value, bytes) else str(value or "") for value in row.values()]
        for row in (sample.to_pylist() if sample else [])
    ]
    if (place := find_position_columns(names, rows, options, request.wants_points, shown)) is None:
        raise InputError(
            f"{shown} has no column of shapes or coordinates. Set tables.geometry_column, or tables.x_column "
            f"and tables.y_column, to one of: {', '.join(names) or '(none)'}."
        )
    if place.is_lonlat and place.axes != tuple(map(Axis, place.columns)):
        raise InputError(
            f"{shown} gives positions in {', '.join(names[c] for c in place.all_columns)}, which are read "
            "only from CSV files and workbooks. Save it as one, or add signed decimal columns lon and lat."
        )
    held = [names[column] for column in place.columns]

    def points(batch: Any) -> Geometries:
        x, y = (pandas.to_numeric(batch[name].to_pandas(), errors="coerce").to_numpy(float) for name in held)
        return np.where(np.isfinite(x + y), shapely.points(x, y), np.array(None))

    shapes_of = _parsed(held[0]) if len(held) == 1 else points
    is_lonlat = place.is_lonlat or (
        len(held) == 1 and not options.crs and np.abs(shapely.total_bounds(shapes_of(sample))).max() <= 180
    )
    return held, shapes_of, WGS84 if is_lonlat else options.crs

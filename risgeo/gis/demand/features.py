"""Demand from polygons with counts, or from points with optional weights."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.gis import columns
from risgeo.gis.crs import Window, in_words
from risgeo.gis.demand.bands import Band
from risgeo.gis.files import Request
from risgeo.gis.vectors import VectorReader, Vectors, describe
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Floats, Geometries, Ints

_NOT_A_COUNT = re.compile(r"id$|area|leng|perimeter|code|year|height|level|floor")
_FILL_FROM = 2**31 - 1


def density_request(options: Density) -> Request:
    return Request("density", "density", options.layer, options.crs)


def feature_bands(
    source: Vectors, options: Density, grid: Grid, cell: Window, reader: VectorReader
) -> tuple[list[Band], str]:
    """A band for each column of counts, and the source's extent in words."""
    name, request = describe(source, "density"), density_request(options)
    layer = reader.near(source, request, Window(shapely.box(*grid.bounds), cell.crs, cell.station_lonlat))
    table, label = layer.features, Path(name).name  # warnings reach the client's map, so they hold no folders
    shapes = shapely.make_valid(table.geometry.to_numpy())
    is_point, is_area = shapely.get_dimensions(shapes) == 0, shapely.area(shapes) > 0
    if skipped := int((~is_point & ~is_area).sum()):
        reader.notes.append(
            f"Features of {label} that are neither points nor polygons were skipped: {skipped}."
        )
    if is_point.any() and options.unit == "per_km2":
        raise InputError(f"{name} holds points, which have no area. Remove density.unit.")
    feature, square, share = (
        np.concatenate(pair)
        for pair in zip(_on_points(shapes, is_point, grid), _on_areas(shapes, is_area, grid), strict=True)
    )
    zones = np.zeros(len(grid.centres), np.int64)
    zones[square[is_area[feature]]] = feature[is_area[feature]] + 1
    if is_area.any() and (gap := (zones[grid.within(cell.area)] == 0).mean()) > 0.001:
        reader.notes.append(f"{label} has no data for {gap:.1%} of the cell; nobody is put there.")

    def read(column: str | None) -> tuple[Floats, Ints]:
        counts = np.ones(len(table)) if column is None else columns.numbers(table, [column], name)
        usable = (counts >= 0) & (counts < _FILL_FROM)
        if unusable := int((~usable).sum()):
            reader.notes.append(
                f"Empty, negative or fill values of {column} in {label} count as nobody: {unusable}."
            )
        counts = np.where(usable, counts, 0)
        if options.unit == "per_km2":
            counts = counts * np.nan_to_num(shapely.area(shapes)) / 1e6
        return np.bincount(square, counts[feature] * share, len(zones)).astype(float), zones

    chosen = count_columns(table, options.column, name, needed=bool(is_area.any()))
    if options.column is None:
        meaning = f"the column {chosen[0]}" if chosen else "one for each point"
        reader.notes.append(f"Demand from {label} is {meaning}. Choose with density.column.")
    if options.unit == "count" and any(re.search(r"km.?[2²]|sq.?km|dens", str(c).lower()) for c in chosen):
        reader.notes.append(f"{chosen[0]} is read as a count. If it is per km², set density.unit=per_km2.")
    bands = [Band(str(column), partial(read, column)) for column in chosen] or [
        Band("1", partial(read, None))
    ]
    return bands, in_words(layer.extent, layer.extent_crs)


def count_columns(table: GeoDataFrame, wanted: str | None, name: str, needed: bool) -> list[str]:
    """The columns that the user lists; else one with a known name, or for polygons the only numeric one."""
    if wanted is not None:
        names = [wanted] if wanted in table else wanted.split(",")
        return [
            columns.require_column(table, each.strip(), f"{name} has", "density.column") for each in names
        ]
    known = columns.find_column(table, columns.COUNT)
    if known is not None or not needed:
        return [] if known is None else [known]
    numeric = [
        column for column in table.columns if re.fullmatch(r"pop\w*\d", columns.plain_name(column))
    ] or [
        column
        for column in table.columns
        if _holds_numbers(table, column) and not _NOT_A_COUNT.search(columns.plain_name(column))
    ]
    if len(numeric) != 1:
        others = columns.listing(table)
        raise InputError(
            f"It is not plain which column of {name} counts people. Set density.column to one of: {others}."
        )
    return numeric


def _holds_numbers(table: GeoDataFrame, column: str) -> bool:
    """Also as text."""
    try:
        return column != "geometry" and bool(np.isfinite(columns.numbers(table, [column], "")).any())
    except InputError:
        return False


def _on_points(shapes: Geometries, chosen: np.ndarray, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """Triples of a feature, a square, and the share of the feature that lies there."""
    xy, feature = shapely.get_coordinates(np.where(chosen, shapes, np.array(None)), return_index=True)
    square = grid.square_at(xy)
    share = 1 / np.bincount(feature)[feature]
    return feature[square >= 0], square[square >= 0], share[square >= 0]


def _on_areas(shapes: Geometries, chosen: np.ndarray, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """The same: a polygon's part over the grid is spread evenly on the squares whose centres it holds."""
    features, squares, shares = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
    numbers, frame = np.arange(len(grid.centres)).reshape(grid.shape), shapely.box(*grid.bounds)
    for n in np.flatnonzero(chosen):
        part = shapely.intersection(shapes[n], frame)
        if not part.area:
            continue
        west, south, east, north = (part.bounds - np.tile([grid.west_m, grid.north_m], 2)) / grid.spacing_m
        near = numbers[int(-north) : int(-south) + 1, int(west) : int(east) + 1].ravel()
        held = near[shapely.intersects_xy(part, *grid.centres[near].T)]
        if not len(held):
            held = grid.square_at(shapely.get_coordinates(part.point_on_surface()))
        features.append(np.full(len(held), n))
        squares.append(held)
        shares.append(np.full(len(held), part.area / shapes[n].area / len(held)))
    return np.concatenate(features), np.concatenate(squares), np.concatenate(shares)

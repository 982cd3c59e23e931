"""Demand from polygons with counts, or from points with optional weights."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.gis import columns
from risgeo.gis.account import listed
from risgeo.gis.crs import WGS84, Area, Box, Window, in_words, transformer
from risgeo.gis.demand import lattice
from risgeo.gis.demand.bands import Band
from risgeo.gis.demand.mosaic import Tile
from risgeo.gis.demand.pixels import AREA_M2
from risgeo.gis.opening.request import Request
from risgeo.gis.vectors import Excerpt, VectorReader, Vectors, describe
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Floats, Geometries, Ints

_NOT_A_COUNT = re.compile(r"id$|area|leng|perimeter|code|year|height|level|floor")
_OF_AN_ADDRESS = re.compile(
    r"^(no|nr|n|num|number|numero|[xyz])$|house|haus|street|zip|plz|post|phone|ele|alt|accura|time|date|index|unnamed|rank|azim|lon|lat"
)
LATTICE_REACH_M = 2 * lattice.LARGEST_M  # beyond the cell, to see a lattice of the widest squares
_MOST_LISTED = 200_000  # points of a file that all get a row in points.csv
_FILL_FROM = 2**31 - 1


def density_request(options: Density) -> Request:
    return Request("density", "density", options.layer, options.crs)


def demand_features(
    source: Vectors, request: Request, area: Area, reader: VectorReader
) -> tuple[GeoDataFrame, Box, CRS]:
    """As `reader.placed`; but a list of points is read whole, since each gets a row in points.csv."""
    frame, extent, crs = reader.placed(source, request, area)
    n_rows = reader.account(request.role).rows
    if _is_list(frame) and len(frame) < n_rows <= _MOST_LISTED and not isinstance(source, Excerpt):
        frame, _ = replace(reader, notes=[], accounts={}).load(source, request, None)
    return frame, extent, crs


def _is_list(frame: GeoDataFrame) -> bool:
    dimensions = shapely.get_dimensions(frame.geometry.to_numpy())
    return bool((dimensions <= 0).all() and (dimensions == 0).any())


def feature_tile(
    source: Vectors, options: Density, grid: Grid, cell: Window, reader: VectorReader
) -> tuple[Tile, GeoDataFrame | None]:
    """A band for each column of counts; and if the features are loose points, all of them."""
    name, request, account = describe(source, "density"), density_request(options), reader.account("density")
    label, window = Path(name).name, replace(cell, area=shapely.box(*grid.bounds))  # warnings name no folders
    wider = replace(window, area=window.area.buffer(LATTICE_REACH_M, join_style="mitre"))
    frame, extent, crs = demand_features(source, request, wider, reader)
    whole = Tile(
        name, "features", [], in_words(extent, crs), transformer(crs, WGS84).transform_bounds(*extent)
    )
    table, is_list = reader.projected(frame, crs), _is_list(frame)
    chosen = count_columns(table, options.column, name, needed=not is_list and len(table) > 0)
    shapes = shapely.make_valid(table.geometry.to_numpy())
    if is_list and (steps := _steps(shapes, wider, options.spacing_m, bool(chosen))) is not None:
        placed = np.flatnonzero(shapely.get_num_coordinates(shapes) == 1)
        shapes[placed], is_list = lattice.squares(shapely.get_coordinates(shapes[placed]), steps), False
        if options.spacing_m is None:
            size = " by ".join(dict.fromkeys(f"{length:.0f}" for length in np.hypot(*steps.T)))
            reader.notes.append(
                f"The points of {label} are read as the centres of squares of {size} m. For points, "
                "set density.spacing_m=0."
            )
    is_near = shapely.intersects(shapely.envelope(shapes), window.area)
    whole = replace(whole, box=None) if is_list else whole
    if not is_near.any() and not shapely.box(*window.box_in(crs)).intersects(shapely.box(*extent).envelope):
        return replace(whole, miss=str(window.mismatch(f"{name} does not reach the cell", extent, crs))), None
    is_point, is_area = is_near & (shapely.get_dimensions(shapes) == 0), is_near & (shapely.area(shapes) > 0)
    account.used += int((is_point | is_area).sum())
    if unplaced := np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes)).tolist():
        example = columns.place(table, unplaced[0])
        account.skip(
            len(unplaced),
            "no position",
            f"Rows of {label} without a position were skipped: {len(unplaced)}, such as {example}.",
        )
    skipped = int((is_near & ~is_point & ~is_area).sum())
    account.skip(
        skipped,
        "a line",
        f"Features of {label} that are neither points nor polygons were skipped: {skipped}.",
    )
    if is_point.any() and options.unit in AREA_M2:
        raise InputError(
            f"{name} holds points, which have no area. Remove density.unit, or set density.spacing_m."
        )
    feature, square, share = (
        np.concatenate(pair)
        for pair in zip(_on_points(shapes, is_point, grid), _on_areas(shapes, is_area, grid), strict=True)
    )
    zones = np.zeros(len(grid.centres), np.int64)
    zones[square[is_area[feature]]] = feature[is_area[feature]] + 1

    def read(column: str | None) -> tuple[Floats, Ints]:
        counts = np.ones(len(table))
        if column is not None:
            counts[is_near] = columns.numbers(table[is_near], [column], name)
        usable = (counts >= 0) & (counts < _FILL_FROM)
        if unusable := int((~usable).sum()):
            reader.notes.append(
                f"Empty, negative or fill values of {column} in {label} count as nobody: {unusable}."
            )
        counts = np.where(usable, counts, 0)
        if options.unit in AREA_M2:
            counts = counts * np.nan_to_num(shapely.area(shapes)) / AREA_M2[options.unit]
        return np.bincount(square, counts[feature] * share, len(zones)).astype(float), zones

    for column in chosen:
        account.use(column, "demand")
    if options.column is None:
        meaning = f"the column {chosen[0]}" if chosen else "one for each point"
        rivals = [column for column in likely_counts(table) if column not in chosen]
        reader.notes.append(
            f"Demand from {label} is {meaning}{f', not {listed(rivals)}' * bool(rivals)}. "
            "Choose with density.column."
        )
    if options.unit not in AREA_M2 and any(
        re.search(r"km.?[2²]|sq.?km|dens", str(c).lower()) for c in chosen
    ):
        reader.notes.append(f"{chosen[0]} is read as a count. If it is per km², set density.unit=per_km2.")
    bands = [Band(str(column), partial(read, column)) for column in chosen] or [
        Band("1", partial(read, None))
    ]
    return replace(whole, bands=bands), table if is_list else None


def _steps(points: Geometries, near: Window, spacing_m: float | None, has_counts: bool) -> Floats | None:
    """Of the squares that points stand for, if they do."""
    xy = shapely.get_coordinates(points[shapely.intersects(points, near.area)])
    steps = lattice.lattice_steps(xy) if spacing_m or (spacing_m is None and has_counts) else None
    if spacing_m:
        return spacing_m * (np.eye(2) if steps is None else steps / np.hypot(*steps.T)[:, None])
    return steps


def count_columns(table: GeoDataFrame, wanted: str | None, name: str, needed: bool) -> list[str]:
    """The columns that the user lists; else one with a known name, or the only likely one.

    Points need none.
    """
    if wanted is not None:
        names = [wanted] if wanted in table else wanted.split(",")
        return [
            columns.require_column(table, each.strip(), f"{name} has", "density.column") for each in names
        ]
    known = columns.find_column(table, columns.COUNT)
    if known is not None:
        return [known]
    likely = likely_counts(table)
    likely = [column for column in likely if re.fullmatch(r"pop\w*\d", columns.plain_name(column))] or likely
    if len(likely) != 1 and needed:
        others = columns.listing(table)
        raise InputError(
            f"It is not plain which column of {name} counts people. Set density.column to one of: {others}."
        )
    if len(likely) != 1 or needed:
        return likely if needed else []
    is_level = any(str(value).startswith("-") for value in table[likely[0]])  # such as a signal's
    return [] if is_level or _OF_AN_ADDRESS.search(columns.plain_name(likely[0])) else likely


def likely_counts(table: GeoDataFrame) -> list[str]:
    return [
        column
        for column in table.columns
        if not _NOT_A_COUNT.search(columns.plain_name(column)) and _holds_numbers(table, column)
    ]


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

"""Reading demand from polygons with counts, or from points with optional weights."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.inputs.account import Account, listed
from risgeo.inputs.crs import WGS84, Area, Box, Window, in_words, transformer
from risgeo.inputs.demand import lattice
from risgeo.inputs.demand.bands import Band
from risgeo.inputs.demand.counts import count_columns, is_density, is_part, likely_counts
from risgeo.inputs.demand.extents import DemandTile
from risgeo.inputs.demand.rasterise import GridShares
from risgeo.inputs.demand.times import Times, places_of, time_columns, times_of, varying_columns
from risgeo.inputs.demand.units import area_in_use_m2, stated_area_m2
from risgeo.inputs.formats.request import Request
from risgeo.inputs.tables import columns
from risgeo.inputs.vectors import Excerpt, VectorReader, Vectors, describe
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

LATTICE_REACH_M = 2 * lattice.LARGEST_M  # This margin around the cell shows a lattice of the widest squares.
_MOST_LISTED = 200_000  # A list of up to this many points gets a row in points.csv for each.
_FILL_FROM = 2**31 - 1
_STACKED = 1.5  # Rows are stacked if this many lie over one place, on average.


def demand_features(
    source: Vectors, options: Density, area: Area, reader: VectorReader
) -> tuple[GeoDataFrame, Box, CRS]:
    """Read as `reader.placed` does, but a list of points whole, since each gets a row in points.csv."""
    request = Request("density", "density", options.layer, options.crs)
    frame, extent, crs = reader.placed(source, request, area)
    n_rows = reader.account(request.role).rows
    may_be_list = _is_list(frame) or not len(frame)
    if may_be_list and len(frame) < n_rows <= _MOST_LISTED and not isinstance(source, Excerpt):
        whole, _ = replace(reader, notes=[], accounts={}).load(source, request, None)
        frame = whole if len(frame) or _is_list(whole) else frame
    return frame, extent, crs


def _is_list(frame: GeoDataFrame) -> bool:
    dimensions = shapely.get_dimensions(frame.geometry.to_numpy())
    return bool((dimensions <= 0).all() and (dimensions == 0).any())


def feature_tile(
    source: Vectors, options: Density, grid: Grid, cell: Window, reader: VectorReader
) -> DemandTile:
    """Return a tile with a band for each count column and time."""
    name, account = describe(source, "density"), reader.account("density")
    label, window = Path(name).name, replace(cell, area=shapely.box(*grid.bounds))  # Warnings omit folders.
    wider = replace(window, area=window.area.buffer(LATTICE_REACH_M, join_style="mitre"))
    frame, extent, crs = demand_features(source, options, wider, reader)
    table, is_list = reader.projected(frame, crs), _is_list(frame)
    place, firsts = places_of(table.geometry.to_numpy())
    shapes = shapely.make_valid(table.geometry.to_numpy()[firsts])
    if is_list and (squares := _squares(shapes, table, wider, options, label, account.notes)) is not None:
        shapes, is_list = squares, False
    is_near = shapely.intersects(shapely.envelope(shapes), window.area)
    box = None if is_list else transformer(crs, WGS84).transform_bounds(*extent)
    xy = shapely.get_coordinates(shapes) if is_list else None
    listing = table if is_list or not len(table) else None
    tile = DemandTile(name, "features", grid, [], in_words(extent, crs), box, xy=xy, listed=listing)
    if not is_near.any() and not shapely.box(*window.box_in(crs)).intersects(shapely.box(*extent).envelope):
        miss = window.mismatch(f"{name} does not reach the cell", extent, crs)
        return replace(tile, miss=str(miss))

    has_counts = len(table) > 0 and not is_list and (not _is_list(frame) or bool(likely_counts(table)))
    chosen = count_columns(table, options.column, name, needed=has_counts) if len(table) else []
    is_point, is_area = is_near & (shapely.get_dimensions(shapes) == 0), is_near & (shapely.area(shapes) > 0)
    times, spread = times_of(table, place, chosen), GridShares.of(shapes, is_point, is_area, grid)
    is_used = _count_rows(table, is_near[place], (is_point | is_area)[place], times, label, account)
    if len(table):
        _explain_columns(table, chosen, times, options, label, account)
    if times is None and (chosen or spread.depth > 1):
        _warn_of_repeats(table, place, chosen, spread.depth, label, account.notes)

    def people_of(column: str | None) -> Floats:
        """Return the people of each row."""
        counts = _counts(table, column, is_used, name, account.notes)
        claim = f"The name of {column} in {label} says that it is a density"
        area_m2 = area_in_use_m2(stated_area_m2(column), options.unit, claim, account.notes)
        if area_m2 and is_point.any():
            fix = "Remove density.unit" if options.unit else f"For {column} as counts set density.unit=count"
            raise InputError(f"{name} holds points, which have no area. {fix}, or set density.spacing_m.")
        return counts * np.nan_to_num(shapely.area(shapes))[place] / area_m2 if area_m2 else counts

    def band(name: str, people: Floats, time: int) -> Band:
        def of_rows() -> Floats:
            return people if times is None else people * (times.of_row == time)

        def read() -> tuple[Floats, Ints]:
            return spread.people(np.bincount(place, of_rows(), len(shapes)).astype(float)), spread.zones

        return Band(name, read, ((table, of_rows),) if is_list else ())

    people = {str(column): people_of(column) for column in chosen} or {"1": people_of(None)}
    bands = [
        band(f"{column} {time}".strip() if len(people) > 1 else time or column, counts, n)
        for column, counts in people.items()
        for n, time in enumerate(times.names if times else [""])
    ]
    return replace(tile, bands=bands, is_timed=times is not None)


def _squares(
    points: Geometries, table: GeoDataFrame, near: Window, options: Density, label: str, notes: list[str]
) -> Geometries | None:
    """Return the squares of the statistical grid whose centres the points are, or None."""
    if options.spacing_m == 0:
        return None
    steps = lattice.lattice_steps(shapely.get_coordinates(points[shapely.intersects(points, near.area)]))
    if options.spacing_m:
        steps = options.spacing_m * (np.eye(2) if steps is None else steps / np.hypot(*steps.T)[:, None])
    elif steps is None or not (
        count_columns(table, options.column, label, needed=False)
        or (options.column is None and likely_counts(table))
    ):
        return None
    else:
        size = " by ".join(dict.fromkeys(f"{length:.0f}" for length in np.hypot(*steps.T)))
        notes.append(
            f"The points of {label} are read as the centres of squares of {size} m. For points, "
            "set density.spacing_m=0."
        )
    shapes, placed = points.copy(), shapely.get_num_coordinates(points) == 1
    shapes[placed] = lattice.squares(shapely.get_coordinates(points[placed]), steps)
    return shapes


def _count_rows(
    table: GeoDataFrame, is_near: Bools, is_usable: Bools, times: Times | None, label: str, account: Account
) -> Bools:
    """Enter the rows in the account, and return those that are used."""
    if unplaced := np.flatnonzero(table.geometry.isna() | table.geometry.is_empty).tolist():
        warning = f"Rows of {label} without a position were skipped: {len(unplaced)}"
        account.skip(len(unplaced), "no position", f"{warning}, such as {columns.place(table, unplaced[0])}.")
    count = int((is_near & ~is_usable).sum())
    warning = f"Features of {label} that are neither points nor polygons were skipped: {count}."
    account.skip(count, "a line", warning)
    if times:
        count = int((is_usable & (times.of_row < 0)).sum())
        warning = f"Rows of {label} whose {listed(times.columns)} is empty or a total were skipped: {count}."
        account.skip(count, "no time", warning)
        is_usable = is_usable & (times.of_row >= 0)
    account.used += int(is_usable.sum())
    return is_usable


def _counts(table: GeoDataFrame, column: str | None, is_used: Bools, name: str, notes: list[str]) -> Floats:
    counts = np.ones(len(table))
    if column is not None:
        counts[is_used] = columns.numbers(table[is_used], [column], name)
    usable = (counts >= 0) & (counts < _FILL_FROM)
    if count := int((~usable).sum()):
        notes.append(
            f"Empty, negative or fill values of {column} in {Path(name).name} count as nobody: {count}."
        )
    return np.where(usable & is_used, counts, 0)


def _explain_columns(
    table: GeoDataFrame,
    chosen: list[str],
    times: Times | None,
    options: Density,
    label: str,
    account: Account,
) -> None:
    notes, of_time = account.notes, times.columns if times else []
    if options.column is None:
        meaning = f"the column {chosen[0]}" if chosen else "one for each point"
        if rivals := [column for column in likely_counts(table) if column not in (*chosen, *of_time)]:
            meaning += f", not {listed(rivals)}"
        notes.append(f"Demand from {label} is {meaning}. Choose with density.column.")
        if chosen and is_part(chosen[0]):
            notes.append(f"{chosen[0]} seems to count only some of the people. Check density.column.")
    for column in chosen:
        account.use(column, "demand")
        if options.unit is None and (area_m2 := stated_area_m2(column)):
            notes.append(
                f"{column} is read as a density, of people to {area_m2:,.7g} m². "
                "If it is a count, set density.unit=count."
            )
        elif options.unit is None and is_density(column):
            notes.append(f"{column} is read as a count. If it is per km², set density.unit=per_km2.")
    for column in of_time:
        account.use(column, "time")
    if times:
        notes.append(
            f"{label} repeats its places for each {' and '.join(map(str, of_time))}, so each is a band. "
            "Choose with --band."
        )


def _warn_of_repeats(
    table: GeoDataFrame, place: Ints, chosen: list[str], depth: float, label: str, notes: list[str]
) -> None:
    """Warn of stacked rows. Points may well share an address, so only a time makes them suspect."""
    varying = varying_columns(table, place, chosen)
    is_repeated = len(place) >= _STACKED * len(np.unique(place)) and len(place) > 0
    telling = time_columns(table, varying)
    if telling or (depth > 0 and (is_repeated or depth >= _STACKED)):
        apart = f" They differ in {listed(telling or varying)}." if varying else ""
        notes.append(
            f"Rows of {label} lie on top of each other, and are added up.{apart} If they are times, versions "
            "or totals of the same people, keep one of each, or give each a column for density.column."
        )

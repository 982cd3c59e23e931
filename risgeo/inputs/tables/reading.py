"""Reading features from a CSV file or a workbook, as spreadsheets save them."""

import csv
import re
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84, choose_crs
from risgeo.inputs.formats import solids
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.request import Request
from risgeo.inputs.formats.sheets import MergedNumber, long_cells
from risgeo.inputs.tables import cells, positions
from risgeo.inputs.tables.headers import PositionColumns, invented_header, stated_crs
from risgeo.inputs.tables.layout import find_sheet, read_body
from risgeo.inputs.tables.numbers import is_missing
from risgeo.support.arrays import Geometries

Faults = dict[int, str] | None


def read_table(member: Member, request: Request, account: Account, faults: Faults) -> GeoDataFrame:
    """Return one feature for each row, indexed by the row's number. Columns of numbers become floats.

    A bad row is an error; but if `faults` is given, it gets no shape, and its reason goes there.
    """
    path = member.shown

    def refuse(number: int, reason: str) -> None:
        if faults is None:
            raise InputError(f"{path}, row {number}: {reason}")
        faults.setdefault(number, reason)

    try:
        with long_cells():
            sheet = find_sheet(member, request, account)
            body = read_body(sheet, path, account, refuse)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Check its quotation marks.") from error
    header, place = sheet.header, sheet.place
    placed = body
    if faults is None:
        placed = {n: row for n, row in body.items() if not all(is_missing(row[c]) for c in place.columns)}
    if (unplaced := sorted(body.keys() - placed.keys())) and request.role != "density":
        warning = f"Rows of {path.name} without a position were skipped: {len(unplaced)}"
        account.skip(len(unplaced), "no position", f"{warning}, such as row {unplaced[0]}.")
        body = placed  # Only demand keeps them, for their rows in points.csv.
    marks = cells.decimal_mark(list(placed.values()), place, sheet.separator)
    shapes = np.full(len(body), None)
    shapes[np.isin(list(body), list(placed))] = positions.read_positions(
        placed, header, place, marks.decimal, refuse, account.notes
    )
    shapes[np.isin(list(body), list(faults or ()))] = None
    columns = {}
    for c, name in enumerate(header):
        if c in place.all_columns:
            account.use(name or f"column {c + 1}", "position")
        elif name and name != "geometry":
            column = [row[c] for row in body.values()]
            if request.role == "density":  # People in a merged cell count once.
                column = ["" if isinstance(cell, MergedNumber) else cell for cell in column]
            # A drive test may list its beams in a cell, and "7,301" is then no number.
            may_list = request.role == "measurements" and marks.decimal == "."
            is_code = request.role == "density" and cells.are_codes(column)  # which points.csv repeats
            if is_code or (may_list and any(re.search(r"\d,\d", cell) for cell in set(column))):
                columns[name] = np.array([str(cell) or None for cell in column], object)
            else:
                columns[name] = cells.typed(name, column, marks, account.notes)
        elif any(row[c] for row in body.values()):
            account.add_columns([name or f"column {c + 1}"])
    first = next(iter(placed.values()), header)[place.columns[0]]
    crs = _table_crs(shapes, stated_crs(first) or request.crs or request.tables.crs, header, place, path)
    frame = GeoDataFrame(columns, index=list(body), geometry=shapes, crs=crs).rename_axis("row")
    return solids.flattened(frame, request.crs, account.notes)


def first_line(member: Member) -> tuple[str, ...]:
    """Return what the parts of one text table share: its header, or else its width. No workbook does."""
    if member.kind != "table":
        return (member.name,)
    with member.path.open("rb") as file:
        line = file.readline(2**16).strip().decode("latin-1")
    return tuple(invented_header(next(csv.reader(line.split("\r")[:1]), [])) or [line])


def _table_crs(
    shapes: Geometries, named: str | None, header: list[str], place: PositionColumns, path: Path
) -> CRS:
    """Return the table's CRS. Shapes that name none are in longitude and latitude, if they can be."""
    may_be_lonlat = place.holds_geometry and not named
    if place.is_lonlat or (may_be_lonlat and not (np.abs(shapely.get_coordinates(shapes)) > (180, 90)).any()):
        return WGS84
    if not named:
        raise InputError(
            f"{path} has the column{'' if place.holds_geometry else 's'} "
            f"{' and '.join(header[c] for c in place.columns)}, but no coordinate system. Name one, for "
            "example --set tables.crs=EPSG:3067, or EPSG:4326 for longitude and latitude."
        )
    return choose_crs(None, named, str(path), "tables.crs")

"""Features from a CSV file or a workbook, as spreadsheets save them."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.gis.account import Account
from risgeo.gis.columns import STATION_IDS, plain_name
from risgeo.gis.crs import WGS84, choose_crs
from risgeo.gis.headers import HEADER_WITHIN, Place, locate, parse_shapes, stated_crs
from risgeo.gis.numbers import parse_degrees, parse_number
from risgeo.gis.opening import solids
from risgeo.gis.opening.members import Member
from risgeo.gis.opening.request import Request
from risgeo.gis.opening.sheets import MAX_ROWS, Exact, Rows, long_cells, readings
from risgeo.scenario.settings import Tables
from risgeo.support.arrays import Geometries

_TEXT_COLUMNS = {plain_name(name) for name in (*STATION_IDS, "obstacle_id", "carrier_id")}
_UNCLEAR = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LAST_MARK = re.compile(r"[+-]?(?:\d*|[\d.' ]*(?=,)|[\d,' ]*(?=\.))([.,])\d+")
_TOTAL = re.compile(
    r"(grand |sub)?totale?s?|sum(me)?|somme|suma|gesamt\w*|yhteensä|totaal|average|mean", re.IGNORECASE
)
_UNIT = re.compile(r"[(\[]?(°\s?[ne]?|deg\w*|decimal\D*|dd|grad|m|met(er|re)s?|wgs ?84)[)\]]?", re.IGNORECASE)
_SAMPLE = 5  # rows

Refuse = Callable[[int, str], None]


class _Sheet(NamedTuple):
    header: list[str]
    rows: Iterable[tuple[int, list[str]]]  # with their numbers
    place: Place


def read_table(
    member: Member,
    path: Path,
    request: Request,
    options: Tables,
    account: Account,
    faults: dict[int, str] | None = None,
) -> GeoDataFrame:
    """One feature for each row, indexed by the row's number. Columns of numbers become floats.

    A bad row is an error; but if `faults` is given, it gets no shape, and its reason goes there.
    """

    def refuse(number: int, reason: str) -> None:
        if faults is None:
            raise InputError(f"{path}, row {number}: {reason}")
        faults.setdefault(number, reason)

    try:
        with long_cells():
            header, rows, place = _sheet(member, path, request, options, account)
            body = _without_remarks(
                dict(zip(*_body(rows, header, path, refuse), strict=True)), place, path, account
            )
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Check its quotation marks.") from error
    unplaced = [n for n, row in body.items() if faults is None and not any(row[c] for c in place.columns)]
    if unplaced and request.role != "density":  # there they keep their row in points.csv
        warning = (
            f"Rows of {path.name} without a position were skipped: {len(unplaced)}, "
            f"such as row {unplaced[0]}."
        )
        account.skip(len(unplaced), "no position", warning)
        body = {n: row for n, row in body.items() if any(row[c] for c in place.columns)}
    placed = {n: body[n] for n in sorted(body.keys() - set(unplaced))}
    decimal = (
        ","
        if len(place.columns) == 2 and any("," in row[c] for row in placed.values() for c in place.columns)
        else "."
    )
    found = (
        _points(placed, header, place, decimal, refuse)
        if len(place.columns) == 2
        else _shapes(placed, header, place, refuse)
    )
    shapes = np.full(len(body), None)
    shapes[np.isin(list(body), list(placed))] = found
    shapes[np.isin(list(body), list(faults or ()))] = None
    for c in place.columns:
        account.use(header[c], "position")
    columns = {
        name: _typed(name, [row[c] for row in body.values()], decimal, account.notes)
        for c, name in enumerate(header)
        if name and c not in place.columns and name != "geometry"
    }
    first = next(iter(placed.values()), header)[place.columns[0]]
    crs = _system(shapes, first, header, place, path, request, options)
    return solids.flattened(
        GeoDataFrame(columns, index=list(body), geometry=shapes, crs=crs).rename_axis("row")
    )


def first_line(member: Member) -> tuple[str, ...]:
    """The parts of one text table share it; workbooks are never parts."""
    with member.path.open("rb") as file:
        return (repr(file.readline(4096).strip()) if member.kind == "table" else member.name,)


def _sheet(member: Member, path: Path, request: Request, options: Tables, account: Account) -> _Sheet:
    """The first with a header that gives positions, unless a setting names one."""
    found, names, first = dict[str, _Sheet](), list[str](), list[str]()
    for name, rows in readings(member, path, request.role, options.encoding, account.notes):
        head = list(islice(rows, HEADER_WITHIN + _SAMPLE))
        first = max([first, *head[:1]], key=len)
        if name is None and (sheet := _below_header(head, rows, path, request, options)):
            return sheet
        if name is not None:
            names.append(name)
            if options.sheet in (None, name) and (sheet := _below_header(head, rows, path, request, options)):
                found[name] = sheet
    if names and options.sheet not in (None, *names):
        raise InputError(
            f"{path} has no sheet {options.sheet}. Set tables.sheet to one of: {', '.join(names)}."
        )
    if not found:
        seen = (
            f" Its first row has: {', '.join(cell[:30] for cell in first[:12])}."
            if len(first) > 1 and "".join(first).isprintable()
            else ""
        )
        raise InputError(
            f"{path} has no header row with both coordinates. Name their columns lon and lat, or set "
            f"tables.x_column and tables.y_column.{seen}"
        )
    chosen, *others = found
    account.layers |= {name: name == chosen for name in names}
    account.leave_out(others, f"the sheet {chosen}", "Choose with tables.sheet.")
    return found[chosen]


def _below_header(
    head: list[list[str]], rest: Rows, path: Path, request: Request, options: Tables
) -> _Sheet | None:
    for n, row in enumerate(head[:HEADER_WITHIN]):
        header = [_trimmed(cell) for cell in row]
        if place := locate(header, head[n + 1 : n + 1 + _SAMPLE], options, request.wants_points, path):
            names = [plain_name(cell) for cell in header]
            if twice := [header[c] for c, name in enumerate(names) if name and name in names[:c]]:
                raise InputError(f"{path} has two columns for {twice[0]!r}. Remove or rename one.")
            return _Sheet(header, enumerate(chain(head[n + 1 :], rest), n + 2), place)
    return None


def _without_remarks(
    body: dict[int, list[str]], place: Place, path: Path, account: Account
) -> dict[int, list[str]]:
    """Less a row of units under the header, and rows of totals at the end."""
    numbers, remarks = list(body), {}
    for n in numbers[:2]:
        cells = [body[n][c] for c in place.columns]
        if (
            all(map(_UNIT.fullmatch, cells))
            or (not any(cells) and any(map(_UNIT.fullmatch, body[n])))
            or all(_UNIT.fullmatch(cell) or not cell.strip("-[]()") for cell in body[n])
        ):
            remarks[n] = "units"
    for n in numbers[-3:]:
        if any(_TOTAL.fullmatch(cell.rstrip(" :")) for cell in body[n][:3]) and (
            not all(re.search(r"\d", body[n][c]) for c in place.columns)
            or _is_sum(body, n, place.columns[-1])
        ):
            remarks[n] = "totals"
    for n, what in remarks.items():
        account.skip(1, f"a row of {what}", f"Row {n} of {path.name} holds {what}, and is passed over.")
    return {n: row for n, row in body.items() if n not in remarks}


def _is_sum(body: dict[int, list[str]], number: int, column: int) -> bool:
    values = {n: _number(row[column], "," if "," in row[column] else ".") for n, row in body.items()}
    others = [value for n, value in values.items() if n < number and not math.isnan(value)]
    return len(others) > 1 and math.isclose(values[number], sum(others), rel_tol=1e-3)


def _points(
    body: dict[int, list[str]], header: list[str], place: Place, decimal: str, refuse: Refuse
) -> Geometries:
    xy = np.full((len(body), 2), np.nan)
    for n, (number, row) in enumerate(body.items()):
        for axis, column in enumerate(place.columns):
            text = row[column]
            xy[n, axis] = parse_degrees(text, axis) if place.is_lonlat else _number(text, decimal)
            if not abs(xy[n, axis]) <= ((180, 90)[axis] if place.is_lonlat else 1e9):
                refuse(
                    number,
                    f"{header[column]} is {repr(text) if text else 'empty'}. Write a decimal number such as "
                    "24.94, and check that longitude and latitude are not swapped.",
                )
    return shapely.points(xy)


def _shapes(body: dict[int, list[str]], header: list[str], place: Place, refuse: Refuse) -> Geometries:
    (column,) = place.columns
    shapes = parse_shapes(np.array([row[column] for row in body.values()], object))
    for number in np.array(list(body), int)[shapely.is_missing(shapes)].tolist():
        refuse(
            number,
            f"{header[column]} is {body[number][column][:40]!r}, which is no whole shape. Write it as WKT.",
        )
    return shapes


def _system(
    shapes: Geometries,
    first: str,
    header: list[str],
    place: Place,
    path: Path,
    request: Request,
    options: Tables,
) -> CRS:
    """Shapes that name no system are in longitude and latitude, if they can be."""
    named = stated_crs(first) or request.crs or options.crs
    is_drawn = len(place.columns) == 1
    if place.is_lonlat or (
        is_drawn and not named and not (np.abs(shapely.get_coordinates(shapes)) > (180, 90)).any()
    ):
        return WGS84
    if not named:
        raise InputError(
            f"{path} has the column{'s' * (not is_drawn)} "
            f"{' and '.join(header[c] for c in place.columns)}, but no coordinate "
            "system. Name one, for example --set tables.crs=EPSG:3067, "
            "or EPSG:4326 for longitude and latitude."
        )
    return choose_crs(None, named, str(path), "tables.crs")


def _body(
    rows: Iterable[tuple[int, list[str]]],
    header: list[str],
    path: Path,
    refuse: Callable[[int, str], None],
) -> tuple[list[int], list[list[str]]]:
    numbers, cells = [], []
    for number, raw in rows:
        row = [_trimmed(cell) for cell in raw] + [""] * (len(header) - len(raw))
        if not any(row) or row == header or (row[0] == "```" and not any(row[1:])):
            continue
        if any(row[len(header) :]):
            refuse(
                number,
                "It has more cells than the header. Put text with separators, "
                "and numbers with decimal commas, in quotation marks.",
            )
        if any(
            "\n" in cell and "((" not in cell and cell.count(",") + cell.count(";") >= len(header) - 1
            for cell in row
        ):
            raise InputError(
                f"{path}, row {number} opens a quotation mark that swallows later rows. Close it."
            )
        numbers.append(number)
        cells.append(row)
        if len(cells) > MAX_ROWS:
            raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Save it as a GeoPackage.")
    return numbers, cells


def _trimmed(cell: str) -> str:
    if isinstance(cell, Exact):
        return cell
    if cell.isascii() and "\0" not in cell:
        return cell.strip()
    return unicodedata.normalize("NFC", re.sub("[\0\u200b\ufeff]", "", cell)).strip()


def _number(cell: str, decimal: str) -> float:
    return parse_number(cell, "." if isinstance(cell, Exact) else decimal)


def _typed(name: str, cells: list[str], decimal: str, notes: list[str]) -> np.ndarray:
    """The column's own plain cases decide its decimal mark; without any, that of the coordinates does."""
    if plain_name(name) not in _TEXT_COLUMNS:
        typed = [cell for cell in set(cells) if not isinstance(cell, Exact)]
        unclear = {cell for cell in typed if _UNCLEAR.fullmatch(cell)}
        marks = {match[1] for cell in typed if cell not in unclear and (match := _LAST_MARK.fullmatch(cell))}
        mark = marks.pop() if len(marks) == 1 else None
        values = [_number(cell, mark or decimal) for cell in cells]
        if not any(cell and math.isnan(value) for cell, value in zip(cells, values, strict=True)):
            if mark is None and (grouped := sorted(cell for cell in unclear if decimal not in cell)):
                notes.append(
                    f"In the column {name}, {grouped[0]} is read as {_number(grouped[0], decimal):g}."
                )
            return np.array(values, float)
    return np.array([str(cell) or None for cell in cells], object)

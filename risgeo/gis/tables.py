"""Points from a CSV file or a workbook, as spreadsheets save them."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.gis.columns import STATION_IDS, plain_name
from risgeo.gis.crs import WGS84, choose_crs
from risgeo.gis.numbers import parse_degrees, parse_number
from risgeo.scenario.settings import Tables
from risgeo.support.userfiles import decode, require_file

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MAX_BYTES, MAX_ROWS = 200 * 2**20, 2_000_000

_LON = ("lon", "lng", "long", "longitude", "laengengrad", "längengrad", "longitud", "longitudine", "londeg")
_LAT = ("lat", "latitude", "breitengrad", "latitud", "latitudine", "latdeg")
_PAIRS = ((_LON, _LAT), (("x", "easting", "xm"), ("y", "northing", "ym")))
_TEXT_COLUMNS = {plain_name(name) for name in (*STATION_IDS, "obstacle_id", "carrier_id")}
_UNCLEAR = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LAST_MARK = re.compile(r"[+-]?(?:\d*|[\d.' ]*(?=,)|[\d,' ]*(?=\.))([.,])\d+")
_HEADER_WITHIN = 30  # rows

Rows = Iterator[list[str]]


class _Exact(str):
    """A workbook's number, which no decimal mark can change."""


def read_table(
    path: Path, role: str, options: Tables, notes: list[str], faults: dict[int, str] | None = None
) -> GeoDataFrame:
    """One point for each row, indexed by the row's number. Columns of numbers become floats.

    A bad row is an error; but if `faults` is given, it gets no point, and its reason goes there.
    """

    def refuse(number: int, reason: str) -> None:
        if faults is None:
            raise InputError(f"{path}, row {number}: {reason}")
        faults.setdefault(number, reason)

    require_file(path, role)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES >> 20} MB for a table. Save it as a GeoPackage."
        )
    try:
        readings = (
            _sheets(path) if path.suffix.lower() == ".xlsx" else _splittings(path, role, options, notes)
        )
        header, rows, (x, y) = _below_header(readings, path)
        numbers, cells = _body(rows, header, path, refuse)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Check its quotation marks.") from error
    if faults is None and (
        unplaced := [n for n, row in zip(numbers, cells, strict=True) if not (row[x] or row[y])]
    ):
        notes.append(
            f"Rows of {path.name} without a position were skipped: {len(unplaced)}, "
            f"such as row {unplaced[0]}."
        )
        numbers, cells = sorted(set(numbers) - set(unplaced)), [row for row in cells if row[x] or row[y]]
    decimal = "," if any("," in row[x] or "," in row[y] for row in cells) else "."
    is_lonlat = plain_name(header[x]) in _LON
    xy = np.full((len(cells), 2), np.nan)
    for n, row in enumerate(cells):
        for axis, column in enumerate((x, y)):
            text = row[column]
            xy[n, axis] = parse_degrees(text, axis) if is_lonlat else _number(text, decimal)
            if not abs(xy[n, axis]) <= ((180, 90)[axis] if is_lonlat else 1e9):
                refuse(
                    numbers[n],
                    f"{header[column]} is {repr(text) if text else 'empty'}. Write a decimal number such as "
                    "24.94, and check that longitude and latitude are not swapped.",
                )
    if not is_lonlat and not options.crs:
        raise InputError(
            f"{path} has the columns {header[x]} and {header[y]}, but no coordinate system. Name one, "
            "for example "
            "--set tables.crs=EPSG:3067, or EPSG:4326 for longitude and latitude."
        )
    crs = WGS84 if is_lonlat else choose_crs(None, options.crs, str(path), "tables.crs")
    columns = {
        name: _typed(name, [row[c] for row in cells], decimal, notes)
        for c, name in enumerate(header)
        if name and c not in (x, y) and name != "geometry"
    }
    points = np.where(np.isin(numbers, list(faults or ())), np.array(None), shapely.points(xy))
    return GeoDataFrame(columns, index=numbers, geometry=points, crs=crs).rename_axis("row")


def _splittings(path: Path, role: str, options: Tables, notes: list[str]) -> Iterator[Rows]:
    text = decode(path, role, options.encoding, "tables.encoding", notes)
    for delimiter in ",;\t|":
        yield csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=False
        )


def _sheets(path: Path) -> Iterator[Rows]:
    import openpyxl  # slow to import

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare a wrong size
                rows = islice(sheet.values, MAX_ROWS + _HEADER_WITHIN + 1)
                yield iter([[_as_text(cell) for cell in row] for row in rows])
    except (BadZipFile, KeyError, ValueError, SyntaxError, TypeError, OSError, EOFError) as error:
        raise InputError(f"{path} cannot be read as a workbook. Save it again as .xlsx or .csv.") from error


def _as_text(cell: object) -> str:
    return "" if cell is None else _Exact(cell) if type(cell) in (int, float) else str(cell)


def _below_header(
    readings: Iterable[Rows], path: Path
) -> tuple[list[str], Iterator[tuple[int, list[str]]], tuple[int, int]]:
    """The first row that names both coordinates, the numbered rows after it, and those two columns."""
    for rows in readings:
        numbered = enumerate(rows, 1)
        for _, row in islice(numbered, _HEADER_WITHIN):
            names = [plain_name(cell) for cell in row]
            for pair in _PAIRS:
                xs, ys = ([c for c, name in enumerate(names) if name in axis] for axis in pair)
                if xs and ys:
                    twice = [row[c] for c, name in enumerate(names) if name and name in names[:c]]
                    if twice := twice + [row[c] for c in chain(xs[1:], ys[1:])]:
                        raise InputError(f"{path} has two columns for {twice[0]!r}. Remove or rename one.")
                    return [_trimmed(cell) for cell in row], numbered, (xs[0], ys[0])
    raise InputError(f"{path} has no header row with both coordinates. Name their columns lon and lat.")


def _body(
    rows: Iterable[tuple[int, list[str]]],
    header: list[str],
    path: Path,
    refuse: Callable[[int, str], None],
) -> tuple[list[int], list[list[str]]]:
    numbers, cells = [], []
    for number, raw in rows:
        row = [_trimmed(cell) for cell in raw] + [""] * (len(header) - len(raw))
        if not any(row) or row == header:
            continue
        if any(row[len(header) :]):
            refuse(
                number,
                "It has more cells than the header. Put text with separators, "
                "and numbers with decimal commas, in quotation marks.",
            )
        if any("\n" in cell and cell.count(",") + cell.count(";") >= len(header) - 1 for cell in row):
            raise InputError(
                f"{path}, row {number} opens a quotation mark that swallows later rows. Close it."
            )
        numbers.append(number)
        cells.append(row)
        if len(cells) > MAX_ROWS:
            raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Save it as a GeoPackage.")
    return numbers, cells


def _trimmed(cell: str) -> str:
    if isinstance(cell, _Exact):
        return cell
    return (
        cell.strip()
        if cell.isascii()
        else unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell)).strip()
    )


def _number(cell: str, decimal: str) -> float:
    return parse_number(cell, "." if isinstance(cell, _Exact) else decimal)


def _typed(name: str, cells: list[str], decimal: str, notes: list[str]) -> np.ndarray:
    """The column's own plain cases decide its decimal mark; without any, that of the coordinates does."""
    if plain_name(name) not in _TEXT_COLUMNS:
        typed = [cell for cell in set(cells) if not isinstance(cell, _Exact)]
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

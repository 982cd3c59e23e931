"""XYZ text: a raster written as one row of x, y and a value for each pixel, in any order."""

import csv
import io
import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
from pandas.api.types import is_numeric_dtype

from risgeo.errors import InputError
from risgeo.inputs.account import listed
from risgeo.inputs.tables.axes import find_axes
from risgeo.inputs.tables.columns import parsed
from risgeo.inputs.tables.numbers import is_missing, parse_number
from risgeo.support.arrays import Floats, Ints
from risgeo.support.userfiles import decode

_NUMBER = re.compile(r"[-+]?(\d+(?:[.,]\d+|\.)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_SEPARATORS = (";", "\t", "|", " ", ",")  # the comma is last, since it may be a decimal mark
_LINE_END = re.compile(r"\r\n?|\n")
_HEAD_LINES, _SNIFFED_ROWS, _LEAST_ROWS = 40, 4000, 30
_OFF_GRID = 0.1  # Rounded coordinates may be this share of a pixel off the grid.
_LEAST_FILLED = 0.01  # At least this share of a grid's nodes has a row.
_LEAST_LINES = 0.2  # The start of a file shows at least this share of the rows and columns that it spans.
_SAME_VALUE = 0.1


class XyzLayout(NamedTuple):
    """How the rows of a file are written."""

    first_line: int  # counted from 0
    separator: str
    decimal: str
    width: int
    header: list[str]  # empty if there is none


class Lattice(NamedTuple):
    """The evenly spaced values of one coordinate."""

    start: float
    step: float
    position: Ints  # of each row, in steps from the start


class XyzGrid(NamedTuple):
    """The raster that an XYZ file holds."""

    values: Floats  # (n_rows, n_columns), north first, and NaN where the file has no value
    transform: tuple[float, ...]
    is_lonlat: bool  # whether the header says so


def _cells(line: str, separator: str) -> list[str]:
    row = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip() for cell in row]
    while len(cells) > 3 and not cells[-1]:
        cells.pop()
    return cells


def find_layout(text: str) -> XyzLayout | None:
    """Find the first row of numbers and the header above it. Return None if there is no such row."""
    lines = [line[:1000] for line in _LINE_END.split(text, _HEAD_LINES)[:_HEAD_LINES]]
    for number, line in enumerate(lines):
        for separator in _SEPARATORS:
            cells = _cells(line, separator)
            if len(cells) < 3 or sum(map(bool, map(_NUMBER.fullmatch, cells))) < max(2, 0.6 * len(cells)):
                continue
            above = [_cells(each.lstrip("#/ "), separator) for each in lines[:number]]
            header = next((row for row in reversed(above) if len(row) == len(cells) and any(row)), [])
            below = (cell for each in lines[number:] for cell in _cells(each, separator))
            has_commas = any("," in cell and _NUMBER.fullmatch(cell) for cell in below)
            return XyzLayout(number, separator, "," if has_commas else ".", len(cells), header)
    return None


def sniff_grid(text: str) -> XyzLayout | None:
    """Return the layout of a text whose first rows lie on a regular grid, and None for any other text."""
    if "\0" in text or (layout := find_layout(text)) is None:
        return None
    lines = _LINE_END.split(text)[layout.first_line : -1][:_SNIFFED_ROWS]
    pairs = [_cells(line[:1000], layout.separator)[:2] for line in lines]
    numeric = (pair for pair in pairs if len(pair) == 2 and all(map(_NUMBER.fullmatch, pair)))
    xy = [[float(cell.replace(",", ".")) for cell in pair] for pair in numeric]
    if len(xy) < _LEAST_ROWS or len(np.unique(xy, axis=0)) < len(xy) / 2:
        return None
    for along in map(_lattice, np.transpose(xy)):
        if along is None or len(np.unique(along.position)) < _LEAST_LINES * along.position.max():
            return None
    return layout


def _lattice(coordinates: Floats) -> Lattice | None:
    distinct, which = np.unique(coordinates.round(8), return_inverse=True)
    if not np.isfinite(distinct).all():
        return None
    if len(distinct) == 1:
        return Lattice(distinct[0], 0.0, which)
    gaps = np.diff(distinct)
    # Counting gap by gap keeps rounded coordinates from drifting over a long row.
    steps = np.append(0, np.cumsum(np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean())))
    step = (distinct[-1] - distinct[0]) / steps[-1]
    if steps[-1] > 2**31 or np.abs(distinct - distinct[0] - steps * step).max() > _OFF_GRID * step:
        return None
    return Lattice(distinct[0], step, steps.astype(np.int64)[which])


def read_grid(path: Path, shown: Path, role: str) -> XyzGrid:
    """Read a whole file. Messages name `shown`."""
    text, subject = decode(path, role, None, "", []), f"The {role} file {shown}"
    if (layout := find_layout(text)) is None:
        raise InputError(
            f"{subject} has no rows of x, y and a value. Write three numbers on each line, or give a GeoTIFF."
        )
    chosen, is_lonlat = _xyz_columns(layout, subject)
    x, y, z = _numbers(text, layout, chosen, subject).T
    east, north = _lattice(x), _lattice(y)
    if east and north and east.step and north.step:
        n_rows, n_columns = int(north.position.max()) + 1, int(east.position.max()) + 1
        if len(z) >= _LEAST_FILLED * n_rows * n_columns:
            values, is_known = np.full((n_rows, n_columns), np.nan), ~np.isnan(z)
            pixels = north.position[is_known], east.position[is_known]
            values[pixels] = z[is_known]
            if (np.abs(values[pixels] - z[is_known]) <= _SAME_VALUE).all():
                west, top = east.start - east.step / 2, north.start + (n_rows - 0.5) * north.step
                return XyzGrid(values[::-1], (east.step, 0, west, 0, -north.step, top), is_lonlat)
    raise InputError(
        f"{subject} is a point cloud, not a regular grid with one value at each node. Make a raster of it "
        "first, for example with gdal_grid or the TIN interpolation of QGIS."
    )


def _xyz_columns(layout: XyzLayout, subject: str) -> tuple[list[int], bool]:
    """Return the columns of x, y and the value, and whether they are longitude and latitude."""
    if not (axes := find_axes(layout.header)):
        return [0, 1, 2], False
    x, y = axes[0][0], axes[1][0]
    # An identifier stands before the coordinates, and the value after them.
    others = [c for c in range(layout.width) if c not in (x, y)]
    others = [c for c in others if c > max(x, y)] or others
    if len(others) > 1:
        named = [c for c in others if layout.header[c].lower() == "z"]
        if not named:
            raise InputError(
                f"{subject} has several columns that could hold its values: "
                f"{listed([layout.header[c] for c in others])}. Name the right one z."
            )
        others = named
    return [x, y, others[0]], axes[2]


def _numbers(text: str, layout: XyzLayout, chosen: list[int], subject: str) -> Floats:
    """Return (n_rows, 3): x, y, and a value that is NaN where it is missing."""
    rows = io.StringIO(_LINE_END.split(text, layout.first_line)[-1] if layout.first_line else text)
    try:
        table = pandas.read_csv(
            rows,
            sep=r"\s+" if layout.separator == " " else layout.separator,
            decimal=layout.decimal,
            header=None,
            usecols=chosen,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )[chosen]
    except ValueError as error:
        raise InputError(f"{subject} cannot be read as rows of x, y and a value ({error}).") from error
    # Comments and repeats of the header come from joining several files into one.
    if not is_numeric_dtype(first := table[min(chosen)]):
        is_heading = first.str.strip().isin(layout.header) | first.str.match(r"\s*(#|//|$)", na=False)
        table = table[~is_heading]
    table = table.dropna(how="all")
    values = np.column_stack(
        [parsed(table[c], partial(parse_number, decimal=layout.decimal)) for c in chosen]
    )
    is_bad = ~np.isfinite(values[:, 0]) | ~np.isfinite(values[:, 1])
    if (is_void := np.isnan(values[:, 2])).any():
        is_bad[is_void] |= ~table[chosen[2]][is_void].fillna("").astype(str).map(is_missing).to_numpy(bool)
    if is_bad.any():
        number = layout.first_line + int(table.index[is_bad][0])
        line = _LINE_END.split(text, number + 1)[number]
        raise InputError(
            f"{subject} has no x, y and value in line {number + 1}: {line[:60]!r}. Correct or delete it."
        )
    return values

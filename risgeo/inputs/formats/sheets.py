"""Reading a table's rows as text, from a CSV file or a workbook."""

import csv
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from risgeo.errors import InputError
from risgeo.inputs.formats import merged_cells
from risgeo.inputs.formats.members import Member
from risgeo.support.process import SharedContext, ignored_warnings
from risgeo.support.userfiles import decode

MAX_BYTES, MAX_ROWS = 200 * 2**20, 2_000_000

_SPARE_ROWS, _MOST_COLUMNS = 100, 2000
_MOST_RATIO = 5  # A workbook may unpack to this many times the limit.
_DAMAGE = (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, TypeError, OSError, EOFError)

Rows = Iterator[list[str]]


class WorkbookNumber(str):
    """A workbook's number, which no decimal mark can change."""


class MergedNumber(WorkbookNumber):
    """A merged cell's number, in the rows under its first."""


class RawRows(NamedTuple):
    """The rows of one sheet, or of a CSV file split at one separator."""

    sheet: str | None
    separator: str | None
    rows: Rows


@contextmanager
def _unlimited() -> Iterator[None]:
    before = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


long_cells = SharedContext(_unlimited)
"""An outline in WKT can be longer than the csv module allows."""


def raw_rows(member: Member, role: str, encoding: str | None, notes: list[str]) -> Iterator[RawRows]:
    """Yield each sheet of a workbook, or each way to split a CSV file."""
    size = member.path.stat().st_size
    if member.kind == "workbook" and zipfile.is_zipfile(member.path):
        with zipfile.ZipFile(member.path) as archive:
            size = max(size, sum(each.file_size for each in archive.infolist()) // _MOST_RATIO)
    if size > MAX_BYTES:
        raise InputError(
            f"{member.shown} is over the limit of {MAX_BYTES >> 20} MB for a table. Save it as a GeoPackage."
        )
    if member.kind == "workbook":
        yield from _sheets(member)
        return
    text = decode(member.path, role, encoding, "tables.encoding", notes)
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline=None)
        yield RawRows(None, delimiter, csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _sheets(member: Member) -> Iterator[RawRows]:
    """Read each sheet. An .xlsx is streamed: calamine holds a full rectangle, which may be huge."""
    import openpyxl  # slow to import
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        data = io.BytesIO(member.path.read_bytes())
        with ignored_warnings():  # about styles
            if member.suffix == ".xlsx":
                book = openpyxl.load_workbook(data, read_only=True, data_only=True)
                for sheet in book.worksheets:
                    sheet.reset_dimensions()  # some programs declare a wrong size
                sheets = [(sheet.title, sheet.iter_rows(values_only=True)) for sheet in book.worksheets]
                merged = merged_cells.of_xlsx(member.path)
            else:
                other = CalamineWorkbook.from_filelike(data)
                pages = [other.get_sheet_by_name(name) for name in other.sheet_names]
                sheets = [(page.name, page.to_python(False)) for page in pages]
                if member.suffix == ".ods":
                    merged = merged_cells.of_ods(member.path)
                else:
                    merged = {page.name: page.merged_cell_ranges or [] for page in pages}
            most = MAX_ROWS + _SPARE_ROWS
            texts = [(name, [_as_texts(row) for row in islice(rows, most)]) for name, rows in sheets]
    except (*_DAMAGE, CalamineError) as error:
        raise InputError(
            f"{member.shown} cannot be read as a workbook. Save it again as .xlsx or .csv."
        ) from error
    return (RawRows(name, None, iter(_filled(rows, merged.get(name, [])))) for name, rows in texts)


def _filled(rows: list[list[str]], merged: list[merged_cells.Span]) -> list[list[str]]:
    """Repeat a cell that is merged downward in each of its rows that is not empty."""
    for (top, column), (bottom, _) in merged:
        if top < len(rows) and column < len(rows[top]):
            cell = rows[top][column]
            for row in filter(None, rows[top + 1 : bottom + 1]):
                row.extend([""] * (column + 1 - len(row)))
                row[column] = MergedNumber(cell) if isinstance(cell, WorkbookNumber) else cell
    return rows


def _as_texts(row: tuple[object, ...] | list[object]) -> list[str]:
    cells = [_as_text(cell) for cell in row[:_MOST_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _as_text(cell: object) -> str:
    if type(cell) is float and cell.is_integer() and abs(cell) < 1e15:
        return WorkbookNumber(int(cell))
    return "" if cell is None else WorkbookNumber(cell) if type(cell) in (int, float) else str(cell)

"""Finding a table's header, and telling which of the rows under it are data."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.request import Request
from risgeo.inputs.formats.sheets import MAX_ROWS, RawRows, WorkbookNumber, raw_rows
from risgeo.inputs.tables import headers, units
from risgeo.inputs.tables.cells import number
from risgeo.inputs.tables.columns import spelling
from risgeo.inputs.tables.headers import HEADER_WITHIN, PositionColumns, find_position_columns
from risgeo.inputs.tables.numbers import parse_degrees

_TOTAL = re.compile(
    r"(grand |sub)?totale?s?|sum(me)?|somme|suma|gesamt\w*|yhteensä|totaal|average|mean", re.IGNORECASE
)
_USUAL_UNIT = re.compile(r"m|met(er|re)s?|°|deg(rees?)?", re.IGNORECASE)
_SAMPLE = 20  # rows

Body = dict[int, list[str]]
"""Rows by their numbers."""

Refuse = Callable[[int, str], None]


class Sheet(NamedTuple):
    """A table whose header and position columns have been found."""

    header: list[str]
    rows: Iterable[tuple[int, list[str]]]  # with their numbers
    place: PositionColumns
    separator: str | None
    units_row: int | None = None


def find_sheet(member: Member, request: Request, account: Account) -> Sheet:
    """Return the first sheet whose header gives positions, unless a setting names one."""
    found, names, first, bare = dict[str, Sheet](), list[str](), list[str](), list[Sheet]()
    path, options = member.shown, request.tables
    locate = partial(find_position_columns, options=options, wants_points=request.wants_points, path=path)
    for reading in raw_rows(member, request.role, options.encoding, account.notes):
        head = [[_trimmed(cell) for cell in row] for row in islice(reading.rows, HEADER_WITHIN + _SAMPLE)]
        first, name = max([first, *head[:1]], key=len), reading.sheet
        names += [name] if name is not None else []
        if name is None or options.sheet in (None, name):
            if sheet := _below_header(head, reading, path, locate):
                if name is None:
                    return sheet
                found[name] = sheet
            elif name is None and (header := headers.invented_header(next(filter(any, head), []))):
                rows = enumerate(chain(head, reading.rows), 1)
                if place := locate(header, head):
                    bare.append(Sheet(header, rows, place, reading.separator))
    if bare:
        sheet = max(bare, key=lambda each: len(each.header))
        if "column" in "".join(sheet.header):
            account.notes.append(
                f"{path.name} has no header, so its columns are named {', '.join(sheet.header[:12])}."
            )
        return sheet
    if names and options.sheet not in (None, *names):
        raise InputError(
            f"{path} has no sheet {options.sheet}. Set tables.sheet to one of: {', '.join(names)}."
        )
    if not found:
        seen = ""
        if len(first) > 1 and "".join(first).isprintable():
            seen = f" Its first row has: {', '.join(cell[:30] for cell in first[:12])}."
        raise InputError(
            f"{path} has no header row with both coordinates. Name their columns lon and lat, or set "
            f"tables.x_column and tables.y_column.{seen}"
        )
    chosen, *others = found
    account.layers |= {name: name == chosen for name in names}
    account.leave_out(others, f"the sheet {chosen}", "Choose with tables.sheet.")
    return found[chosen]


def _below_header(
    head: list[list[str]], reading: RawRows, path: Path, locate: Callable[..., PositionColumns | None]
) -> Sheet | None:
    filled = [n for n, row in enumerate(head) if any(cell.strip("-:= ") for cell in row)]
    for k, n in enumerate(filled):
        if n >= HEADER_WITHIN:
            break
        header, below, units_row = head[n], [head[each] for each in filled[k + 1 :][:_SAMPLE]], None
        if below and _holds_units(below[0], header):
            header, units_row = _with_units(header, below.pop(0), path), filled[k + 1] + 1
        if place := locate(header, below):
            is_repeated = below and all(below[0][c : c + 1] == [header[c]] for c in place.columns)
            if is_repeated and below[0] != header:
                continue  # The header is merged over two rows, and the lower one names the other columns.
            names = ["" if c in place.all_columns[1:] else spelling(cell) for c, cell in enumerate(header)]
            if twice := [header[c] for c, name in enumerate(names) if name and name in names[:c]]:
                raise InputError(f"{path} has two columns for {twice[0]!r}. Remove or rename one.")
            rows = enumerate(chain(head[n + 1 :], reading.rows), n + 2)
            return Sheet(header, rows, place, reading.separator, units_row)
    return None


def _holds_units(row: list[str], header: list[str]) -> bool:
    """Return whether a row has units, but no value, and no names that would make it the header."""
    others = [cell for cell in row if not units.is_unit(cell)]
    has_names = any(re.match(r"(?i)lon|lng|lat|geom|[xy]\b|[xy]_", c) for c in row if c not in header)
    has_values = re.search(r"\d", "".join(others))
    return (
        len(others) < len(row)
        and sum(map(bool, header)) > 1
        and row != header
        and not (has_names or has_values)
    )


def _with_units(header: list[str], row: list[str], path: Path) -> list[str]:
    """Add each unit in brackets to its column's name. Metres and degrees are implied."""
    names = []
    for name, cell in zip_longest(header, row, fillvalue=""):
        unit = cell.strip("()[] ")
        for unit_of in (units.length_unit_m, units.angle_unit_deg):
            if units.is_unit(unit) and len({unit_of(name), unit_of(f"in {unit}")} - {None}) > 1:
                raise InputError(
                    f"{path}: the column {name} has the unit {unit} under it. Keep one of the two units."
                )
        is_new = unit and unit != name and not _USUAL_UNIT.fullmatch(unit)
        is_short = len(unit) <= 3 and unit.strip("-")  # such as W, N/S or a prime
        names.append(f"{name} ({unit})".strip() if is_new and (units.is_unit(unit) or is_short) else name)
    return names


def read_body(sheet: Sheet, path: Path, account: Account, refuse: Refuse) -> Body:
    """Return the data rows, without empty rows, repeated headers, and rows of units or totals."""
    body, header = Body(), sheet.header
    for n, raw in sheet.rows:
        row = [_trimmed(cell) for cell in raw] + [""] * (len(header) - len(raw))
        if n == sheet.units_row:
            warning = f"Row {n} of {path.name} holds units, which apply to its columns."
            account.skip(1, "a row of units", warning)
            continue
        is_code_fence = row[0] == "```" and not any(row[1:])
        if not any(cell.strip("-=") for cell in row) or row == header or is_code_fence:
            continue
        if any(row[len(header) :]):
            refuse(
                n,
                "It has more cells than the header. Put text with separators, "
                "and numbers with decimal commas, in quotation marks.",
            )
        if any("\n" in cell and _has_unclosed_quote(cell, sheet) for cell in row):
            raise InputError(f"{path}, row {n} opens a quotation mark that swallows later rows. Close it.")
        body[n] = row
        if len(body) > MAX_ROWS:
            raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Save it as a GeoPackage.")
    for n in [n for n in list(body)[-3:] if _holds_totals(body, n, sheet.place.columns)]:
        account.skip(1, "a row of totals", f"Row {n} of {path.name} holds totals, and is passed over.")
        del body[n]
    return body


def _has_unclosed_quote(cell: str, sheet: Sheet) -> bool:
    """Tell an unclosed quote from a long remark: a later line is as wide as a row, or has a position."""
    if sheet.separator is None or re.match(r"MULTI|POINT|POLYGON|LINESTRING|GEOMETRY|\{", cell):
        return False
    columns = sheet.place.columns
    for line in cell.split("\n")[1:]:
        parts = line.split(sheet.separator)
        if len(columns) == 1:
            has_position = re.search(r"(POINT|POLYGON|LINESTRING)\s*Z?\s*\(|\d\.\d+,? ?-?\d+\.\d", line)
            if has_position and len(parts) > 1:
                return True
        elif len(parts) > max(*columns, 1):
            if not any(math.isnan(parse_degrees(parts[c], axis)) for axis, c in enumerate(columns)):
                return True
        elif parts[-1] in ("", '"') and len(parts) == min(columns) + 1 > 1:  # cut at a quoted coordinate
            return True
    return False


def _holds_totals(body: Body, n: int, columns: Sequence[int]) -> bool:
    if not any(_TOTAL.fullmatch(cell.rstrip(" :")) for cell in body[n][:3]):
        return False
    if not all(re.search(r"\d", body[n][c]) for c in columns):
        return True
    cells = {each: row[columns[-1]] for each, row in body.items()}
    values = {each: number(cell, "," if "," in cell else ".") for each, cell in cells.items()}
    others = [value for each, value in values.items() if each < n and not math.isnan(value)]
    return len(others) > 1 and math.isclose(values[n], sum(others), rel_tol=1e-3)


def _trimmed(cell: str) -> str:
    if isinstance(cell, WorkbookNumber):
        return cell
    if cell.isascii() and "\0" not in cell:
        return cell.strip()
    return unicodedata.normalize("NFC", re.sub("[\0\u200b\ufeff]", "", cell)).strip()

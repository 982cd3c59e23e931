"""Converting a table's columns from text to numbers, whichever decimal mark it has."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from risgeo.inputs.formats.sheets import WorkbookNumber
from risgeo.inputs.tables.columns import plain_name
from risgeo.inputs.tables.headers import PositionColumns
from risgeo.inputs.tables.measures import may_list_azimuths
from risgeo.inputs.tables.numbers import is_missing, is_withheld, parse_number
from risgeo.inputs.tables.roles import AZIMUTH, POLE_ID, STATION_ID

_UNCLEAR = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LAST_MARK = re.compile(r"[+-]?(?:\d*|[\d.' ]*(?=,)|[\d,' ]*(?=\.))([.,])\d+")
_CODE = re.compile(r"[0+]\d+|\d{11,}")
_SAMPLE = 1000  # rows


class DecimalMark(NamedTuple):
    """The decimal mark of a table, and whether it is certain."""

    decimal: str
    is_shown: bool  # whether the table's own numbers show it, and not only its separator


def number(cell: str, decimal: str) -> float:
    """Parse a cell with a decimal mark, which does not apply to a workbook's own numbers."""
    return parse_number(cell, "." if isinstance(cell, WorkbookNumber) else decimal)


def decimal_mark(rows: Sequence[Sequence[str]], place: PositionColumns, separator: str | None) -> DecimalMark:
    """Infer the decimal mark from the coordinates, else from other columns. WKT always has points."""
    written = [row[c] for row in rows for c in place.all_columns] if len(place.columns) == 2 else []
    if mark := _shown_mark(written) or ("," if any("," in cell for cell in written) else None):
        return DecimalMark(mark, True)
    if mark := _shown_mark(cell for row in rows[:_SAMPLE] for cell in row):
        return DecimalMark(mark, True)
    has_points = any("." in cell for cell in written)
    return DecimalMark("," if separator == ";" and not has_points else ".", has_points or separator != ";")


def typed(name: str, cells: list[str], marks: DecimalMark, notes: list[str]) -> np.ndarray:
    """Return a column as floats, else as text. Its own numbers decide the decimal mark, else `marks`."""
    as_text = [str(cell) or None for cell in cells]
    is_padded = any(re.fullmatch(r"0\d+", cell) for cell in cells[:_SAMPLE])
    is_id = STATION_ID.fits(plain_name(name), exact=not is_padded) or (is_padded and POLE_ID.fits(name))
    if is_id or plain_name(name) in ("obstacleid", "carrierid"):
        return np.array(as_text, object)
    distinct = {cell for cell in cells if not isinstance(cell, WorkbookNumber)}
    is_direction = AZIMUTH.is_suggested_by(name) or AZIMUTH.fits(name)
    lists = _lists_of_azimuths(distinct, marks) if is_direction else set()
    own = _shown_mark(distinct - lists)
    unclear = sorted(cell for cell in distinct - lists if _UNCLEAR.fullmatch(cell) and not own)
    guess = unclear[0][-4] if unclear and not marks.is_shown else marks.decimal
    values = [math.nan if cell in lists else number(cell, own or guess) for cell in cells]
    words = [cell for cell, value in zip(cells, values, strict=True) if cell and math.isnan(value)]
    withheld = list(filter(is_withheld, words))
    is_text = not all(is_missing(cell) or is_withheld(cell) for cell in {*words} - lists)
    if lists or (is_text and is_direction):
        # The other rows keep their angles.
        plain = (text if math.isnan(v) else f"{v:.12g}" for text, v in zip(as_text, values, strict=True))
        return np.array(list(plain), object)
    if is_text or (words and not withheld and all(map(math.isnan, values))):
        return np.array(as_text, object)
    if withheld:
        notes.append(
            f"In the column {name}, values such as {withheld[0]} are read as empty: {len(withheld)}."
        )
    if doubted := [cell for cell in unclear if guess not in cell or not marks.is_shown]:
        advice = "add a decimal place" if guess not in doubted[0] else "remove its thousands marks"
        notes.append(
            f"In the column {name}, {doubted[0]} is read as {number(doubted[0], guess):g}. "
            f"If that is wrong, {advice}."
        )
    return np.array(values, float)


def are_codes(cells: list[str]) -> bool:
    """Tell whether whole numbers would change as floats, as postcodes, phone numbers and long ids do."""
    distinct = set(cells)
    return any(map(_CODE.fullmatch, distinct)) and not any("." in cell or "," in cell for cell in distinct)


def _shown_mark(cells: Iterable[str]) -> str | None:
    telling = (
        cell for cell in set(cells) if not (isinstance(cell, WorkbookNumber) or _UNCLEAR.fullmatch(cell))
    )
    marks = {match[1] for cell in telling if (match := _LAST_MARK.fullmatch(cell))}
    return marks.pop() if len(marks) == 1 else None


def _lists_of_azimuths(cells: set[str], marks: DecimalMark) -> set[str]:
    """With decimal commas, 60,25 is one angle; so is 60,180 if another cell surely has three decimals."""
    lists = set(filter(may_list_azimuths, cells))
    if marks.decimal != ",":
        return lists
    has_three = any(re.fullmatch(r"\d+,\d{3}", cell) for cell in cells - lists)
    return {cell for cell in lists if not re.fullmatch(r"\d+,\d{2,3}" if has_three else r"\d+,\d\d", cell)}

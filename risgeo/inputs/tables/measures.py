"""Parsing single cells as lengths, angles and powers, in the units that they or their headers name."""

import math
import re
from typing import Any

from risgeo.errors import InputError
from risgeo.inputs.tables import units
from risgeo.inputs.tables.numbers import parse_number, plain_number
from risgeo.inputs.tables.units import FOOT_M, LENGTHS_M

_COMPASS: tuple[str, ...] = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse")
_COMPASS += ("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_NUMBER_AND_UNIT = re.compile(r"(.*?)\s*([^\W\d]+|°)?", re.DOTALL)
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_SIMPLE = re.compile(rf"\+?{_NUMBER}\s*({'|'.join(LENGTHS_M)})?(?:\s*\(?agl\)?)?")
_IMPERIAL = re.compile(rf"{_NUMBER}\s*(?:'|ft|feet|foot)\.?\s*(?:{_NUMBER}\s*(?:\"|''|in))?")


def angle_deg(text: str, column: str | None) -> float:
    """Return a cell in degrees, or NaN.

    >>> [angle_deg(text, None) for text in ("100 gon", "SW", "north-east")]
    [90.0, 225.0, 45.0]
    """
    if (point := re.sub(r"orth|outh|ast|est|(?<=[a-z])[ -]", "", text.lower())) in _COMPASS:
        return 22.5 * _COMPASS.index(point)
    match = _NUMBER_AND_UNIT.fullmatch(text.lower().replace("º", "°"))
    assert match
    unit_deg = units.ANGLES_DEG.get(match[2], math.nan) if match[2] else units.angle_unit_deg(column)
    return parse_number(match[1], None) * (unit_deg or 1)


def may_list_azimuths(text: str) -> bool:
    """Return whether a cell could list the azimuths of several sectors.

    >>> [may_list_azimuths(text) for text in ("60,180", "0/120/240", "60,5", "60,750", "60.180")]
    [True, True, False, False, False]
    """
    parts = re.split(r"°?(?:\s*[,;/|&+]\s*|\s+|(?<=[\d°])-)", text.strip("[]()° "))
    is_decimal = re.fullmatch(r"\d+,(\d|0\d\d?)°?", text)
    are_angles = all(re.fullmatch(r"\d{1,3}(\.\d+)?", part) and float(part) <= 360 for part in parts)
    return len(parts) > 1 and not is_decimal and are_angles


def azimuth_deg(text: str, column: str | None, subject: str) -> float:
    """Return a cell as one azimuth in degrees, or refuse it. `subject` names the cell in that error."""
    if may_list_azimuths(text):
        one = f", or write {text.replace(',', '.')} if it is one" if re.fullmatch(r"\d+,\d+", text) else ""
        raise InputError(f"{subject} is {text!r}, which may list several azimuths. Give each a row{one}.")
    if re.search(r"(?i:azimuth|bearing)[\W_]+grad\b", str(column)):
        raise InputError(f"{subject} is in grad, which may mean degrees or gon. Name it with deg or gon.")
    if not abs(degrees := angle_deg(text, column)) <= 360.01:  # 2 pi may be rounded up
        raise InputError(f"{subject} is {text!r}. Write degrees from north, up to 360, or leave it empty.")
    return degrees if abs(degrees) <= 360 else 0.0


def power_dbm(text: str, column: str | None) -> tuple[float, bool]:
    """Return a cell in dBm, or NaN; and whether it or its header names a unit."""
    match = _NUMBER_AND_UNIT.fullmatch(text.lower())
    assert match
    unit, value = match[2] or units.power_unit(column), parse_number(match[1], None)
    level_db = value if "db" in (unit or "dbm") else 10 * math.log10(value) if value > 0 else math.nan
    return level_db + units.POWERS_DBM.get(unit or "dbm", math.nan), bool(unit)


def quantity(text: str, column: str, kind: str) -> float:
    """Return a cell in metres, degrees or dBm, or as a plain number; NaN if it is no value of that kind."""
    if kind == "angle":
        return 0.0 if text.lower() == "omni" or may_list_azimuths(text) else angle_deg(text, column)
    if kind == "power":
        return power_dbm(text, column)[0]
    unit_m, number = units.length_unit_m(column) or 1.0, parse_number(text, None)
    return parse_length_m(text, unit_m) if math.isnan(number) else number * unit_m


def parse_length_m(value: Any, bare_unit_m: float = 1.0) -> float:
    """Return a positive length in metres, or NaN. Of several, separated by `;`, the greatest counts.

    >>> [round(parse_length_m(text), 2) for text in ("22 m", "12,5", "40 ft", "3;5", "tall")]
    [22.0, 12.5, 12.19, 5.0, nan]
    """
    lengths = [_one_length_m(part.strip(), bare_unit_m) for part in str(value).lower().split(";")]
    return max((length for length in lengths if 0 < length < math.inf), default=math.nan)


def _one_length_m(text: str, bare_unit_m: float) -> float:
    if match := _SIMPLE.fullmatch(text):
        return plain_number(match[1]) * (LENGTHS_M[match[2]] if match[2] else bare_unit_m)
    if match := _IMPERIAL.fullmatch(text):
        return (plain_number(match[1]) + plain_number(match[2] or "0") / 12) * FOOT_M
    return math.nan

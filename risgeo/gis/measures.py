"""Azimuths and heights of stations, panels and poles, in the units that their cells or headers name."""

import math
import re

import numpy as np
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.gis import columns, units
from risgeo.gis.account import Account
from risgeo.gis.numbers import is_missing, parse_number
from risgeo.support.arrays import Floats

AZIMUTH = (
    *("azimuth_deg", "azimuth", "azimut", "azimute", "bearing", "antenna_azimuth", "ant_azimuth"),
    *("panel_azimuth", "acimut", "azymut", "hauptstrahlrichtung"),
)
LOOKS_LIKE_AZIMUTH = r"azim|bearing|heading|orient|^dir$|direction"

# These may also hold an uplink, a polarisation or a title.
_MAYBE_AZIMUTH = (
    "heading",
    "direction",
    "orientation",
    "facing",
    "az",
    "azi",
    "dir",
    "richtung",
    "ausrichtung",
)
_COMPASS = (
    "n",
    "nne",
    "ne",
    "ene",
    "e",
    "ese",
    "se",
    "sse",
    "s",
    "ssw",
    "sw",
    "wsw",
    "w",
    "wnw",
    "nw",
    "nnw",
)

_ANGLE = re.compile(r"(.*?)\s*([^\W\d]+|°)?", re.DOTALL)


def angle_deg(text: str, column: str | None) -> float:
    """A cell in degrees, or NaN.

    >>> [angle_deg(text, None) for text in ("100 gon", "SW", "north-east")]
    [90.0, 225.0, 45.0]
    """
    if (point := re.sub(r"orth|outh|ast|est|(?<=[a-z])[ -]", "", text.lower())) in _COMPASS:
        return 22.5 * _COMPASS.index(point)
    match = _ANGLE.fullmatch(text.lower().replace("º", "°"))
    assert match
    unit_deg = units.ANGLES_DEG.get(match[2], math.nan) if match[2] else units.angle_unit_deg(column)
    return parse_number(match[1], None) * (unit_deg or 1)


def may_list_azimuths(text: str) -> bool:
    """Whether a cell could be those of several sectors.

    >>> [may_list_azimuths(text) for text in ("60,180", "0/120/240", "60,5", "60,750", "60.180")]
    [True, True, False, False, False]
    """
    parts = re.split(r"°?(?:\s*[,;/|&+]\s*|\s+|(?<=[\d°])-)", text.strip("[]()° "))
    is_decimal = re.fullmatch(r"\d+,(\d|0\d\d?)°?", text)
    return (
        len(parts) > 1
        and not is_decimal
        and all(re.fullmatch(r"\d{1,3}(\.\d+)?", part) and float(part) <= 360 for part in parts)
    )


def azimuth_deg(text: str, column: str | None, subject: str) -> float:
    """`subject` names the cell in a refusal."""
    if may_list_azimuths(text):
        one = f", or write {text.replace(',', '.')} if it is one" * bool(re.fullmatch(r"\d+,\d+", text))
        raise InputError(f"{subject} is {text!r}, which may list several azimuths. Give each a row{one}.")
    if re.search(r"(?i:azimuth|bearing)[\W_]+grad\b", str(column)):
        raise InputError(f"{subject} is in grad, which may mean degrees or gon. Name it with deg or gon.")
    if not abs(degrees := angle_deg(text, column)) <= 360.01:  # 2 pi may be rounded up
        raise InputError(f"{subject} is {text!r}. Write degrees from north, up to 360, or leave it empty.")
    return degrees if abs(degrees) <= 360 else 0.0


def azimuth_names(table: DataFrame) -> tuple[str, ...]:
    """The usual ones, and this table's columns with a vaguer name that mostly hold angles."""

    def holds_angles(column: str) -> bool:
        texts = [text for text in columns.labels(table, [column]) if not is_missing(text)]
        n_angles = sum(text.lower() == "omni" or not math.isnan(angle_deg(text, column)) for text in texts)
        return 2 * n_angles > len(texts)

    return (*AZIMUTH, *filter(holds_angles, columns.measures(table, _MAYBE_AZIMUTH)))


def azimuths_deg(table: DataFrame, source: str, account: Account) -> Floats:
    """NaN where a row has none."""
    column = columns.use_measure(table, azimuth_names(table), "azimuth", account)
    if column is not None and table[column].dtype.kind in "fi" and units.angle_unit_deg(column) in (None, 1):
        given = table[column]  # a turn that was added may pass north, but 999 is a mark for no value
        table = table.assign(**{column: np.fmod(given, 360).where(given.abs() < 720, given)})
    return np.array(
        [
            math.nan
            if is_missing(text)
            else azimuth_deg(text, column, f"{source}: {column} of {columns.place(table, n)}")
            for n, text in enumerate(columns.labels(table, [column] if column else []))
        ],
        float,
    )


def question_heights(
    table: DataFrame, column: str | None, plural: str, advice: str, account: Account
) -> None:
    """Registers say in a column of their own, or in the header, that a height is above the sea."""
    said = [each for each in table if re.search(r"(height|hgt)(type|ref|datum)", columns.plain_name(each))]
    account.use(said[0] if said else None, "what heights count from")
    heights, datums = columns.labels(table, [column] if column else []), columns.labels(table, said[:1])
    if count := sum(
        not is_missing(height) and units.is_above_sea(datum or column)
        for height, datum in zip(heights, datums, strict=True)
    ):
        account.notes.append(
            f"{plural} whose height is above the sea, as {said[0] if any(datums) else column} says, but is "
            f"read as above the ground: {count}. Subtract the ground's{advice}."
        )

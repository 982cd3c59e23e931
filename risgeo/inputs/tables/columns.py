"""Reading the values of a table's columns, whose names match in any case or spacing."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
from pandas import DataFrame, Series, factorize, isna
from pandas.api.types import is_numeric_dtype

from risgeo.errors import InputError
from risgeo.inputs.tables import units
from risgeo.inputs.tables.measures import parse_length_m
from risgeo.inputs.tables.numbers import is_missing, is_withheld, parse_number
from risgeo.support.arrays import Bools, Floats, Geometries

BASE_LEVEL = ("building:min_level", "min_level", "min_floor")
RADIUS = ("radius_m", "radius")
TALLEST_M = 1000.0  # A greater height is a nodata value.
LOWEST_POINT = "lowest_point_m"  # the elevation from which a city model counts a building's heights
IDS = ("id", "osm_id", "fid", "objectid")  # Stored results refer to buildings by these.
_UNITS = {*units.LENGTHS_M, *units.ANGLES_DEG, *units.POWERS_DBM}


@lru_cache(4096)
def plain_name(column: object) -> str:
    """Strip a header of case, spacing and punctuation, and of a remark in brackets or like "in m"."""
    text = unicodedata.normalize("NFKC", str(column)).lower()
    text = re.sub(r"\s(en|in|em)\s+(m|m[eè]tres|meters|metern|metros)\W*$", "", text)
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[].*", "", text))


def spelling(column: object) -> str:
    """Strip a header of case and spacing. Headers that still differ are different columns."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", str(column)).casefold())


def matching(table: DataFrame, names: Sequence[str]) -> list[str]:
    """Return the columns that match `names`, in their order, with the closest spelling of each first."""
    plain, found = {column: plain_name(column) for column in table.columns}, list[str]()
    for name, wanted in zip(names, map(plain_name, names), strict=True):
        found += sorted(
            (column for column in plain if column == name or plain[column] == wanted),
            key=lambda each: (each != name, spelling(each) != spelling(name), units.is_above_sea(each)),
        )
    return list(dict.fromkeys(found))


def find_column(table: DataFrame, names: Sequence[str]) -> str | None:
    """Return the column that matches the earliest of `names` and is not empty, else one that is."""
    found = matching(table, names)
    if len(names) == 1 and found[:1] == [*names] and re.search(r"[(\[]", str(names[0])):
        return found[0]  # It was named with its unit, so one in another unit cannot stand in.
    return next((column for column in found if table[column].notna().any()), found[0] if found else None)


def listing(table: DataFrame) -> str:
    """Return the columns that a message offers."""
    return ", ".join(str(column) for column in table.columns if column != "geometry") or "(none)"


def require_column(table: DataFrame, name: str, subject: str, setting: str) -> str:
    """Return the column `name`, or refuse with the columns that `setting` could name."""
    column = find_column(table, [name])
    if column is None:
        raise InputError(f"{subject} no column {name}. Set {setting} to one of: {listing(table)}.")
    return column


def chosen_column(table: DataFrame, name: str, subject: str, setting: str) -> str | None:
    """Return the column that a setting names, or None if it says `none`."""
    is_none = name.lower() == "none" and name not in table
    return None if is_none else require_column(table, name, subject, setting)


def unit_column(table: DataFrame, column: str) -> str | None:
    """Return the column that gives the unit of another row by row, as `height_unit` does."""
    stem = plain_name(column)
    names = [stem + ending for ending in ("unit", "units", "uom", "einheit", "unité")]
    if re.search("height|hgt", stem):
        names += ["unit", "units", "uom"]
    return None if units.kind_of_unit(column) else find_column(table, names)


def with_units(table: DataFrame, column: str) -> list[str]:
    """Return a column as `labels` does. Its bare numbers get the unit that `unit_column` gives them."""
    written = labels(table, [column])
    if (named := unit_column(table, column)) is None:
        return written
    return [
        f"{text} {unit}" if text[-1:].isdigit() and unit.lower() in _UNITS else text
        for text, unit in zip(written, labels(table, [named]), strict=True)
    ]


def lengths(table: DataFrame, names: Sequence[str], bare_unit_m: float | None = None) -> Floats:
    """Return positive lengths in metres, or NaN. Bare numbers have `bare_unit_m` or the header's unit."""
    column = find_column(table, names)
    if column is None:
        return np.full(len(table), np.nan)
    unit_m = bare_unit_m or units.length_unit_m(column) or 1.0
    return np.array([parse_length_m(value, unit_m) for value in with_units(table, column)], float)


def radii_m(table: DataFrame) -> Floats:
    """Return half of each row's diameter, else its radius, else 0."""
    diameter_m = lengths(table, ["diameter"])
    return np.nan_to_num(np.where(diameter_m > 0, diameter_m / 2, lengths(table, RADIUS)))


def signed(table: DataFrame, column: str | None) -> Floats:
    """Return a column as numbers of any sign; NaN where it has none, or is None."""
    if column is None:
        return np.full(len(table), np.nan)
    if is_numeric_dtype(table[column]):
        return table[column].to_numpy(float, na_value=np.nan)
    written = (re.sub(r"\s*(m|ft)$", "", text or "") for text in texts(table, [column]))
    return np.array([parse_number(text, None) for text in written], float)


def parsed(column: Series, parse: Callable[[str], float]) -> Floats:
    """Return a column as floats. If it is text, each distinct cell is parsed once."""
    if is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    rows, distinct = factorize(column.fillna("").astype(str))
    return np.array([parse(text) for text in distinct], float)[rows]


def is_tagged(table: DataFrame, key: str) -> Bools:
    """Return the rows whose OpenStreetMap tag `key` is set to anything but "no"."""
    return np.array([value not in (None, "", "no") for value in texts(table, [key])], bool)


def names_of(table: DataFrame) -> Geometries:
    """Return names from a column `name`, or from Overture's `names`, which is a record or its JSON."""
    column = find_column(table, ["name", "names.primary", "names"])
    if column is None or plain_name(column) != "names":
        return texts(table, [column] if column else [])

    def primary(value: object) -> str | None:
        with suppress(ValueError):
            value = json.loads(value) if isinstance(value, str) else value
        return value.get("primary") if isinstance(value, dict) else value if isinstance(value, str) else None

    return np.array([primary(value) for value in table[column].tolist()], object)


def is_given(table: DataFrame, names: Sequence[str]) -> Bools:
    """Return the rows in which a column holds a value."""
    return np.array([not is_missing(text or "") for text in texts(table, names)], bool)


def texts(table: DataFrame, names: Sequence[str]) -> Geometries:
    """Return a column as text; None where it has none, or is missing."""
    column = find_column(table, names)
    if column is None:
        return np.full(len(table), None)
    return np.array([None if isna(value) is True else str(value) for value in table[column].tolist()], object)


def labels(table: DataFrame, names: Sequence[str]) -> list[str]:
    """Return a column as trimmed text, with "" where it has none, and whole numbers without a point."""
    column = find_column(table, names)
    ending = ".0" if column is not None and table[column].dtype.kind == "f" else ""
    return [(text or "").strip().removesuffix(ending) for text in texts(table, names)]


def numbers(table: DataFrame, names: Sequence[str], source: str) -> Floats:
    """Return a column of numbers, with NaN where it is empty or missing. Any other text is an error."""
    column = find_column(table, names)
    if column is not None and is_numeric_dtype(table[column]) and not np.isinf(table[column]).any():
        return table[column].to_numpy(float, na_value=np.nan)
    written = texts(table, names)
    values = np.array([parse_number(text or "", None) for text in written], float)
    for n, (text, value) in enumerate(zip(written, values, strict=True)):
        if text and math.isnan(value) and not (is_missing(text) or is_withheld(text)):
            raise InputError(f"{source}: {column} of {place(table, n)} is {text!r}. Write a plain number.")
    return values


def place(table: DataFrame, position: int) -> str:
    """Return how a message names a record, such as "row 7" or "feature 3"."""
    return f"row {table.index[position]}" if table.index.name == "row" else f"feature {position + 1}"


def ids(table: DataFrame, prefix: str = "", column: str | None = None) -> list[str]:
    """Return the source's own ids if each feature has one, else `prefix` and its feature numbers."""
    own = texts(table, [column] if column else IDS).tolist()
    for candidates in (own, [f"{prefix}{label}" for label in table.index]):
        if None not in candidates and len(set(candidates)) == len(candidates):
            return candidates
    return [f"{prefix}{number}" for number in range(len(table))]


def holds_codes(table: DataFrame, column: str) -> bool:
    """Return whether it holds flags, running numbers, or long numbers that are nearly alike."""
    values = signed(table, column)
    distinct = np.unique(values := values[np.isfinite(values)])
    if (distinct % 1).any():
        return False
    is_running = len(values) == len(distinct) >= 5 and np.ptp(distinct) == len(distinct) - 1
    is_alike = len(distinct) >= 3 and distinct[0] >= 1000 and np.ptp(distinct) < 0.02 * distinct[0]
    is_padded = table[column].head(1000).astype(str).str.fullmatch(r"0\d+").any()
    return bool(distinct.tolist() == [0, 1] or is_running or is_alike or is_padded)

"""Finding attributes in tables, whatever their case or language."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
from pandas import DataFrame, isna
from pandas.api.types import is_numeric_dtype

from risgeo.errors import InputError
from risgeo.gis import fills, units
from risgeo.gis.account import Account
from risgeo.gis.lengths import parse_length_m
from risgeo.gis.numbers import is_missing, is_withheld, parse_number
from risgeo.support.arrays import Bools, Floats, Geometries

HEIGHT = (
    *("height_m", "height", "building_height", "bldg_height", "measuredheight", "height_ft", "height_roof"),
    "height_roo",  # as a shapefile cuts it
    *(
        "hauteur",
        "hoehe",
        "höhe",
        "altura",
        "altezza",
        "hoogte",
        "korkeus",
        "wysokosc",
        "höjd",
        "高度",
        "高さ",
    ),
)
LEVELS = (
    *("building:levels", "levels", "num_floors", "floors", "storeys", "stories"),
    *("nb_etages", "geschosse", "pisos", "pavimentos", "kerrosluku"),
    *("numberOfFloorsAboveGround", "storeysAboveGround", "floors_above_ground", "num_stories", "nb_niveaux"),
    "building_l",  # building:levels, as a shapefile cuts it
)
BASE = ("base_m", "min_height")
BASE_LEVEL = ("building:min_level", "min_level", "min_floor")
RADIUS = ("radius_m", "radius")
COUNT = (
    *("people", "population", "pop", "residents", "inhabitants", "users", "demand", "weight", "count"),
    *("asukkaita", "einwohner", "habitants", "habitantes", "poblacion", "populacao", "ind"),
)
TALLEST_M = 1000.0  # more is a fill value
LOWEST_POINT = "lowest_point_m"  # the elevation from which a city model counts a building's heights
IDS = ("id", "osm_id", "fid", "objectid")
STATION_IDS = (
    "id",
    "station_id",
    "cell_id",
    "sector_id",
    "site_id",
    "station",
    "site",
    "name",
    "site_name",
    "sup_id",
    "numéro de support",
    "numero de support",
    "cbsd_id",
)


@lru_cache(4096)
def plain_name(column: object) -> str:
    """A header without case, spacing and punctuation, and without a remark in brackets or one such as "in
    m".
    """
    text = re.sub(
        r"\s(en|in|em)\s+(m|m[eè]tres|meters|metern|metros)\W*$",
        "",
        unicodedata.normalize("NFKC", str(column)).lower(),
    )
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[].*", "", text))


def spelling(column: object) -> str:
    """A header without case and spacing. Headers that still differ are different columns."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", str(column)).casefold())


def matching(table: DataFrame, names: Sequence[str]) -> list[str]:
    """The columns with any of the names, in the order of those; for each, the closest spelling first."""
    plain, found = {column: plain_name(column) for column in table.columns}, list[str]()
    for name, wanted in zip(names, map(plain_name, names), strict=True):
        found += sorted(
            (column for column in plain if column == name or plain[column] == wanted),
            key=lambda each: (each != name, spelling(each) != spelling(name), units.is_above_sea(each)),
        )
    return list(dict.fromkeys(found))


def measures(table: DataFrame, names: Sequence[str]) -> list[str]:
    """As `matching`, and then those that add a unit to a name. Empty ones and elevations come last."""
    wanted = set(map(plain_name, names))
    more = [column for column in table.columns if plain_name(units.without_unit(column)) in wanted]
    return sorted(
        dict.fromkeys([*matching(table, names), *more]),
        key=lambda column: (table[column].isna().all(), units.is_above_sea(column)),
    )


def use_measure(
    table: DataFrame,
    names: Sequence[str],
    purpose: str,
    account: Account,
    setting: str = "the columns' names",
) -> str | None:
    """The first of `measures`, entered in the account with its rivals."""
    if not (found := measures(table, names)):
        return None
    account.use(found[0], purpose, [each for each in found[1:] if table[each].notna().any()], setting)
    return found[0]


def find_column(table: DataFrame, names: Sequence[str]) -> str | None:
    """The column that matches the earliest of `names` and is not empty, else one that is."""
    found = matching(table, names)
    if len(names) == 1 and found[:1] == [*names] and re.search(r"[(\[]", str(names[0])):
        return found[0]  # named with its unit, so one in another unit cannot stand in
    return next((column for column in found if table[column].notna().any()), found[0] if found else None)


def listing(table: DataFrame) -> str:
    """The columns that a message offers."""
    return ", ".join(str(column) for column in table.columns if column != "geometry") or "(none)"


def require_column(table: DataFrame, name: str, subject: str, setting: str) -> str:
    column = find_column(table, [name])
    if column is None:
        raise InputError(f"{subject} no column {name}. Set {setting} to one of: {listing(table)}.")
    return column


def lengths(table: DataFrame, names: Sequence[str], bare_unit_m: float | None = None) -> Floats:
    """A column as positive numbers, by default in its header's unit; NaN where it has none, or is missing."""
    column = find_column(table, names)
    if column is None:
        return np.full(len(table), np.nan)
    unit_m = bare_unit_m or units.length_unit_m(column) or 1.0
    return np.array([parse_length_m(value, unit_m) for value in table[column]], float)


def signed(table: DataFrame, column: str | None) -> Floats:
    """A column as numbers of any sign; NaN where it has none, or is None."""
    if column is None or is_numeric_dtype(table[column]):
        return (
            np.full(len(table), np.nan) if column is None else table[column].to_numpy(float, na_value=np.nan)
        )
    written = (re.sub(r"\s*(m|ft)$", "", text or "") for text in texts(table, [column]))
    return np.array([parse_number(text, None) for text in written], float)


def is_tagged(table: DataFrame, key: str) -> Bools:
    return np.array([value not in (None, "", "no") for value in texts(table, [key])], bool)


def names_of(table: DataFrame) -> Geometries:
    """From a column name, or from Overture's names, which is a record or its JSON."""
    if (column := find_column(table, ["name", "names.primary", "names"])) is None or plain_name(
        column
    ) != "names":
        return texts(table, [column] if column else [])

    def primary(value: object) -> str | None:
        with suppress(ValueError):
            value = json.loads(value) if isinstance(value, str) else value
        return value.get("primary") if isinstance(value, dict) else value if isinstance(value, str) else None

    return np.array([primary(value) for value in table[column].tolist()], object)


def is_in_feet(column: str | None) -> bool:
    """Whether its name says so."""
    return units.length_unit_m(column) == units.FOOT_M


def heights_m(table: DataFrame) -> Floats:
    """The height column, in the unit that its name gives; NaN where there is no usable value."""
    values = lengths(table, measures(table, HEIGHT)[:1])
    return np.where((values <= TALLEST_M) & ~fills.in_heights(values, may_guess=False), values, np.nan)


def is_given(table: DataFrame, names: Sequence[str]) -> Bools:
    return np.array([not is_missing(text or "") for text in texts(table, names)], bool)


def texts(table: DataFrame, names: Sequence[str]) -> Geometries:
    """A column as text; None where it has none, or is missing."""
    column = find_column(table, names)
    if column is None:
        return np.full(len(table), None)
    return np.array([None if isna(value) is True else str(value) for value in table[column].tolist()], object)


def labels(table: DataFrame, names: Sequence[str]) -> list[str]:
    """A column as trimmed text, with "" where it has none, and whole numbers without a point."""
    column = find_column(table, names)
    ending = ".0" if column is not None and table[column].dtype.kind == "f" else ""
    return [(text or "").strip().removesuffix(ending) for text in texts(table, names)]


def numbers(table: DataFrame, names: Sequence[str], source: str) -> Floats:
    """A column of numbers; NaN where it has no value, or is missing. Anything else in it is an error."""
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
    """How a message points at a record."""
    return f"row {table.index[position]}" if table.index.name == "row" else f"feature {position + 1}"


def ids(table: DataFrame, prefix: str = "") -> list[str]:
    """The source's own ids if each feature has one, else `prefix` and its feature numbers."""
    for candidates in (texts(table, IDS).tolist(), [f"{prefix}{label}" for label in table.index]):
        if None not in candidates and len(set(candidates)) == len(candidates):
            return candidates
    return [f"{prefix}{number}" for number in range(len(table))]

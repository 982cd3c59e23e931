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
from risgeo.gis.lengths import FOOT_M, parse_length_m
from risgeo.gis.numbers import parse_number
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


def matching(table: DataFrame, names: Sequence[str]) -> list[str]:
    """The columns with any of the names, in the order of those."""
    plain = {column: plain_name(column) for column in table.columns}
    found = (
        column
        for name, wanted in zip(names, map(plain_name, names), strict=True)
        for column in sorted(plain, key=lambda column: column != name)
        if column == name or plain[column] == wanted
    )
    return list(dict.fromkeys(found))


def find_column(table: DataFrame, names: Sequence[str]) -> str | None:
    """The column that matches the earliest of `names` and is not empty, else one that is."""
    found = matching(table, names)
    return next((column for column in found if table[column].notna().any()), found[0] if found else None)


def listing(table: DataFrame) -> str:
    """The columns that a message offers."""
    return ", ".join(str(column) for column in table.columns if column != "geometry") or "(none)"


def require_column(table: DataFrame, name: str, subject: str, setting: str) -> str:
    column = find_column(table, [name])
    if column is None:
        raise InputError(f"{subject} no column {name}. Set {setting} to one of: {listing(table)}.")
    return column


def lengths(table: DataFrame, names: Sequence[str], bare_unit_m: float = 1.0) -> Floats:
    """A column as positive numbers; NaN where it has none, or is missing."""
    column = find_column(table, names)
    if column is None:
        return np.full(len(table), np.nan)
    return np.array([parse_length_m(value, bare_unit_m) for value in table[column]], float)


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
    return bool(re.search(r"(ft|feet)\W*$", str(column).lower()))


def heights_m(table: DataFrame) -> Floats:
    """The height column, in the unit that its name gives; NaN where there is no usable value."""
    values = lengths(table, HEIGHT, FOOT_M if is_in_feet(find_column(table, HEIGHT)) else 1.0)
    return np.where(values <= TALLEST_M, values, np.nan)


def is_given(table: DataFrame, names: Sequence[str]) -> Bools:
    return np.array([bool(text and text.strip()) for text in texts(table, names)], bool)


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
    """A column of numbers; NaN where it is empty or missing. Anything else in it is an error."""
    column = find_column(table, names)
    if column is not None and is_numeric_dtype(table[column]) and not np.isinf(table[column]).any():
        return table[column].to_numpy(float, na_value=np.nan)
    written = texts(table, names)
    values = np.array([parse_number(text or "", None) for text in written], float)
    for n, (text, value) in enumerate(zip(written, values, strict=True)):
        if text and text.strip() and math.isnan(value):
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

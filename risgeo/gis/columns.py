"""Finding attributes in tables, whatever their case or language."""

from collections.abc import Sequence

import numpy as np
from pandas import DataFrame, isna

from risgeo.arrays import Floats, Geometries
from risgeo.gis.lengths import parse_length_m

HEIGHT = (
    *("height_m", "height", "building_height", "bldg_height", "bldgheight", "measuredheight"),
    *("hauteur", "hoehe", "höhe", "altura", "altezza", "hoogte", "korkeus"),
)
LEVELS = (
    *("building:levels", "building_levels", "levels", "num_floors", "numfloors", "floors"),
    *("storeys", "stories", "nb_etages", "geschosse"),
)
BASE = ("base_m", "min_height")
BASE_LEVEL = ("building:min_level", "min_level", "min_floor")
RADIUS = ("radius_m", "radius")


def find_column(table: DataFrame, names: Sequence[str]) -> str | None:
    """The column that matches the earliest of `names`, in any case."""
    present = {str(column).strip().lower(): column for column in table.columns}
    return next((present[name.lower()] for name in names if name.lower() in present), None)


def lengths(table: DataFrame, names: Sequence[str], bare_unit_m: float = 1.0) -> Floats:
    """A column as positive numbers; NaN where it has none, or is missing."""
    column = find_column(table, names)
    if column is None:
        return np.full(len(table), np.nan)
    return np.array([parse_length_m(value, bare_unit_m) for value in table[column]], float)


def texts(table: DataFrame, names: Sequence[str]) -> Geometries:
    """A column as text; None where it has none, or is missing."""
    column = find_column(table, names)
    values = [None] * len(table) if column is None else table[column]
    return np.array([None if isna(value) is True else str(value) for value in values], object)


def ids(table: DataFrame, prefix: str = "") -> list[str]:
    """The source's own ids if each feature has one, else `prefix` and its feature numbers."""
    own = texts(table, ["id", "osm_id", "fid", "objectid"]).tolist()
    for candidates in (own, [f"{prefix}{label}" for label in table.index]):
        if None not in candidates and len(set(candidates)) == len(candidates):
            return candidates
    return [f"{prefix}{number}" for number in range(len(table))]

"""The top and the underside of each obstacle, from whatever its attributes say."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.gis import columns
from risgeo.gis.lengths import FOOT_M
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Bools

_CANOPY_BASE_M, _CANOPY_THICKNESS_M = 3.5, 0.5
_CROWN_BASE_M, _TREE_HEIGHT_M = 2.5, 10.0
_FEET_PER_LEVEL, _FEET_MEDIAN = 7.5, 60.0  # as metres, these would be most unusual


@dataclass(frozen=True)
class Heights:
    """A row for each feature, and the columns that they came from."""

    table: DataFrame  # base_m, height_m, height_source, canopy
    unusable: Bools  # a height or a number of levels was given, but could not be used
    column: str | None
    levels_column: str | None
    unit: str
    looks_like_feet: bool

    def report(self, used: Bools) -> dict[str, Any]:
        return {
            "column": self.column and str(self.column),
            "levels_column": self.levels_column and str(self.levels_column),
            "unit": self.unit,
            "from_height": int((self.table["height_source"][used] == "height").sum()),
            "from_levels": int((self.table["height_source"][used] == "levels").sum()),
            "unusable": int(self.unusable[used].sum()),
        }


def read_heights(raw: GeoDataFrame, is_wall: Bools, is_tree: Bools, options: Buildings) -> Heights:
    """The stated height, else storeys, else a default; and the underside of what is raised."""
    column, levels_column = columns.find_column(raw, columns.HEIGHT), columns.find_column(raw, columns.LEVELS)
    if options.height_column:
        column = columns.require_column(
            raw, options.height_column, "The buildings have", "buildings.height_column"
        )
    unit = options.height_unit or ("ft" if columns.is_in_feet(column) else "m")
    unit_m, names = FOOT_M if unit == "ft" else 1.0, [column] if column else []
    stated, levels = columns.lengths(raw, names, unit_m), columns.lengths(raw, columns.LEVELS)
    storeys = levels * options.level_height_m
    known = [stated <= columns.TALLEST_M, storeys <= columns.TALLEST_M]
    given = [columns.is_given(raw, each) for each in (names, columns.LEVELS)]

    is_canopy = np.isin(columns.texts(raw, ["building"]), ["roof", "carport"])
    is_canopy |= columns.texts(raw, ["building:part"]) == "roof"
    defaults_m = [_CANOPY_BASE_M + _CANOPY_THICKNESS_M, options.wall_height_m, _TREE_HEIGHT_M]
    height_m = np.select(
        known,
        [stated, storeys],
        np.select([is_canopy, is_wall, is_tree], defaults_m, options.default_height_m),
    )
    base_m = np.select(
        [is_canopy, is_tree],
        [np.maximum(height_m - _CANOPY_THICKNESS_M, 0), np.minimum(_CROWN_BASE_M, height_m / 2)],
        0.0,
    )
    for better_m in (
        columns.lengths(raw, columns.BASE_LEVEL) * options.level_height_m,
        columns.lengths(raw, columns.BASE, unit_m),
    ):
        base_m = np.where(better_m <= columns.TALLEST_M, better_m, base_m)
    table = DataFrame(
        {
            "base_m": base_m,
            "height_m": np.where(height_m > base_m, height_m, base_m + options.level_height_m),
            "height_source": np.select(known, ["height", "levels"], "default").astype(object),
            "canopy": is_canopy,
        }
    )
    both, feet = known[0] & known[1], False
    if both.any():
        feet = bool(np.median(stated[both] / levels[both]) > _FEET_PER_LEVEL)
    elif known[0].any():
        feet = bool(np.median(stated[known[0]]) > _FEET_MEDIAN) or columns.plain_name(column) == "heightroof"
    unusable = (given[0] & ~known[0]) | (given[1] & ~known[0] & ~known[1])
    sunken = height_m <= base_m
    unusable |= sunken & (known[0] | known[1])
    table.loc[sunken, "height_source"] = "default"
    return Heights(
        table,
        unusable,
        column,
        levels_column,
        unit,
        feet and (options.height_unit, unit) == (None, "m"),
    )

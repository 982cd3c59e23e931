"""Working out the top and the underside of each obstacle from its attributes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame
from pyproj import CRS

from risgeo.inputs.account import Account
from risgeo.inputs.buildings.height_columns import HeightColumns, elevations, height_columns, height_warnings
from risgeo.inputs.tables import columns, nodata, units
from risgeo.inputs.tables.units import FOOT_M
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Bools, Floats

_CANOPY_BASE_M, _CANOPY_THICKNESS_M = 3.5, 0.5
_CROWN_BASE_M, _TREE_HEIGHT_M = 2.5, 10.0
_BRIDGE_BASE_M = 5.0


@dataclass(frozen=True)
class Heights:
    """The heights of each feature, and the columns that they came from."""

    table: DataFrame  # base_m, height_m, height_source, canopy
    unusable: Bools  # a height or a number of levels was given, but could not be used
    lowest_m: Floats  # the elevation that a city model counts them from, else NaN
    found: HeightColumns
    unit: str
    warnings: list[str]

    def report(self, used: Bools) -> dict[str, Any]:
        """Return the summary's record of where the `used` rows got their heights."""
        return {
            "column": self.found.top and str(self.found.top),
            "levels_column": self.found.levels and str(self.found.levels),
            "unit": self.unit,
            "from_height": int((self.table["height_source"][used] == "height").sum()),
            "from_levels": int((self.table["height_source"][used] == "levels").sum()),
            "unusable": int(self.unusable[used].sum()),
        }


def read_heights(
    raw: GeoDataFrame, is_wall: Bools, is_tree: Bools, options: Buildings, account: Account, crs: CRS | None
) -> Heights:
    """Take the stated height, else storeys and a roof, else a default; and find raised undersides."""
    found = height_columns(raw, options, account)
    top, levels_column, base = ([each] if each else [] for each in (found.top, found.levels, found.base))
    unit: str = options.height_unit or ("ft" if units.length_unit_m(found.top) == FOOT_M else "m")
    unit_m = FOOT_M if unit == "ft" else 1.0
    if not options.height_unit and (named_m := units.length_unit_m(found.top)) not in (None, unit_m):
        unit, unit_m = units.length_symbol(named_m), named_m
    is_filled, filled = _find_nodata(raw, found, unit_m)
    stated = np.where(is_filled[0], np.nan, columns.lengths(raw, top, unit_m))
    levels = np.where(is_filled[1], np.nan, columns.lengths(raw, levels_column, 1.0))
    if found.ground:
        ground_m = elevations(raw, found.ground) * (units.length_unit_m(found.ground) or unit_m)
        stated = elevations(raw, found.top) * unit_m - ground_m
        stated[stated <= 0] = np.nan
    storeys = levels * options.level_height_m + options.roof_tags * _roofs_m(raw, options.level_height_m)
    known = [stated <= columns.TALLEST_M, storeys <= columns.TALLEST_M]
    given = [columns.is_given(raw, each) & ~is_filled[n] for n, each in enumerate((top, levels_column))]

    is_canopy = np.isin(columns.texts(raw, ["building"]), ["roof", "carport"])
    is_canopy |= columns.texts(raw, ["building:part"]) == "roof"
    defaults_m = [_CANOPY_BASE_M + _CANOPY_THICKNESS_M, options.wall_height_m, _TREE_HEIGHT_M]
    assumed_m = np.select([is_canopy, is_wall, is_tree], defaults_m, options.default_height_m)
    height_m = np.select(known, [stated, storeys], assumed_m)
    undersides_m = [np.maximum(height_m - _CANOPY_THICKNESS_M, 0), np.minimum(_CROWN_BASE_M, height_m / 2)]
    base_m = np.select([is_canopy, is_tree], undersides_m, 0.0)
    has_base = columns.is_given(raw, [*base, *columns.BASE_LEVEL])
    is_bridge = (columns.texts(raw, ["building"]) == "bridge") & ~has_base
    is_bridge &= ~known[0] | (stated > _BRIDGE_BASE_M)
    base_m = np.where(is_bridge, _BRIDGE_BASE_M, base_m)
    bridge_top_m = _BRIDGE_BASE_M + np.where(known[1], storeys, options.level_height_m)
    height_m = np.where(is_bridge & ~known[0], bridge_top_m, height_m)
    for better_m in (
        columns.lengths(raw, columns.BASE_LEVEL) * options.level_height_m,
        np.where(is_filled[2], np.nan, columns.lengths(raw, base, units.length_unit_m(found.base) or unit_m)),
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
    unusable = (given[0] & ~known[0]) | (given[1] & ~known[0] & ~known[1])
    sunken = height_m <= base_m
    unusable |= sunken & (known[0] | known[1])
    table.loc[sunken, "height_source"] = "default"
    is_unit_known = (options.height_unit, unit) != (None, "m")
    of_buildings = np.where(is_wall | is_tree | is_canopy, np.nan, stated)
    said = filled + height_warnings(raw, found, of_buildings, levels, is_unit_known, crs)
    lowest_m = np.full(len(raw), np.nan)
    if columns.LOWEST_POINT in raw:  # it follows a unit that overrules the model's
        overruled = unit_m / (units.length_unit_m(found.top) or 1.0)
        lowest_m = np.where(known[0], columns.signed(raw, columns.LOWEST_POINT) * overruled, np.nan)
    return Heights(table, unusable, lowest_m, found, unit, said)


def stated_heights_m(table: DataFrame, column: str | None, unit_m: float | None = None) -> Floats:
    """Return a column of heights, by default in its header's unit, with NaN for what is not usable."""
    values = columns.lengths(table, [column] if column else [], unit_m)
    is_usable = (values <= columns.TALLEST_M) & ~nodata.in_heights(values, may_guess=False)
    return np.where(is_usable, values, np.nan)


def _find_nodata(raw: GeoDataFrame, found: HeightColumns, unit_m: float) -> tuple[list[Bools], list[str]]:
    """Return where the top, the storeys and the underside hold nodata, and the warnings on that."""
    names = found.top, found.levels, found.base
    top, levels, base = (columns.signed(raw, name) for name in names)
    may_guess = "building:part" not in raw  # OpenStreetMap has no such marks, and the parts of towers repeat
    is_height = unit_m >= FOOT_M  # 999 cm is no mark
    is_filled = [
        nodata.in_heights(top, may_guess) & (is_height and not found.ground),
        nodata.in_storeys(levels, may_guess),
        nodata.in_heights(base, may_guess) & is_height,
    ]
    found_in = zip(names, (top, levels, base), is_filled, strict=True)
    return is_filled, [note for each in found_in for note in nodata.notes(*each)]


def _roofs_m(raw: GeoDataFrame, level_m: float) -> Floats:
    """OpenStreetMap counts storeys without the roof. A prism reaches its ridge, as a stated height does."""
    roof_m = columns.lengths(raw, ["roof:height"] if "roof:height" in raw else [])
    levels = columns.lengths(raw, ["roof:levels"] if "roof:levels" in raw else [])
    return np.nan_to_num(np.where(roof_m > 0, roof_m, levels * level_m))

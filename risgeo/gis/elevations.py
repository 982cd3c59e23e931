"""Which columns give an obstacle's top, its underside and its ground, and what their numbers look like."""

import re
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.gis import columns
from risgeo.gis.account import Account, listed
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Floats

_ROOF_ABOVE_SEA = (
    *(
        "b3_h_dak_70p",
        "h_dak_70p",
        "b3_h_dak_max",
        "h_dak_max",
        "roof_elev",
        "roof_elevation",
        "top_elev",
        "z_max_toit",
        "z_max",
    ),
)
_GROUND = (
    *(
        "b3_h_maaiveld",
        "h_maaiveld",
        "ground_elev",
        "ground_elevation",
        "base_elev",
        "z_min_sol",
        "z_ground",
        "ground_z",
        "ground",
        "z_min",
    ),
)
_STATISTICS = ("max_height", "height_max", "avg_height", "mean_height", "median_height")
_LIKELY = re.compile(
    r"height|hgt|^h[_\W]|elev|floor|stor(e?y|ie)|level|etage|hoch|hoeh|haut|alt(?!itudemode)|dak|roof|^z[_\W]|^ht"
)
_NO_CHOICE = re.compile(r"source|below|under|prec|method|type|shape|colou?r|material|^min|mode")
_FEET_PER_LEVEL, _FEET_MEDIAN = 7.5, 60.0  # as metres, these would be most unusual
_SLENDER = 2.2  # the same for the median of height over the root of the area
_LEAST_LEVEL_M = 1.8
_ENOUGH = 20  # buildings, to judge their proportions


@dataclass(frozen=True)
class HeightColumns:
    top: str | None
    levels: str | None
    base: str | None
    ground: str | None  # if the top is above the sea


def height_columns(raw: GeoDataFrame, options: Buildings, account: Account) -> HeightColumns:
    def named(column: str | None, setting: str) -> str | None:
        if column is None or (column.lower() == "none" and column not in raw):
            return None
        return columns.require_column(raw, column, "The buildings have", f"buildings.{setting}")

    ground = columns.find_column(raw, _GROUND)
    known = (*columns.HEIGHT, *_STATISTICS, *(_ROOF_ABOVE_SEA if ground else ()))
    top = (
        named(options.height_column, "height_column")
        if options.height_column
        else columns.find_column(raw, known)
    )
    if options.ground_column or not _is_among(top, _ROOF_ABOVE_SEA):
        ground = named(options.ground_column, "ground_column")
    elif ground:
        account.notes.append(
            f"Heights are {top} less {ground}, both taken as above the sea. "
            "Choose with buildings.ground_column."
        )
    base = (
        named(options.base_column, "base_column")
        if options.base_column
        else columns.find_column(raw, columns.BASE)
    )
    if not options.base_column and _is_among(base, ["min_height"]) and columns.find_column(raw, _STATISTICS):
        account.notes.append(
            f"{base} is taken for a roof's lowest point, so buildings stand on the ground. If it is their "
            f"underside, set buildings.base_column={base}."
        )
        base = None
    levels = (
        named(options.levels_column, "levels_column")
        if options.levels_column
        else columns.find_column(raw, columns.LEVELS)
    )
    rivals = (
        []
        if options.height_column
        else [
            each
            for each in columns.matching(raw, known)
            if each != top
            and raw[each].notna().any()
            and not _is_among(each, _ROOF_ABOVE_SEA if not ground else ())
        ]
    )
    account.use(top, "height", rivals, "buildings.height_column")
    for column, purpose in ((levels, "storeys"), (base, "underside"), (ground, "ground")):
        account.use(column, purpose)
    return HeightColumns(top, levels, base, ground)


def _is_among(column: str | None, names: tuple[str, ...] | list[str]) -> bool:
    return column is not None and columns.plain_name(column) in map(columns.plain_name, names)


def likely_columns(raw: GeoDataFrame) -> str:
    """Those that might hold a height or storeys, for a message."""
    names = [
        str(each)
        for each in raw.columns
        if _LIKELY.search(str(each).lower()) and not _NO_CHOICE.search(str(each).lower())
    ]
    return listed([name for name in names if np.isfinite(columns.lengths(raw, [name])).any()])


def doubts(
    raw: GeoDataFrame,
    found: HeightColumns,
    stated: Floats,
    levels: Floats,
    is_unit_known: bool,
    crs: CRS | None,
) -> list[str]:
    """Warnings on heights that look like feet or elevations, or that their storeys do not fit in.

    `crs` is the file's.
    """
    known, notes = np.isfinite(stated), list[str]()
    if not known.any():
        return notes
    per_level_m = (stated / levels)[known & np.isfinite(levels)]
    if (count := int((per_level_m < _LEAST_LEVEL_M).sum())) > len(per_level_m) / 4 and count > 2:
        notes.append(
            f"Buildings whose {found.levels} do not fit in their {found.top}: {count} of {len(per_level_m)}. "
            "Check both, and set buildings.height_column, or set it to none to go by storeys."
        )
    ground = columns.find_column(raw, _GROUND)
    if not found.ground and _look_like_elevations(raw, stated, ground, per_level_m):
        example = f"={ground}" if ground else " to the ground's column"
        notes.append(
            f"The heights in {found.top} look like elevations above the sea, "
            "but are read as above the ground. "
            f"Set buildings.ground_column{example}, or buildings.height_column to another."
        )
    elif not is_unit_known and _look_like_feet(raw, found, stated, per_level_m, crs):
        notes.append(
            f"The heights in {found.top} look like feet, but are read as metres. Set buildings.height_unit "
            "to ft, or to m if that is right."
        )
    return notes


def _look_like_elevations(raw: GeoDataFrame, stated: Floats, ground: str | None, per_level_m: Floats) -> bool:
    """No building is low, and none is under its ground."""
    if len(per_level_m) and np.median(per_level_m) < 5:
        return False
    lowest, middle, highest = np.nanquantile(stated, [0.05, 0.5, 0.95])
    above = stated - columns.signed(raw, ground)
    if (
        (above := above[np.isfinite(above)]).size >= 5
        and np.median(above) < middle / 2
        and (above > 0).mean() > 0.95
    ):
        return True
    return bool(np.isfinite(stated).sum() >= _ENOUGH and lowest > 100 and highest < 1.6 * lowest)


def _look_like_feet(
    raw: GeoDataFrame, found: HeightColumns, stated: Floats, per_level_m: Floats, crs: CRS | None
) -> bool:
    """Storeys decide if there are any.

    Else the file's own unit, a known name or the buildings' proportions do.
    """
    if len(per_level_m):
        return bool(np.median(per_level_m) > _FEET_PER_LEVEL)
    if columns.plain_name(found.top).endswith("m"):
        return bool(np.nanmedian(stated) > _FEET_MEDIAN)
    is_in_feet = crs is not None and "foot" in crs.axis_info[0].unit_name.lower()
    with np.errstate(divide="ignore"):
        slender = stated / np.sqrt(shapely.area(raw.geometry.to_numpy()))
    slender = slender[np.isfinite(slender)]
    return bool(
        is_in_feet
        or columns.plain_name(found.top) in ("heightroof", "heightroo")
        or np.nanmedian(stated) > _FEET_MEDIAN
        or (len(slender) >= _ENOUGH and np.median(slender) > _SLENDER)
    )

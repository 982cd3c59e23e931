"""Which columns give an obstacle's top, its underside and its ground, and what their numbers look like."""

import re
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.gis import columns, fills, units
from risgeo.gis.account import Account, listed
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Floats

_RANGES = {  # a building's highest point, and its lowest
    form.format(quantity, top): form.format(quantity, bottom)
    for quantity in ("z", "elev", "elevation", "alt", "altitude")
    for top, bottom in (("max", "min"), ("top", "bottom"), ("top", "base"))
    for form in ("{0}_{1}", "{1}_{0}")
}
_ROOF_ABOVE_SEA = (
    *("b3_h_dak_70p", "h_dak_70p", "b3_h_dak_max", "h_dak_max", "roof_elev", "roof_elevation", "top_elev"),
    *("z_max_toit", "altitude_maximale_toit", "z_roof", "roof_z", *_RANGES),
)
_SOIL = (
    *("b3_h_maaiveld", "h_maaiveld", "ground_elev", "ground_elevation", "base_elev", "z_min_sol"),
    *("altitude_minimale_sol", "z_sol", "z_ground", "ground_z", "ground"),
)
_GROUND = (*_SOIL, *_RANGES.values())
_STOREYS = re.compile(
    r"floors|store?ys|stories|levels|[eé]tages|niveaux|(voll)?geschosse|etagen|pisos|plantas|pavimentos|piani"
)
_STATISTICS = ("max_height", "height_max", "avg_height", "mean_height", "median_height")
_LIKELY = re.compile(
    r"height|hgt|^h[_\W]|^[hz](max|min)|(max|min)_?[hz]$|elev|floor|stor(e?y|ie)|level|etage|hoch|hoeh|haut|alt(?!itudemode)|dak|roof|^z[_\W]|^ht"
)
_NO_CHOICE = re.compile(r"source|below|under|prec|method|type|shape|colou?r|material|^min|mode")
_FEET_PER_LEVEL, _FEET_MEDIAN = 7.5, 60.0  # as metres, these would be most unusual
_SLENDER = 2.2  # the same for the median of height over the root of the area
_LEAST_LEVEL_M, _LEAST_SPAN_M, _LOW_ROOF_M = 1.8, 3.0, 50.0
_FEW_STOREYS, _LARGE_M2 = 6, 200.0  # as metres, such a median is low for such footprints
_ENOUGH = 20  # buildings, to judge their proportions


@dataclass(frozen=True)
class HeightColumns:
    top: str | None
    levels: str | None
    base: str | None
    ground: str | None  # if the top is above the sea


def height_columns(raw: GeoDataFrame, options: Buildings, account: Account) -> HeightColumns:
    """A setting wins over the search, and a column serves one purpose."""
    levels = _chosen(raw, options.levels_column, "levels_column", columns.LEVELS)
    base = _chosen(raw, options.base_column, "base_column", columns.BASE)
    ground = _chosen(raw, options.ground_column, "ground_column", _GROUND)
    known = (*columns.HEIGHT, *_STATISTICS, *(_ROOF_ABOVE_SEA if ground else ()))
    tops = [each for each in columns.measures(raw, known) if each != levels]
    top = _chosen(raw, options.height_column, "height_column", ()) or (
        tops[0] if tops and not options.height_column else None
    )
    if top and _names_storeys(top) and not (options.height_unit or options.levels_column):
        account.notes.append(
            f"{top} is read as storeys of {options.level_height_m:g} m, by its name. If it holds heights, "
            "set buildings.height_unit."
        )
        top, levels = None if options.height_column else next(iter(tops[1:]), None), top
    if not options.ground_column and ground:
        if top and _is_elevation(top):
            top, underside, ground = _pair(raw, top, ground, options, account.notes)
            base = base if base or options.base_column else underside
        else:
            ground = None
    if not options.base_column and _is_among(base, ["min_height"]) and columns.find_column(raw, _STATISTICS):
        account.notes.append(
            f"{base} is taken for a roof's lowest point, so buildings stand on the ground. If it is their "
            f"underside, set buildings.base_column={base}."
        )
        base = None
    rivals = [
        each
        for each in ([] if options.height_column else tops)
        if each not in (top, levels) and raw[each].notna().any() and (ground or not _is_elevation(each))
    ]
    account.use(top, "height", rivals, "buildings.height_column")
    for column, purpose in ((levels, "storeys"), (base, "underside"), (ground, "ground")):
        account.use(column, purpose)
    return HeightColumns(top, levels, base, ground)


def _chosen(raw: GeoDataFrame, column: str | None, setting: str, known: tuple[str, ...]) -> str | None:
    if not column:
        return columns.find_column(raw, known)
    if column.lower() == "none" and column not in raw:
        return None
    return columns.require_column(raw, column, "The buildings have", f"buildings.{setting}")


def _pair(
    raw: GeoDataFrame, top: str, bottom: str, options: Buildings, notes: list[str]
) -> tuple[str | None, str | None, str | None]:
    """The top, the underside and the ground, from two columns that are named as elevations.

    Z_MIN is the ground in one register, the underside in a second, and the roof's lowest point in a third.
    """
    low, high = elevations(raw, bottom), elevations(raw, top)
    spans = (high - low)[np.isfinite(high - low)]
    if len(spans) and not _is_among(bottom, _SOIL):
        if np.mean(columns.signed(raw, bottom) == 0) > 0.5 and np.nanmin(high) < _LOW_ROOF_M:
            return top, bottom, None
        if np.median(spans) < _LEAST_SPAN_M or np.mean(spans < _LEAST_LEVEL_M) > 0.25:
            notes.append(
                f"{top} is mostly too little above {bottom} for a building, so both seem to be of the roof. "
                "Set buildings.ground_column to the ground's elevation, or give --surface."
            )
            return top if options.height_column else None, None, None
    notes.append(
        f"Heights are {top} less {bottom}, both taken as above the sea. Choose with buildings.ground_column."
    )
    return top, None, bottom


def elevations(raw: GeoDataFrame, column: str | None) -> Floats:
    """In the column's own unit, and without fill values."""
    values = columns.signed(raw, column)
    return np.where(fills.in_elevations(values), np.nan, values)


def _is_elevation(column: str | None) -> bool:
    return _is_among(column, _ROOF_ABOVE_SEA) or units.is_above_sea(column)


def _names_storeys(column: str) -> bool:
    is_named = _is_among(column, columns.LEVELS) or any(map(_STOREYS.fullmatch, units.words(column)))
    return is_named and not units.length_unit_m(column)


def _is_among(column: str | None, names: tuple[str, ...] | list[str]) -> bool:
    plain = {columns.plain_name(column), columns.plain_name(units.without_unit(column))}
    return column is not None and not plain.isdisjoint(map(columns.plain_name, names))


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
    """Warnings on heights that look like feet, elevations or storeys, or that their storeys do not fit in.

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
    ground = None if ground == found.base else ground
    is_said = _is_elevation(found.top) and not found.base
    if not found.ground and (is_said or _look_like_elevations(raw, stated, ground, per_level_m)):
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
    elif not (is_unit_known or found.ground) and _look_like_storeys(raw, found, stated, per_level_m):
        notes.append(
            f"The heights in {found.top} look like numbers of storeys, but are read as metres. Set "
            f"buildings.levels_column={found.top}, or buildings.height_unit=m if that is right."
        )
    return notes


def _look_like_elevations(raw: GeoDataFrame, stated: Floats, ground: str | None, per_level_m: Floats) -> bool:
    """No building is low, and none is under its ground."""
    if len(per_level_m) and np.median(per_level_m) < 5:
        return False
    lowest, middle, highest = np.nanquantile(stated, [0.05, 0.5, 0.95])
    above = stated - elevations(raw, ground)
    if (
        (above := above[np.isfinite(above)]).size >= 5
        and np.median(above) < middle / 2
        and (above > 0).mean() > 0.95
    ):
        return True
    return bool(np.isfinite(stated).sum() >= _ENOUGH and lowest > 100 and highest < 1.6 * lowest)


def _look_like_storeys(raw: GeoDataFrame, found: HeightColumns, stated: Floats, per_level_m: Floats) -> bool:
    """Whole numbers, of which many are too low for a door, or most are low for their footprints."""
    area_m2 = shapely.area(raw.geometry.to_numpy())
    is_known = np.isfinite(stated) & (area_m2 > 0)
    values = stated[is_known]
    if len(values) < _ENOUGH / 2 or len(per_level_m) or np.mean(values % 1 == 0) < 0.95:
        return False
    if np.mean(values <= 2) > 0.25:
        return True
    is_low = np.median(values) <= _FEW_STOREYS and np.median(area_m2[is_known]) >= _LARGE_M2
    # Multiples of 3 were made from storeys already.
    return bool(is_low and (values % 3).any() and np.ptp(values) and not units.length_unit_m(found.top))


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

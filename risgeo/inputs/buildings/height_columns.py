"""Finding the columns of an obstacle's top, underside and ground, and checking what they hold."""

import math
import re
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.inputs.account import Account
from risgeo.inputs.crs import is_in_feet
from risgeo.inputs.tables import columns, matcher, nodata, roles, units
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Floats

_FEET_PER_LEVEL, _FEET_MEDIAN = 7.5, 60.0  # As metres, greater values would be most unusual.
_SLENDER = 2.2  # So would a greater median of height over the square root of the area.
_LEAST_LEVEL_M, _LEAST_SPAN_M, _LOW_ROOF_M = 1.8, 3.0, 50.0
_FEW_STOREYS, _LARGE_M2 = 6, 200.0  # Footprints this large are seldom so few metres high.
_ENOUGH = 20  # It takes this many buildings to judge their proportions.


@dataclass(frozen=True)
class HeightColumns:
    """The names of the columns that give the buildings' heights."""

    top: str | None
    levels: str | None
    base: str | None
    ground: str | None  # if the top is above the sea


def height_columns(raw: GeoDataFrame, options: Buildings, account: Account) -> HeightColumns:
    """Find the columns of heights. A setting wins over the search, and a column serves one purpose."""
    exact = account.exact_names

    def column_of(name: str, *wanted: matcher.Role) -> str | None:
        if chosen := getattr(options, name):
            return columns.chosen_column(raw, chosen, "The buildings have", f"buildings.{name}")
        return matcher.first(raw, *wanted, exact=exact)

    levels, base = column_of("levels_column", roles.LEVELS), column_of("base_column", roles.BASE)
    ground = column_of("ground_column", roles.SOIL, roles.LOWEST_ELEVATION)
    known = [roles.HEIGHT, roles.HEIGHT_STATISTIC]
    if ground:
        known.append(roles.ROOF_ELEVATION)
    tops = [each for each in matcher.find(raw, *known, exact=exact) if each != levels]
    top = column_of("height_column") or (tops[0] if tops and not options.height_column else None)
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
    has_statistics = matcher.first(raw, roles.HEIGHT_STATISTIC, exact=exact)
    if not options.base_column and "minheight" in columns.plain_name(base) and has_statistics:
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
    account.use(top and columns.unit_column(raw, top), "unit")
    for column, purpose in ((levels, "storeys"), (base, "underside"), (ground, "ground")):
        account.use(column, purpose)
    return HeightColumns(top, levels, base, ground)


def _pair(
    raw: GeoDataFrame, top: str, bottom: str, options: Buildings, notes: list[str]
) -> tuple[str | None, str | None, str | None]:
    """Return the top, the underside and the ground, from two columns that are named as elevations.

    Z_MIN is the ground in one register, the underside in a second, and the roof's lowest point in a third.
    """
    low, high = elevations(raw, bottom), elevations(raw, top)
    spans = (high - low)[np.isfinite(high - low)]
    if len(spans) and not roles.SOIL.fits(bottom):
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
    """Return a column of elevations in its own unit, with NaN for nodata."""
    values = columns.signed(raw, column)
    return np.where(nodata.in_elevations(values), np.nan, values)


def _is_elevation(column: str | None) -> bool:
    return roles.ROOF_ELEVATION.fits(column) or units.is_above_sea(column)


def _names_storeys(column: str) -> bool:
    is_named = any(map(roles.LEVELS.fits, (column, *units.words(column))))
    return is_named and not units.length_unit_m(column)


def height_warnings(
    raw: GeoDataFrame,
    found: HeightColumns,
    stated: Floats,
    levels: Floats,
    is_unit_known: bool,
    crs: CRS | None,
) -> list[str]:
    """Return warnings on heights that look like feet, elevations or storeys, or belie their storeys.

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
    ground = matcher.first(raw, roles.SOIL, roles.LOWEST_ELEVATION)
    ground = None if ground == found.base else ground
    is_said = _is_elevation(found.top) and not found.base
    if not found.ground and (is_said or _look_like_elevations(raw, stated, ground, per_level_m)):
        example = f"={ground}" if ground else " to the ground's column"
        notes.append(
            f"The heights in {found.top} look like elevations above the sea, but are read as above the "
            f"ground. Set buildings.ground_column{example}, or buildings.height_column to another."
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


def check_heights(
    table: GeoDataFrame,
    column: str | None,
    plural: str,
    account: Account,
    usual_m: float | None,
    fix: str = "Add the unit to the column's name, as in height_ft or height_m.",
    highest_m: float = math.inf,
) -> None:
    """Warn if the heights of poles, panels or stations are above the sea, or look like feet.

    Numbers without a unit look like feet if their median is over `usual_m`, which is None if a setting gives
    the unit. A median over `highest_m` is no height in either unit.
    """
    account.use(said := matcher.first(table, roles.HEIGHT_DATUM), roles.HEIGHT_DATUM.purpose)
    if column is None:
        return
    values, datums = columns.lengths(table, [column]), columns.labels(table, [said] if said else [])
    is_elevation = np.array([units.is_above_sea(datum or column) for datum in datums], bool)
    if count := int((is_elevation & np.isfinite(values)).sum()):
        account.notes.append(
            f"{plural} whose height is above the sea, as {said if any(datums) else column} says, but is read "
            f"as above the ground: {count}. Subtract the ground's elevation, or give another column."
        )
    if usual_m is None or not len(values := values[~is_elevation & (values < 999)]):
        return
    median_m, start = np.median(values), f"The {plural.lower()}' heights in {column} look like"
    has_unit = units.length_unit_m(column) or any(
        re.search(r"\d\s*[a-zA-Z']", text) for text in columns.with_units(table, column)
    )
    if median_m > highest_m:
        account.notes.append(
            f"{start} elevations above the sea or centimetres: their median is {median_m:g} m. Give them "
            "above the ground, with the unit in the column's name."
        )
    elif median_m > usual_m and not has_unit:
        account.notes.append(f"{start} feet, but are read as metres: their median is {median_m:g}. {fix}")


def _look_like_elevations(raw: GeoDataFrame, stated: Floats, ground: str | None, per_level_m: Floats) -> bool:
    """Return whether no building is low, or none is under its ground's elevation."""
    if len(per_level_m) and np.median(per_level_m) < 5:
        return False
    lowest, middle, highest = np.nanquantile(stated, [0.05, 0.5, 0.95])
    above = stated - elevations(raw, ground)
    above = above[np.isfinite(above)]
    if above.size >= 5 and np.median(above) < middle / 2 and (above > 0).mean() > 0.95:
        return True
    return bool(np.isfinite(stated).sum() >= _ENOUGH and lowest > 100 and highest < 1.6 * lowest)


def _look_like_storeys(raw: GeoDataFrame, found: HeightColumns, stated: Floats, per_level_m: Floats) -> bool:
    """Look for whole numbers, many of them too low for a door, or most low for their footprints."""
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
    """Judge by the storeys if there are any, else by the CRS's unit, the name or the proportions."""
    if len(per_level_m):
        return bool(np.median(per_level_m) > _FEET_PER_LEVEL)
    if columns.plain_name(found.top).endswith("m"):
        return bool(np.nanmedian(stated) > _FEET_MEDIAN)
    with np.errstate(divide="ignore"):
        slender = stated / np.sqrt(shapely.area(raw.geometry.to_numpy()))
    slender = slender[np.isfinite(slender)]
    return bool(
        is_in_feet(crs)
        or columns.plain_name(found.top) in ("heightroof", "heightroo")
        or np.nanmedian(stated) > _FEET_MEDIAN
        or (len(slender) >= _ENOUGH and np.median(slender) > _SLENDER)
    )

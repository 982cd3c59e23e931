"""One look at the finished scene, for inputs that were read without a fault and still cannot be right."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.demand.points import DROPPED
from risgeo.model.area import StudyArea

_TALL_MAST_M = 100.0  # above its roof, or above the ground
_CROWD_PER_M2 = 0.5  # over a whole cell; the densest districts have 0.15
# Of points; and of what is spread evenly, which lies on buildings anyway.
_MOST_DROPPED = {True: 0.25, False: 0.9}
_ENOUGH = 5  # buildings


def check_area(area: StudyArea, is_flat: bool, is_base_chosen: bool) -> list[str]:
    """Return warnings, or raise an error if a plan would mean nothing."""
    notes = floating(area.scene.footprints, not is_base_chosen) + (
        [] if is_flat or not len(area.stations) else _mast(area)
    )
    is_from_file = area.provenance.demand in ("raster", "features")
    return notes + _crowd(area) + _dropped(area) if is_from_file else notes


def floating(table: GeoDataFrame, may_refuse: bool = False) -> list[str]:
    """Warn if most footprints start above the ground, or refuse them if all do and that is allowed."""
    buildings = table[
        (table["kind"] == "building") & ~table["canopy"] & (table["id"] == table["building_id"])
    ]
    is_raised = buildings["base_m"] > 0
    if len(buildings) < _ENOUGH or buildings.area[is_raised].sum() <= buildings.area.sum() / 2:
        return []
    message = (
        f"Most buildings float above the ground: {is_raised.sum()} of {len(buildings)}, at a median of "
        f"{buildings['base_m'][is_raised].median():g} m. Set buildings.base_column to none, "
        "or to the right column."
    )
    if is_raised.all() and may_refuse:
        raise InputError(message)
    return [message]


def _mast(area: StudyArea) -> list[str]:
    table, height_m = area.scene.footprints, area.scene.terrain.height_m(area.station[None])[0]
    roof_m = table["height_m"][table.dwithin(shapely.Point(area.station[:2]), 10)].to_numpy().max(initial=0)
    if height_m - roof_m <= _TALL_MAST_M:
        return []
    return [
        f"The station's height of {height_m:g} m is unusual for a mast. If it is above the sea or in feet, "
        "give it in metres above the ground."
    ]


def _crowd(area: StudyArea) -> list[str]:
    per_m2 = area.receivers.people_in_cell / area.cell.area
    if per_m2 <= _CROWD_PER_M2:
        return []
    return [
        f"The demand is {area.receivers.people_in_cell:,.0f} people in the cell, or {per_m2 * 1e6:,.0f} to "
        "the km², which no district has. If the values are a density, set density.unit=per_km2."
    ]


def _dropped(area: StudyArea) -> list[str]:
    """Warn if much of the demand is left out. What --mask leaves out was asked for, and does not count."""
    demand = area.receivers
    if demand.positions:
        return []
    share = 1 - (float(np.sum(demand.people)) + demand.people_dropped) / (
        demand.people_in_cell - demand.people_masked
    )
    if share < _MOST_DROPPED[demand.points is not None]:
        return []
    count, outside = "", " outside --mask" if demand.people_masked else ""
    if demand.points:
        dropped, kept = (int(np.sum(demand.points.status == each)) for each in (DROPPED, "planned"))
        count = f" That is {dropped} of {dropped + kept} points."
    return [
        f"{share:.0%} of the cell's demand{outside} lies in buildings or on water, "
        f"and is left out of the plan.{count} "
        "Set density.indoors=move to put it on the nearest open ground. To serve it where it is, give "
        "--receivers all or indoor, or for homes with a terminal --receivers roof or facade."
    ]

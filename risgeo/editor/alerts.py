"""Alerts that the page shows at once on a plan, and does not leave among the folded warnings."""

from collections.abc import Mapping
from typing import Any

import shapely
from pyproj import Geod

from risgeo.pipeline.outcome import Outcome
from risgeo.report.model import Report
from risgeo.report.sections.caveats import is_past_data
from risgeo.scenario.choices import Pin

_SAME_PLACE_M, _SAME_HEIGHT_M, _SAME_WAY_DEG = 0.1, 0.05, 0.5


def is_beyond_data(outcome: Outcome) -> bool:
    """Tell whether the cell has no buildings, or the station lies outside data that ends in the cell."""
    table = outcome.scene.footprints
    if not len(table):
        return True
    built = shapely.GeometryCollection(list(table.geometry)).convex_hull
    is_among_buildings = shapely.intersects_xy(built, *outcome.area.station[:2])
    return is_past_data(outcome.area.provenance.warnings) and not is_among_buildings


def of_plan(outcome: Outcome, report: Report) -> list[str]:
    """Return the alerts on a plan: missing building data, and pins that exceed the goal."""
    found = []
    if is_beyond_data(outcome):
        found.append(
            "The station is beyond the building data. Ground without data counts as open, so these figures "
            "are too good."
        )
    elif is_past_data(outcome.area.provenance.warnings):
        found.append(
            "The cell reaches beyond the building data. Ground there counts as open, so the coverage may be "
            "too high."
        )
    if report.headline.overspent:
        found.append("The pinned panels alone exceed the goal. Unpin one, or raise the goal.")
    return found


def changed_pose(pin: Pin, panel: Mapping[str, Any], is_directional: bool) -> str | None:
    """Say how a pinned panel differs from its pin, if it does."""
    changes = []
    if (away_m := Geod(ellps="WGS84").inv(pin.lon, pin.lat, panel["lon"], panel["lat"])[2]) >= _SAME_PLACE_M:
        changes.append(f"{away_m:.1f} m away")
    if panel["device"] != pin.device:
        changes.append(f"“{panel['device']}” (was “{pin.device}”)")
    if abs(panel["height_m"] - pin.height_m) >= _SAME_HEIGHT_M:
        changes.append(f"{round(panel['height_m'], 1):g} m up (was {round(pin.height_m, 1):g} m)")
    assert pin.azimuth_deg is not None  # only a station's pin may leave it out
    if is_directional and abs((panel["azimuth_deg"] - pin.azimuth_deg + 180) % 360 - 180) >= _SAME_WAY_DEG:
        changes.append(f"facing {panel['azimuth_deg']:.0f}° (was {pin.azimuth_deg % 360:.0f}°)")
    if not changes:
        return None
    return f"The pinned panel {panel['number']} had to change: it is now {', '.join(changes)}."

"""These sentences tell a client what a result rests on and leaves out. They name no setting or remedy."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from risgeo.report.wording.result import counted

if TYPE_CHECKING:
    from risgeo.scenario.settings import Settings

_DEMANDS = {
    "modelled": "Demand is modelled, not measured.",
    "uniform": "Demand is taken as even over all open ground.",
    "synthetic": "The place and its demand are made up.",
}
_PAST_THE_DATA = "past the edge of the building data"  # in a warning
_UNUSABLE = ("no position", "no time", "a line", "no usable shape", "incomplete")  # why rows are skipped
_ROWS = {  # by the name of the input's account
    "buildings": "building",
    "density": "demand record",
    "existing panels": "existing panel",
    "poles": "pole",
}


def caveats(
    summary: Mapping[str, Any], settings: "Settings", points: tuple[int, int] | None = None
) -> list[str]:
    """List what the figures rest on. `points` counts the cell's dropped points of demand, and all of them."""
    notes = [
        _DEMANDS.get(summary["demand"], ""),
        _users(summary, settings),
        _dropped_demand(summary, settings, points),
        _left_out(summary, settings),
        _heights(summary, settings),
        "Buildings may be missing at the edge." * any(_PAST_THE_DATA in each for each in summary["warnings"]),
        _not_modelled(summary, settings),
        _evidence(summary),
    ]
    return [note for note in notes if note]


def _dropped_demand(summary: Mapping[str, Any], settings: "Settings", points: tuple[int, int] | None) -> str:
    """Say how much of the demand no figure counts. The text is empty if all of it counts."""
    people = summary["people"]
    share = 1 - people["outdoors"] / people["in_cell"]
    if summary["demand"] in ("uniform", "synthetic") or share < 1e-6:
        return ""
    amount = "Under 1%" if share < 0.005 else "Over 99%" if share >= 0.995 else f"{share:.0%}"
    count = f" ({points[0]:,} of {counted(points[1], 'point')})" if points and points[0] else ""
    where = "indoors, on water or in an excluded area" if settings.density.mask else "indoors or on water"
    if people.get("masked", 0) > (share - 1e-6) * people["in_cell"]:
        where = "in an excluded area"
    return f"{amount} of the demand{count} is {where}, and is left out."


def _users(summary: Mapping[str, Any], settings: "Settings") -> str:
    where = f"Users are outdoors, {settings.users.height_m:g} m above the ground"
    if settings.density.indoors == "move" and summary["demand"] not in ("uniform", "synthetic"):
        return f"{where}; indoor demand is moved there."
    return f"{where}."


def _left_out(summary: Mapping[str, Any], settings: "Settings") -> str:
    """Count what was given, but is not in the plan."""
    parts = []
    if failed := summary.get("stations", {}).get("failed"):
        parts.append(f"{counted(failed, 'station')} that could not be planned")
    if off := (summary.get("station_list") or {}).get("rows", {}).get("skipped", {}).get("not on the air"):
        parts.append(f"{counted(off, 'station')} not on the air")
    if "panels_pinned" in summary and (lost := len(settings.choices.pins) - summary["panels_pinned"]):
        parts.append(f"{counted(lost, 'pinned panel')} whose spot cannot be used")
    for name, noun in _ROWS.items():
        reasons = summary.get("inputs", {}).get(name, {}).get("rows", {}).get("skipped", {})
        if count := sum(reasons.get(reason, 0) for reason in _UNUSABLE):
            parts.append(f"{counted(count, noun)} with incomplete data")
    return f"Left out: {'; '.join(parts)}." if parts else ""


def _heights(summary: Mapping[str, Any], settings: "Settings") -> str:
    """Count buildings as the planner's warning does: without walls and canopies."""
    counts = summary["obstacles"]
    if settings.radio.flat:
        return "Heights are ignored: every obstacle blocks."
    if not counts["height_assumed"]:
        return ""
    if counts["height_assumed"] == counts["used"]:
        return "All heights are assumed."
    if "buildings" not in counts:  # a network that an earlier release stored
        return "Some heights are assumed."
    if not (assumed := counts["buildings_height_assumed"]):
        return "Heights are assumed for some walls or other obstacles."
    buildings = f"Heights are assumed for {assumed:,} of {counted(counts['buildings'], 'building')}"
    return f"{buildings}."


def _not_modelled(summary: Mapping[str, Any], settings: "Settings") -> str:
    is_modelled = {
        "hills": summary.get("terrain"),
        "trees": summary.get("trees"),
        "interference": settings.network.load,
    }
    missing = [name for name, value in is_modelled.items() if not value]
    return f"Not modelled: {', '.join(missing)}." if missing else ""


def _evidence(summary: Mapping[str, Any]) -> str:
    if not (fit := summary.get("calibration")):
        return "The signal is predicted, and not checked by measurements."
    if fit["verdict"] == "unrelated":
        return "The signal is predicted, and a drive test did not bear it out."
    verb = "fitted to" if fit["verdict"] == "fitted" else "checked by"
    source = "a drive test elsewhere" if fit["reused"] and not fit["field"] else "a drive test"
    level = ", but its level is not measured" if fit["level"] == "model" else ""
    return f"The signal is {verb} {source}{level}."

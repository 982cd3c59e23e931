"""What the summaries of earlier formats lack. No other module asks a summary for its format."""

from enum import IntEnum
from typing import Any

_NULL_IN_FORMAT_1 = (
    *("coverage_with_uplink", "cost_curve", "materials", "sensitivity", "sturdiness", "calibration"),
    *("throughput_mbps", "terrain", "trees", "points"),
)


class Since(IntEnum):
    """The first format whose results or checkpoints hold a thing that no migration can make up for."""

    ALTERNATIVES = 2  # alternatives.geojson
    SIGNAL_RASTER = 2  # signal.tif
    POINTS = 2  # the findings at each point, if the demand is points
    TRIALS = 2  # Monte Carlo trials, if panels add anything
    MANIFEST = 3
    OFFSET_INTERFERENCE = 3  # the sensitivity shifts interfering links too, and not just the SINR


def migrated(fields: dict[str, Any]) -> dict[str, Any]:
    """Return a summary's fields with all that later formats added. Its `format` stays as it was."""
    is_network, added = "stations" in fields, dict[str, Any]()
    if fields.get("format") in (1, 2) and not is_network:
        added["panels_budget"] = None
    if fields.get("format") == 1:
        added |= dict.fromkeys(_NULL_IN_FORMAT_1) | {"cost": _unit_cost(fields), "devices": []}
        if is_network:
            added |= {"failed_by_reason": [], "station_list": None, "load": 0.0}
        else:
            added |= {"panels_pinned": 0, "single_devices": [], "strongest_path": {}}
            added |= {"landscape": None, "inputs": {}}
    return added | fields


def _unit_cost(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the cost of a result from before prices, in which each new panel costs 1."""
    bound = fields.get("panels_lower_bound", 0) - fields.get("panels_existing", 0)
    return {"total": fields.get("panels_new", 0), "lower_bound": bound, "currency": "", "budget": None}

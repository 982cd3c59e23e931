"""What the summaries of earlier formats lack. No other module asks a summary for its format."""

from dataclasses import dataclass
from typing import Any

_NULL_IN_FORMAT_1 = (
    *("coverage_with_uplink", "cost_curve", "materials", "sensitivity", "sturdiness", "calibration"),
    *("throughput_mbps", "terrain", "trees", "points"),
)


@dataclass(frozen=True)
class FormatTraits:
    """What a result or a checkpoint holds by its format, where no migration can make up for a lack."""

    has_alternatives: bool  # alternatives.geojson
    has_signal_raster: bool  # signal.tif
    has_points: bool  # the findings at each point, if the demand is points
    has_trials: bool  # Monte Carlo trials, if panels add anything
    has_manifest: bool
    offsets_interference: bool  # whether the sensitivity shifts interfering links too, or just the SINR

    @classmethod
    def of(cls, version: int) -> "FormatTraits":
        """Return the traits of one format."""
        return cls(
            has_alternatives=version >= 2,
            has_signal_raster=version >= 2,
            has_points=version >= 2,
            has_trials=version >= 2,
            has_manifest=version >= 3,
            offsets_interference=version >= 3,
        )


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

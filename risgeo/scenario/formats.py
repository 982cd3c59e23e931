"""What a scenario of an earlier format means today."""

from collections.abc import Mapping
from typing import Any

FORMAT_1 = {
    "radio.model": "umi",
    "service.panel_gain_db": 0.0,
    "network.listed_equipment": False,
    "buildings.roof_tags": False,
    "buildings.passages": False,
    "sites.tolerance_m": 0.0,
    "density.unit": "count",
}
"""The defaults of format 1 that have changed since, and the neutral values of settings that it lacked."""


def earlier_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that let a scenario repeat its plan. One that asks for the tracer asks for a new plan."""
    is_first = str(values.get("format")) == "1"
    return FORMAT_1 if is_first and values.get("radio.model") != "traced" else {}

"""The migration of scenarios: what one of an earlier format means today."""

from collections.abc import Mapping
from typing import Any

FORMAT_2 = {
    "buildings.merge_edges": False,
    "network.refine_split": False,
    "propagation.clutter_fades": False,
    "sites.layout": "edges",
    "tables.exact_names": True,
    "target.min_gain_radius_m": 0.0,
}
"""The neutral values of the settings that format 2 lacked."""

FORMAT_1 = FORMAT_2 | {
    "radio.model": "umi",
    "service.panel_gain_db": 0.0,
    "network.listed_equipment": False,
    "buildings.roof_tags": False,
    "buildings.passages": False,
    "sites.tolerance_m": 0.0,
    "density.unit": "count",
}
"""The defaults of format 1 that have changed since, and the neutral values of the settings that it lacked."""

EARLIER_FORMATS = {"1": FORMAT_1, "2": FORMAT_2}


def earlier_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the defaults under which a scenario repeats its plan.

    A scenario of format 1 that names the ray tracer repeats the plan that release 0.2 made of it.
    """
    defaults = EARLIER_FORMATS.get(str(values.get("format")), {})
    return FORMAT_2 if defaults and values.get("radio.model") == "traced" else defaults

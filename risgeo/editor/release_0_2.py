"""The edits that release 0.2 kept. Their file names no scenario, only a digest of all its settings."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field
from pydantic_core import to_json

from risgeo.editor.edits import Edits
from risgeo.editor.history import History, Revision, Variant
from risgeo.editor.plans import digest
from risgeo.editor.records import EditBasis, Record
from risgeo.scenario.settings import Settings

PATTERN = ".edits-*.json"
_MOST_STEPS = 500
# The settings of release 0.2, in the order in which it took their digest.
_SETTINGS = {
    "format": "",
    "name": "",
    "preset": "",
    "seed": "",
    "station": "place lon lat height_m azimuth_deg beamwidth_deg tilt_deg antenna",
    "cell": "radius_m area corridor_m grid_m",
    "buildings": "path encoding layer crs height_column levels_column base_column ground_column height_unit "
    "level_height_m roof_tags default_height_m wall_height_m closed_lines trees passages "
    "outlines_only canopies credit",
    "terrain": "path layer band unit crs credit",
    "surface": "path layer band unit crs credit",
    "canopy": "path layer band unit crs credit",
    "trees": "osm leafless leafless_share height_m crown_base_m",
    "density": "path layer column band unit spacing_m crs indoors water mask modelled credit",
    "tables": "sheet x_column y_column geometry_column crs encoding",
    "osm": "overpass_url nominatim_url timeout_s tries wait_s cache refresh",
    "synthetic": "station_m centre_m circles walls uniform_per_m2 hotspots gaussians",
    "users": "mean from_density process activity height_m",
    "target": "coverage recover panels budget budget_slack min_gain",
    "sites": "mounts poles existing exclude exclude_margin_m spacing_m height_m min_height_m max_height_m "
    "height_step_m max_roof_m pole_height_m standoff_m clearance_m swivel_deg azimuth_step_deg "
    "tolerance_m tolerance_deg",
    "choices": "pins banned_carriers banned_areas",
    "radio": "model flat fading frequency_hz bandwidth_hz power_dbm n_antennas antenna_gain_db user_gain_db "
    "noise_figure_db noise_dbm n_elements element_rows element_pitch phase_bits reflection_loss_db "
    "field_of_view_deg rician_db",
    "propagation": "reflections diffraction scattering clutter_db_per_m material",
    "service": "rule snr_db reliability panel_gain_db",
    "uplink": "required eirp_dbm noise_figure_db band_share",
    "devices": "",
    "costs": "facade roof pole free column currency",
    "siting": "method node_limit cluster_radius_steps cluster_points",
    "sturdiness": "trials position_m aim_deg height_spread",
    "measurements": "path calibration layer crs encoding column kind reference_dbm floor cell cell_column "
    "handset_column credit",
    "rates": "enabled beamformer iterations precision layers max_drops",
    "csi": "pilots feedback_gain_db nmse",
    "search": "objective evaluations drops pool",
    "network": "stations load interference_radii listed_equipment layer id_column height_column "
    "azimuth_column radius_column tilt_column power_column antenna_column",
    "map": "tiles_url tiles_credit",
}


class _Stored(BaseModel):
    steps: list[Edits] = Field(min_length=1)
    at: int = 0
    variants: dict[str, Edits] = Field(default_factory=dict)


def file_name(scenario: Settings) -> str:
    """Return the name under which release 0.2 kept the edits of this scenario."""
    today: dict[str, Any] = scenario.model_dump(mode="json") | {"format": 2}
    then = {
        section: {key: today[section][key] for key in keys.split()} if keys else today[section]
        for section, keys in _SETTINGS.items()
    }
    return PATTERN.replace("*", digest(to_json(then)))


def read_record(path: Path, scenario: Settings) -> Record:
    """Read a file of release 0.2's edits as a record.

    Its first step has the choices that the scenario had then, unless that step was forgotten. If a step has
    today's choices, it was saved over the scenario, and the other steps should not follow it.
    """
    stored = _Stored.model_validate_json(path.read_bytes())
    history = History(
        steps=[Revision(edits=edits) for edits in stored.steps],
        at=stored.at,
        variants=[Variant(name=name, edits=edits) for name, edits in stored.variants.items()],
    )
    is_current = len(stored.steps) >= _MOST_STEPS or any(e.choices == scenario.choices for e in stored.steps)
    choices = scenario.choices if is_current else stored.steps[0].choices
    return Record(scenario=None, basis=EditBasis(choices=choices), history=history)

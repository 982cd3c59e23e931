"""The host of each device, and what an installer should check first."""

from collections.abc import Sequence

import numpy as np
import pandas

from risgeo.coverage.signal import Signal
from risgeo.inputs.account import listed
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.optimise.deployment.link_budgets import feed_trees_db
from risgeo.optimise.deployment.service import Deployment

_MOST_NAMED = 30


def hosts_of(scene: Scene, sites: Nodes) -> pandas.DataFrame:
    """Return the name, height_m and height_source of each site's building or pole; missing if it has none."""
    columns, on_pole = ["name", "height_m", "height_source"], sites.mount == "pole"
    pole, building = (
        table.set_index("id")[columns].reindex(sites.obstacle_id).reset_index(drop=True)
        for table in (scene.poles, scene.footprints)
    )
    return pole.where(pandas.Series(on_pole), building, axis=0)


def building_notes(signals: Sequence[Signal], deployment: Deployment, clearance_m: float) -> list[str]:
    """Return what an installer should check on site before building."""
    scene, radio, panels, notes = signals[0].scene, signals[0].radio, deployment.panels, []
    is_mounted = ~deployment.is_existing & (panels.mount != "free")
    guessed = is_mounted & (hosts_of(scene, panels)["height_source"] == "default").to_numpy(bool)
    is_repeater = np.array([spec.repeater is not None for spec in signals[0].specs])[panels.device]
    if guessed.any():
        noun = "devices" if is_repeater[guessed].any() else "panels"
        numbers = listed((np.flatnonzero(guessed) + 1).tolist(), _MOST_NAMED)
        notes.append(f"Check on site the assumed height of what carries these {noun}: {numbers}.")
    if (loss_db := feed_trees_db(signals, panels)).any():
        noun = "devices" if is_repeater[loss_db != 0].any() else "panels"
        numbers = listed((np.flatnonzero(loss_db) + 1).tolist(), _MOST_NAMED)
        notes.append(
            f"Growing trees take up to {loss_db.max():.1f} dB. These {noun} are fed through trees: {numbers}."
        )
    height_m, width_m = radio.panel_size_m
    if (
        (is_mounted & (panels.device == 0)).any()
        and radio.directional
        and max(height_m, width_m) > 2 * clearance_m
    ):
        notes.append(
            f"A panel is {width_m:.2f} m by {height_m:.2f} m, and may reach past the end or top of its wall. "
            "Set sites.clearance_m to half its size."
        )
    return notes

"""The uncalibrated model's view of the ways from a station, which a calibration is fitted to and corrects."""

from dataclasses import replace

import numpy as np

from risgeo.geometry.grid import at_height
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.inputs.reader import Surroundings
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.propagation.calibration.law import CalibrationFeatures
from risgeo.propagation.clutter import clutter_loss_db
from risgeo.propagation.links import Links
from risgeo.propagation.raytracer.trace import trace
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats


def direct_links(around: Surroundings, users: Floats, equipment: Equipment, settings: Settings) -> Links:
    """To (n, 3) points in the open, traced if the model is."""
    obstacles, station, paths = around.obstacles, around.station, None
    if settings.radio.model == "traced":
        antenna, everyone = equipment.antenna(around.sector_azimuth_deg), np.ones(len(users), bool)
        paths = trace(
            obstacles, station, users, settings.radio.frequency_hz, settings.propagation, antenna, everyone
        )
    clear, none = sight_matrix(obstacles, station[None], users), np.zeros((0, 3))
    facing_deg, terrain = around.sector_azimuth_deg, obstacles.terrain
    return Links(
        station, none, none[:, 0], users, clear[0], clear[:0], facing_deg, paths, terrain, obstacles.crowns
    )


def ways_of(links: Links, equipment: Equipment, settings: Settings) -> CalibrationFeatures:
    """Gains are those between the station's power and what the user receives."""
    radio, (x, y, z) = equipment.radio(settings.radio), (links.users - links.station).T
    distance_m = np.maximum(np.sqrt(x * x + y * y + z * z), 1.0)
    angles_deg = np.degrees([np.arctan2(x, y), np.arctan2(z, np.hypot(x, y))])
    pattern_db = equipment.antenna(links.sector_azimuth_deg).gain_db(*angles_deg)
    open_db = radio.eirp_dbm - radio.power_dbm + radio.user_gain_db + pattern_db
    open_db += 20 * np.log10(radio.wavelength_m / (4 * np.pi * distance_m))
    if radio.model == "traced":
        open_db -= clutter_loss_db(distance_m, settings.propagation.clutter_db_per_m)
    gain = Plugins().model(settings, equipment).gains(replace(links, adjustment=None))[0]
    model_db = 10 * np.log10(np.maximum(gain, 1e-60))
    return CalibrationFeatures(
        links.users[:, :2], distance_m, open_db, model_db - open_db, pattern_db, links.direct_clear
    )


def ways_to(
    xy: Floats, around: Surroundings, equipment: Equipment, settings: Settings
) -> CalibrationFeatures:
    """To users at (n, 2) places in the open."""
    users = around.obstacles.terrain.lifted(at_height(xy, settings.users.height_m))
    return ways_of(direct_links(around, users, equipment, settings), equipment, settings)


def adjusted(links: Links, equipment: Equipment, settings: Settings) -> Links:
    """By the station's calibration, if it has one."""
    if not equipment.calibration:
        return links
    return replace(links, adjustment=equipment.calibration.adjustment(ways_of(links, equipment, settings)))

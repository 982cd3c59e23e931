"""The features of a station's links under the uncalibrated model, which a calibration is fitted to."""

from dataclasses import replace

import numpy as np

from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.propagation.adjustment import Adjustment
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.propagation.calibration.law import CalibrationFeatures
from risgeo.propagation.clutter import clutter_loss_db, clutter_share
from risgeo.propagation.links import Links
from risgeo.scenario.settings import ReceiverSettings, Settings

_HANDSET_M = 1.5


def with_handset(settings: Settings) -> Settings:
    """Return the settings of a drive test's receiver, which is a handset even in a plan for terminals."""
    if not settings.receivers.are_premises:
        return settings
    radio = settings.radio.model_copy(update={"user_gain_db": 0.0})
    return settings.model_copy(update={"receivers": ReceiverSettings(), "radio": radio})


def adjustment_of(fit: CalibratedModel, links: Links, equipment: Equipment, settings: Settings) -> Adjustment:
    """Return a fit's corrections. Those of single streets fade with height, as their clutter does."""
    above_m = links.terrain.height_m(links.users) - settings.users.height_m
    in_street = clutter_share(above_m + _HANDSET_M, settings.propagation.clutter_fades)
    as_driven = replace(links, paths=links.paths and links.paths.isotropic())
    return fit.adjustment(features_of(as_driven, equipment, with_handset(settings)), in_street)


def features_of(links: Links, equipment: Equipment, settings: Settings) -> CalibrationFeatures:
    """Return the features of direct links. Their gains lead from the station's power to the user's."""
    radio, (x, y, z) = equipment.radio(settings.radio), (links.users - links.station).T
    distance_m = np.maximum(np.sqrt(x * x + y * y + z * z), 1.0)
    angles_deg = np.degrees([np.arctan2(x, y), np.arctan2(z, np.hypot(x, y))])
    pattern_db = equipment.antenna(links.sector_azimuth_deg).gain_db(*angles_deg)
    open_db = radio.eirp_dbm - radio.power_dbm + radio.user_gain_db + pattern_db
    open_db += 20 * np.log10(radio.wavelength_m / (4 * np.pi * distance_m))
    if radio.model == "traced":
        options = settings.propagation
        share = clutter_share(links.terrain.height_m(links.users), options.clutter_fades)
        open_db -= share * clutter_loss_db(distance_m, options.clutter_db_per_m)
    gain = Plugins().model(settings, equipment).gains(replace(links, adjustment=None))[0]
    model_db = 10 * np.log10(np.maximum(gain, 1e-60))
    return CalibrationFeatures(
        links.users[:, :2], distance_m, open_db, model_db - open_db, pattern_db, links.direct_clear
    )

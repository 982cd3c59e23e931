"""The first half of the pipeline, which no target or choice changes: files -> Scene -> Signal -> Coverage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from risgeo.coverage.candidates import find_candidates
from risgeo.coverage.devices import specs_of
from risgeo.coverage.service import N_CASES, NOMINAL, ServiceRule
from risgeo.coverage.survey import ServiceOptions, survey
from risgeo.errors import InputError
from risgeo.inputs.reader import read_scene
from risgeo.pipeline.calibration.fitting import Fitted, calibrate, check_calibration, reused
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import under_load
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Membership, find_signal, served_by_others
from risgeo.pipeline.stages import stage
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.scenario.resolve import with_users_of
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools
from risgeo.support.process import kept_warning_filters
from risgeo.support.progress import Progress, silent


@dataclass(frozen=True)
class Surveyed:
    frames: Mapping[str, Any]
    plugins: Plugins
    equipment: Equipment
    fitted: Fitted | None
    rule: ServiceRule
    by_others: Bools  # (N_CASES, n_points): what other stations serve
    coverage: ServiceOptions
    seconds: Mapping[str, float]


@kept_warning_filters()
def survey_cell(
    settings: Settings,
    frames: Mapping[str, Any],
    plugins: Plugins,
    progress: Progress = silent,
    member: Membership | None = None,
) -> Surveyed:
    if settings.network.load and not member:
        raise InputError("network.load needs other stations. Plan them with risgeo network, or set it to 0.")
    plugins.check(settings)
    check_calibration(settings, plugins)
    seconds: dict[str, float] = {}
    with stage("read", "Reading inputs", seconds, progress):
        equipment, known = (member.equipment, member.own) if member else (Equipment.of(settings), None)
        is_traced_here = plugins.traces(settings) and not known
        scene = read_scene(settings, frames, progress, member.territory if member else None, is_traced_here)
        settings = with_users_of(settings, float(scene.demand.people.sum()))
    with stage("visibility", None, seconds, progress):
        specs = specs_of(equipment.radio(settings.radio), settings.devices)
        candidates = find_candidates(scene, settings.sites, specs)
    fitted, options = None, settings.measurements
    if options.path is not None and not member:
        with stage("calibration", "Fitting the drive test", seconds, progress):
            fitted = calibrate(settings, frames, equipment)
            equipment = replace(equipment, calibration=fitted.calibration)
    elif options.calibration is not None and not member:
        stored = CalibratedModel.read(options.calibration)
        equipment = replace(equipment, calibration=reused(stored, scene.station_lonlat, settings))
    with stage("visibility", "Tracing the signal", seconds, progress):
        signal = find_signal(scene, equipment, settings, plugins, known)
        by_others = np.zeros((N_CASES, len(signal.in_sight)), bool)
        if member:
            by_others = served_by_others(scene, member, settings, plugins)
        if member and member.heard:
            signal, still_served = under_load(signal, member.heard, settings)
            by_others &= still_served
        rule = ServiceRule.of(signal, settings.service, settings.uplink)
        coverage = survey(rule, by_others[NOMINAL], candidates, settings.sites, progress)
    return Surveyed(frames, plugins, equipment, fitted, rule, by_others, coverage, seconds)

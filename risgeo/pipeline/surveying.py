"""Surveying a cell: reading its inputs, tracing its signal, and finding who can serve whom.

files -> Scene, Receivers, Nodes -> RadioMap -> ServiceOptions
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from risgeo.coverage.candidates import Candidates, find_candidates
from risgeo.coverage.devices import specs_of
from risgeo.coverage.groups import over_groups
from risgeo.coverage.service import N_CASES, NOMINAL, ServiceRule
from risgeo.coverage.signal import Signal
from risgeo.coverage.survey import survey
from risgeo.errors import InputError
from risgeo.inputs.reader import read_area
from risgeo.model.area import StudyArea
from risgeo.model.options import ServiceOptions
from risgeo.pipeline.calibration.fitting import Fitted, calibrate, check_calibration, reused
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import interfering
from risgeo.pipeline.neighbours import Membership, Neighbours, among_neighbours
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.pipeline.timing import stage
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.scenario.resolve import with_users_of
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools
from risgeo.support.process import kept_warning_filters
from risgeo.support.progress import Progress, silent


@dataclass(frozen=True)
class Surveyed:
    """A study area with its options of service. The editor keeps it while targets and choices change."""

    area: StudyArea
    transmitters: Transmitters
    rules: Sequence[ServiceRule]  # each station's signal and its rule of service
    by_others: Bools  # (N_CASES, n_receivers): whom the stations of other cells serve
    coverage: ServiceOptions  # who can serve whom
    frames: Mapping[str, Any]  # inputs that came from memory, by setting
    fitted: Fitted | None  # the calibration, if this plan has its own drive test
    seconds: Mapping[str, float]
    neighbours: Neighbours | None  # the levels of other cells' stations; None if old checkpoints lack them

    @property
    def rule(self) -> ServiceRule:
        """The rule of a plan's only station."""
        (only,) = self.rules
        return only


@kept_warning_filters()
def survey_cell(
    settings: Settings,
    frames: Mapping[str, Any],
    plugins: Plugins,
    progress: Progress = silent,
    member: Membership | None = None,
) -> Surveyed:
    """Read the inputs of one cell, alone or as a `member` of a network, and survey it."""
    if settings.network.load and not member:
        raise InputError("network.load needs other stations. Plan them with risgeo network, or set it to 0.")
    plugins.check(settings)
    check_calibration(settings, plugins)
    seconds: dict[str, float] = {}
    with stage("read", "Reading inputs", seconds, progress):
        equipment = member.equipment if member else Equipment.of(settings)
        is_traced_here = plugins.traces(settings) and not (member and member.own)
        area = read_area(settings, frames, progress, member.territory if member else None, is_traced_here)
        settings = with_users_of(settings, float(area.receivers.people.sum()))
    fitted, options = None, settings.measurements
    if options.path is not None and not member:
        with stage("calibration", "Fitting the drive test", seconds, progress):
            fitted = calibrate(settings, frames, equipment)
            equipment = replace(equipment, calibration=fitted.calibration)
    elif options.calibration is not None and not member:
        stored = CalibratedModel.read(options.calibration)
        equipment = replace(equipment, calibration=reused(stored, area.station_lonlat, settings))
    with stage("visibility", "Tracing the signal", seconds, progress):
        surveyed = survey_area(
            area, Transmitters(area.stations, [equipment], settings, plugins), progress, member
        )
    return replace(surveyed, frames=frames, fitted=fitted, seconds=seconds)


def survey_area(
    area: StudyArea,
    transmitters: Transmitters,
    progress: Progress = silent,
    member: Membership | None = None,
    *,
    signals: Sequence[Signal] | None = None,
    candidates: Sequence[Candidates] | None = None,
) -> Surveyed:
    """Find the options of service of any number of stations, whose signals and sites may be given."""
    settings = transmitters.settings
    specs = specs_of(settings.radio, settings.devices)
    if candidates is None:
        candidates = [find_candidates(area, n, settings.sites, specs) for n in range(len(area.stations))]
    own = member.own if member and not area.receivers.positions else None  # it was traced to the ground
    known = own.at(area.receivers.xyz[:, :2]) if own else None
    signals = signals or find_signals(transmitters, area.scene, area.receivers, known)
    signals = interfering(signals, len(area.receivers), settings.network.load)
    by_others = np.zeros((N_CASES, len(area.receivers)), bool)
    neighbours: Neighbours | None = Neighbours()
    if member:
        signals[0], by_others, neighbours = among_neighbours(area, signals[0], member, transmitters)
    by_others = over_groups(area.receivers, by_others)
    rules = [ServiceRule.of(signal, settings.service, settings.uplink) for signal in signals]
    options = survey(area, rules, candidates, by_others[NOMINAL], settings.sites, progress)
    return Surveyed(
        area,
        transmitters,
        rules,
        by_others,
        options,
        frames={},
        fitted=None,
        seconds={},
        neighbours=neighbours,
    )

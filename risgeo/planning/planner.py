"""The pipeline: files -> Scene -> Signal -> Coverage -> Siting -> Placement -> Assessment -> Outcome."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from risgeo.coverage.devices import site_costs
from risgeo.coverage.service import N_CASES, NOMINAL, ServiceRule
from risgeo.coverage.survey import survey
from risgeo.errors import InputError
from risgeo.gis.reader import read_scene
from risgeo.placement.deployment import deploy
from risgeo.placement.simulator import Simulator
from risgeo.planning.calibrating import calibrate, check_calibration, reused
from risgeo.planning.equipment import Equipment
from risgeo.planning.hearing import under_load
from risgeo.planning.outcome import Outcome, trial_of
from risgeo.planning.plugins import Plugins
from risgeo.planning.signals import Membership, find_signal, served_by_others
from risgeo.propagation.calibration.calibration import Calibration
from risgeo.scenario.resolve import check_cell_budget, with_users_of
from risgeo.scenario.settings import Settings
from risgeo.siting.count import count_panels
from risgeo.siting.curve import budget_curve
from risgeo.siting.reasons import out_of_reach
from risgeo.siting.shadows import LazyShadows
from risgeo.support.process import kept_warning_filters, one_blas_thread
from risgeo.support.progress import Progress, silent
from risgeo.trust.assessment import assess


@kept_warning_filters()
def run(
    settings: Settings,
    frames: Mapping[str, Any],
    plugins: Plugins,
    progress: Progress = silent,
    member: Membership | None = None,
) -> Outcome:
    """Plan one cell, alone or as a `member` of a network."""
    check_cell_budget(settings)
    if settings.network.load and not member:
        raise InputError("network.load needs other stations. Plan them with risgeo network, or set it to 0.")
    plugins.check(settings)
    check_calibration(settings, plugins)
    seconds: dict[str, float] = {}
    with _stage("read", "Reading inputs", seconds, progress):
        equipment, known = (member.equipment, member.own) if member else (Equipment.of(settings), None)
        is_traced_here = plugins.traces(settings) and not known
        scene = read_scene(settings, frames, progress, member.territory if member else None, is_traced_here)
        settings = with_users_of(settings, float(scene.demand.people.sum()))
    fitted, options = None, settings.measurements
    if options.path is not None and not member:
        with _stage("calibration", "Fitting the drive test", seconds, progress):
            fitted = calibrate(settings, frames, equipment)
            equipment = replace(equipment, calibration=fitted.calibration)
    elif options.calibration is not None and not member:
        stored = Calibration.read(options.calibration)
        equipment = replace(equipment, calibration=reused(stored, scene.station_lonlat, settings))
    with _stage("visibility", "Tracing the signal", seconds, progress):
        signal = find_signal(scene, equipment, settings, plugins, known)
        by_others = np.zeros((N_CASES, len(signal.in_sight)), bool)
        if member:
            by_others = served_by_others(scene, member, settings, plugins)
        if member and member.heard:
            signal, still_served = under_load(signal, member.heard, settings)
            by_others &= still_served
        rule = ServiceRule.of(signal, settings.service, settings.uplink)
        system = plugins.radio_system(settings, equipment)
        coverage = survey(rule, by_others[NOMINAL], settings.sites, progress)
    with _stage("siting", "Counting panels", seconds, progress):
        shadows = LazyShadows(scene, coverage.shadow, settings.siting)
        costs = site_costs(scene, coverage.sites, signal.kits, settings.costs) if settings.is_priced else None
        siting = count_panels(coverage, scene.demand.shares, shadows, settings.target, settings.siting, costs)
        reasons = out_of_reach(scene, coverage, siting)
        curve = budget_curve(
            siting, node_limit=0 if member or settings.is_priced else settings.siting.node_limit
        )
    with _stage("placement", None, seconds, progress):
        placement, throughput = None, None
        if settings.rates.enabled:
            from risgeo.placement.tuning import Tuner  # its libraries are slow to import

            with one_blas_thread():
                simulator = Simulator(signal.without(coverage.by_neighbours), system)
                tuner = Tuner(simulator, coverage, siting, trial_of(settings))
                placement = tuner.run(progress)
                throughput = tuner.throughput(placement, progress)
        sites = (placement or siting).sites
        deployment = deploy(rule, coverage, siting, sites)
    with _stage("trust", "Testing the plan", seconds, progress):
        assessment = assess(
            rule,
            by_others,
            coverage,
            siting,
            sites,
            deployment,
            settings.uplink,
            settings.sturdiness,
            settings.seed,
        )
    return Outcome(
        settings,
        frames,
        scene,
        equipment,
        coverage,
        siting,
        shadows,
        reasons,
        curve,
        Simulator(signal, system),
        placement,
        deployment,
        plugins.names,
        seconds,
        assessment,
        fitted,
        throughput,
    )


@contextmanager
def _stage(name: str, step: str | None, seconds: dict[str, float], progress: Progress) -> Iterator[None]:
    report = progress if step else silent
    start = time.perf_counter()
    report(step or name, 0, 1)
    yield
    report(step or name, 1, 1)
    seconds[name] = time.perf_counter() - start

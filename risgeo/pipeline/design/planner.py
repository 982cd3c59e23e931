"""The pipeline of a design. Once its stations are chosen, it goes through the stages of a plan.

files -> DesignInputs -> traced candidates -> joint choice -> Layout -> survey -> tuning and tests -> Outcome
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from risgeo.coverage.candidates import Candidates
from risgeo.coverage.stations import fibre_m
from risgeo.model.nodes import EXISTING, NO_NODES, STATION_DEVICE
from risgeo.pipeline.design.choosing import propose
from risgeo.pipeline.design.districts.coordinator import propose_in_districts
from risgeo.pipeline.design.districts.division import is_large
from risgeo.pipeline.design.inputs import DesignInputs, read_design
from risgeo.pipeline.design.layout import DesignRecord, Findings, Layout, Proposal
from risgeo.pipeline.design.load import repaired
from risgeo.pipeline.network.launch import Execution
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.planner import Sited, choose_devices, conclude
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters
from risgeo.pipeline.surveying import Surveyed, survey_area
from risgeo.pipeline.timing import stage
from risgeo.scenario.resolve import with_thinned_trials
from risgeo.scenario.settings import Settings
from risgeo.support.process import kept_warning_filters
from risgeo.support.progress import Progress


@kept_warning_filters()
def run(
    settings: Settings, frames: Mapping[str, Any], plugins: Plugins, progress: Progress, execution: Execution
) -> Outcome:
    """Design one area. A large one is divided into districts, whose tasks run where `execution` says."""
    seconds: dict[str, float] = {}
    with stage("read", "Reading inputs", seconds, progress):
        inputs = read_design(settings, frames, plugins, progress)
    with stage("stations", None, seconds, progress):
        if is_large(inputs):
            inputs = replace(inputs, settings=with_thinned_trials(inputs.settings))
            proposal = propose_in_districts(inputs, execution, progress)
        else:
            proposal = propose(inputs, progress)
    site, tuning = partial(site_layout, inputs, progress=progress), None
    sited = site(proposal.layout, proposal.findings)
    seconds |= sited.surveyed.seconds
    if settings.network.load:
        with stage("stations", None, seconds, progress):
            proposal, sited = repaired(inputs, proposal, sited, site, progress)
    if settings.rates.enabled:
        from risgeo.pipeline.design.tuning import tuned  # its libraries are slow to import

        with stage("placement", None, seconds, progress):
            proposal, sited, tuning = tuned(proposal, sited, site, progress)
    sited = replace(sited, surveyed=replace(sited.surveyed, seconds=seconds))
    outcome = conclude(sited, progress, searches_curve=False, earlier=tuning)
    return replace(outcome, design=_record(inputs, proposal))


def site_layout(inputs: DesignInputs, layout: Layout, findings: Findings, progress: Progress) -> Sited:
    """Survey a layout's stations as a plan does its own, and take its devices, or else choose them anew."""
    settings, seconds = inputs.settings, dict[str, float]()
    with stage("visibility", "Surveying the design", seconds, progress):
        surveyed = replace(_survey(inputs, layout, progress), seconds=seconds)
    names = {each.name for each in inputs.specs}
    pins = tuple(pin for pin in settings.choices.pins if pin.device not in names)
    update: dict[str, Any] = {"choices": settings.choices.model_copy(update={"pins": pins})}
    if not findings.is_met:
        update["target"] = settings.target.model_copy(update={"coverage": findings.planned_for})
    # A budget that buys no station is spent by the search of a plan, and so gives the same result.
    # So is one under load, which the layout's devices were chosen without.
    is_searched = settings.network.load or (layout.stations.status == EXISTING).all()
    proposed = None if settings.target.budget is not None and is_searched else layout.devices
    sited = choose_devices(surveyed, settings.model_copy(update=update), progress, proposed)
    siting = sited.siting.with_warnings(*findings.warnings)
    if not findings.is_met:
        siting = replace(siting, status="unreachable", target=settings.target.coverage or 0.0)
    return replace(sited, settings=sited.settings.model_copy(update=_as_given(settings)), siting=siting)


def _as_given(settings: Settings) -> dict[str, Any]:
    return {"target": settings.target, "choices": settings.choices}


def _survey(inputs: DesignInputs, layout: Layout, progress: Progress) -> Surveyed:
    area, candidates = replace(inputs.area, nodes=layout.stations + inputs.area.existing), layout.candidates
    if not inputs.has_devices:
        candidates = [Candidates.only(NO_NODES)] * len(layout.stations)
    elif candidates is not None:
        candidates = [each.among(area, n, inputs.settings.sites) for n, each in enumerate(candidates)]
    transmitters = Transmitters(layout.stations, layout.equipment, inputs.settings, inputs.plugins)
    surveyed = survey_area(area, transmitters, progress, signals=layout.signals, candidates=candidates)
    return replace(surveyed, frames=inputs.frames, fitted=inputs.fitted)


def _record(inputs: DesignInputs, proposal: Proposal) -> DesignRecord:
    stations = proposal.layout.stations
    new = stations[stations.status != EXISTING]
    lengths_m = np.where(stations.status == EXISTING, 0, fibre_m(inputs.fibre, stations.xyz))
    is_listed = [tuple(xyz) in inputs.site_ids for xyz in new.xyz.tolist()]
    return DesignRecord(
        ids=[*inputs.ids, *inputs.new_ids(new)],
        device_names=[
            *(inputs.device_names or [None] * len(inputs.ids)),
            *(inputs.specs[STATION_DEVICE - n].name for n in new.device),
        ],
        specs=inputs.specs,
        fibre_m=None if inputs.fibre is None else lengths_m,
        findings=proposal.findings,
        numbered=[n for n, listed in enumerate(is_listed, len(inputs.ids)) if not listed],
    )

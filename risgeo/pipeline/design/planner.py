"""The pipeline of a design. Once its stations are chosen, it goes through the stages of a plan.

files -> DesignInputs -> traced candidates -> joint choice -> Layout -> survey -> finish -> Outcome
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from risgeo.coverage.stations import fibre_m
from risgeo.model.nodes import EXISTING, STATION_DEVICE
from risgeo.pipeline.design.choosing import propose
from risgeo.pipeline.design.inputs import DesignInputs, read_design
from risgeo.pipeline.design.layout import DesignRecord, Layout, Proposal
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.planner import finish
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters
from risgeo.pipeline.surveying import Surveyed, survey_area
from risgeo.pipeline.timing import stage
from risgeo.scenario.settings import Settings
from risgeo.support.process import kept_warning_filters
from risgeo.support.progress import Progress


@kept_warning_filters()
def run(settings: Settings, frames: Mapping[str, Any], plugins: Plugins, progress: Progress) -> Outcome:
    """Design one area."""
    seconds: dict[str, float] = {}
    with stage("read", "Reading inputs", seconds, progress):
        inputs = read_design(settings, frames, plugins, progress)
    with stage("stations", None, seconds, progress):
        proposal = propose(inputs, progress)
    with stage("visibility", "Surveying the design", seconds, progress):
        surveyed = survey_layout(inputs, proposal.layout, progress)
    outcome = finish(replace(surveyed, seconds=seconds), inputs.settings, progress, searches_curve=False)
    return replace(outcome, design=_record(inputs, proposal))


def survey_layout(inputs: DesignInputs, layout: Layout, progress: Progress) -> Surveyed:
    """Find the options of service around the chosen stations, as a plan does around its own."""
    area = replace(inputs.area, nodes=layout.stations + inputs.area.existing)
    transmitters = Transmitters(layout.stations, layout.equipment, inputs.settings, inputs.plugins)
    surveyed = survey_area(area, transmitters, progress, signals=layout.signals)
    return replace(surveyed, frames=inputs.frames, fitted=inputs.fitted)


def _record(inputs: DesignInputs, proposal: Proposal) -> DesignRecord:
    stations = proposal.layout.stations
    new = stations[stations.status != EXISTING]
    free = (name for n in range(1, len(stations) + 1) if (name := f"S{n}") not in inputs.ids)
    lengths_m = np.where(stations.status == EXISTING, 0, fibre_m(inputs.fibre, stations.xyz))
    return DesignRecord(
        ids=[*inputs.ids, *(next(free) for _ in range(len(new)))],
        device_names=[
            *(inputs.device_names or [None] * len(inputs.ids)),
            *(inputs.specs[STATION_DEVICE - n].name for n in new.device),
        ],
        specs=inputs.specs,
        fibre_m=None if inputs.fibre is None else lengths_m,
        findings=proposal.findings,
    )

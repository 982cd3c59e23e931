"""Finding the candidate stations that are worth ray tracing, and tracing them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.coverage.survey import spread_rows
from risgeo.geometry.mounts import spots
from risgeo.geometry.mounts.facades import Facades
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.nodes import STATION_DEVICE, Nodes
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.support.arrays import Bits, pack
from risgeo.support.progress import Progress

_SPACING_M, _SHORTLIST, _SAMPLE_STEP, _FADING = 5.0, 12, 8, 0.3


@dataclass(frozen=True)
class TracedStations:
    """Ray-traced stations: those that stand, the pinned ones, and then the candidates."""

    nodes: Nodes  # with their kind, azimuth, cost and spot
    equipment: Sequence[Equipment]
    rules: Sequence[ServiceRule]
    rows: Bits  # (n_stations, words of n_receivers): whom each serves
    n_candidates: int  # traced or not


def trace_candidates(inputs: DesignInputs, progress: Progress) -> TracedStations:
    """Trace the stations that stand, and the candidates that see most of the demand."""
    area, settings, spec = inputs.area, inputs.settings, inputs.specs[0]
    where = spots.SiteArea(area.site_area, area.receivers.xyz[0])
    places = spots.places(
        area.scene, Facades.of(area.scene, settings.sites), where, settings.sites, _SPACING_M
    )
    sees = sight_matrix(area.scene.obstacles, places.xyz, area.receivers.xyz[::_SAMPLE_STEP])
    weights, picked = area.receivers.shares[::_SAMPLE_STEP].copy(), list[int]()
    for _ in range(_SHORTLIST):
        picked.append(int(((sees @ weights) * ~np.isin(places.spot, places.spot[picked])).argmax()))
        weights[sees[picked[-1]]] *= _FADING
    new = places[np.array(picked)].with_values(device=STATION_DEVICE, azimuth_deg=np.nan, cost=spec.price)
    nodes, equipment = area.stations + new, [*inputs.equipment, *[spec.equipment] * len(new)]
    signals = find_signals(
        Transmitters(nodes, equipment, settings, inputs.plugins), area.scene, area.receivers
    )
    rules = [ServiceRule.of(each, settings.service, settings.uplink) for each in signals]
    rows = [spread_rows(pack(r.by_station()[None]), r.signal.reached, len(area.receivers)) for r in rules]
    return TracedStations(nodes, equipment, rules, np.vstack(rows), len(places))

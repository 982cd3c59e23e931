"""What a cell takes from the rest of its network: its territory, and whom the other stations serve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.coverage.service import N_CASES, ServiceRule
from risgeo.model.area import StudyArea, Territory
from risgeo.model.nodes import Nodes
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import InterferenceMap
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.pipeline.traces import CoverageMask, Trace
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools


@dataclass(frozen=True)
class Membership:
    """A cell's place in its network. There each station is traced once, before any cell is planned."""

    territory: Territory
    equipment: Equipment
    others: Sequence[Equipment] = ()  # of each of the territory's neighbours
    own: Trace | None = None
    reaches: Sequence[CoverageMask] = ()  # of the traced stations around, which are then no `neighbours`
    interferers: Sequence[InterferenceMap] = ()  # under load: all other stations that reach its ground


def served_by_others(area: StudyArea, member: Membership, settings: Settings, plugins: Plugins) -> Bools:
    """Return whom the other stations serve, each within its own radius, as (N_CASES, n_receivers)."""
    points = area.receivers.xyz
    served = np.zeros((N_CASES, len(points)), bool)
    for mask in member.reaches:
        served |= mask.at(points[:, :2], area.scene.crs)
    for other, equipment in zip(area.neighbours, member.others, strict=True):
        near = (np.hypot(*(points - other.xyz)[:, :2].T) <= other.radius_m) & ~served.all(axis=0)
        station = Nodes.stations(other.xyz[None], [other.sector_azimuth_deg])
        (signal,) = find_signals(
            Transmitters(station, [equipment], settings, plugins),
            area.scene,
            area.receivers.among(np.flatnonzero(near)),
        )
        cases = ServiceRule.of(signal, settings.service, settings.uplink).cases(settings.uplink)
        served[:, near] |= np.array([each.by_station() for each in cases])
    return served

"""What a cell takes from the rest of its network: its territory, and the signals of the other stations.

Outdoor users stand on one grid, so each station is traced to it once, and cells read its maps. Receivers on
roofs and walls differ from cell to cell, so each cell traces its neighbours to them itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from risgeo.coverage.groups import over_groups
from risgeo.coverage.reception import Level
from risgeo.coverage.service import N_CASES, ServiceRule
from risgeo.coverage.signal import Signal
from risgeo.model.area import StudyArea, Territory
from risgeo.model.nodes import Nodes
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import interference_radius_m, interfering, under_load
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.pipeline.snr_maps import SnrMap
from risgeo.pipeline.traces import CoverageMask, Trace
from risgeo.support.arrays import Bools


@dataclass(frozen=True)
class Membership:
    """A cell's place in its network. Other stations are known by their `pose_key`."""

    territory: Territory
    equipment: Equipment
    others: Mapping[str, Equipment] = field(default_factory=dict)  # of each of the territory's neighbours
    own: Trace | None = None
    reaches: Sequence[CoverageMask] = ()  # of the traced stations around, which are then no `neighbours`
    maps: Mapping[str, SnrMap | None] = field(default_factory=dict)  # of those, or of all that interfere


class Neighbours(NamedTuple):
    """The stations of other cells, and the level of each at the cell's receivers within its radius."""

    keys: Sequence[str] = ()
    levels: Sequence[Level] = ()
    signals: Sequence[Signal] = ()  # for premises, whose terminals may have to aim at those stations


def among_neighbours(
    area: StudyArea, signal: Signal, member: Membership, own: Transmitters
) -> tuple[Signal, Bools, Neighbours | None]:
    """Return a cell's signal with any interference, whom other stations serve, and their levels.

    Whom they serve, each within its own radius, is (N_CASES, n_receivers).
    """
    xy, crs, settings = area.receivers.xyz[:, :2], area.scene.crs, own.settings
    signal, served, levels, found = _traced_here(area, signal, member, own)
    for mask in member.reaches:
        served |= mask.at(xy, crs)
    if not member.maps:
        kept = found if settings.receivers.are_premises else []
        return signal, served, Neighbours(list(member.others), levels, kept)
    if len(maps := [each for each in member.maps.values() if each]) < len(member.maps):
        return signal, served, None
    if settings.network.load:
        signal, still_served, levels = under_load(signal, maps, settings)
        served &= still_served
    else:
        everyone = np.arange(len(xy))
        levels = [Level(everyone, snr, snr) for snr, _ in (each.at(xy, crs) for each in maps)]
    return signal, served, Neighbours(list(member.maps), levels)


def _traced_here(
    area: StudyArea, signal: Signal, member: Membership, own: Transmitters
) -> tuple[Signal, Bools, list[Level], list[Signal]]:
    """Find the signals of the territory's neighbours. Unless maps do that, they also interfere."""
    receivers, around, settings = area.receivers, area.neighbours, own.settings
    served, levels = np.zeros((N_CASES, len(receivers)), bool), list[Level]()
    if not around:
        return signal, served, levels, []
    load = 0 if member.maps else settings.network.load
    equipment = [
        replace(each, reach_m=interference_radius_m(settings, other.radius_m) if load else other.radius_m)
        for other, each in zip(around, member.others.values(), strict=True)
    ]
    stations = Nodes.stations(
        np.array([each.xyz for each in around]), [each.sector_azimuth_deg for each in around]
    )
    found = find_signals(replace(own, stations=stations, equipment=equipment), area.scene, receivers)
    signal, *found = interfering([signal, *found], len(receivers), load)
    for other, each in zip(around, found, strict=True):
        near = over_groups(
            each.receivers, np.hypot(*(each.receivers.xyz - other.xyz)[:, :2].T) <= other.radius_m
        )
        levels.append(Level(*(column[near] for column in Level.of(each))))
        if near.any():
            cases = ServiceRule.of(each, settings.service, settings.uplink).cases(settings.uplink)
            served[:, each.reached[near]] |= np.array([case.by_station()[near] for case in cases])
    return signal, served, levels, found

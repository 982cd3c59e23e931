"""The stage from a Scene to its Signal, and what a network's other stations serve of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risgeo.coverage.devices import specs_of
from risgeo.coverage.service import N_CASES, ServiceRule
from risgeo.coverage.signal import Signal, in_sight
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.standing import standing
from risgeo.model.scene import Scene, Territory
from risgeo.pipeline.calibration.features import adjusted
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import InterferenceMap
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.traces import CoverageMask, Trace
from risgeo.propagation.paths import Paths
from risgeo.propagation.raytracer.trace import trace
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools


@dataclass(frozen=True)
class Membership:
    """What a cell takes from its network. There each station is traced once, before any cell is planned."""

    territory: Territory
    equipment: Equipment
    others: Sequence[Equipment] = ()  # of each of the territory's neighbours
    own: Trace | None = None
    reaches: Sequence[CoverageMask] = ()  # of the traced stations around, which are then no `neighbours`
    heard: Sequence[InterferenceMap] = ()  # under load: all other stations that reach its ground


def find_signal(
    scene: Scene, equipment: Equipment, settings: Settings, plugins: Plugins, known: Trace | None = None
) -> Signal:
    points, paths = scene.demand.xyz, Paths.none(0)
    if known:
        paths = known.at(points[:, :2])
    elif plugins.traces(settings):
        antenna, frequency_hz = equipment.antenna(scene.sector_azimuth_deg), settings.radio.frequency_hz
        users = np.ones(len(points), bool)
        paths = trace(
            traced_prisms(scene, settings.radio.flat),
            scene.station,
            points,
            frequency_hz,
            settings.propagation,
            antenna,
            users,
        )
    gains, radio = plugins.model(settings, equipment).gains, equipment.radio(settings.radio)
    signal = Signal(scene, in_sight(scene, points), gains, radio, paths if len(paths.gain) else None)
    specs = specs_of(radio, settings.devices)
    signal = replace(signal, specs=specs, mixed=plugins.mixed(settings, equipment, specs))
    if not equipment.calibration:
        return signal
    links = adjusted(signal.links(scene.existing[:0], np.arange(len(points))), equipment, settings)
    return replace(signal, adjustment=links.adjustment)


def traced_prisms(scene: Scene, is_flat: bool) -> Obstacles:
    level = Obstacles.from_frame(scene.reflectors, flat=is_flat)
    return standing(level, scene.reflectors, scene.terrain, scene.obstacles.crowns)


def served_by_others(scene: Scene, member: Membership, settings: Settings, plugins: Plugins) -> Bools:
    """(N_CASES, n_points). Each serves within its own radius."""
    points = scene.demand.xyz
    served = np.zeros((N_CASES, len(points)), bool)
    for reach in member.reaches:
        served |= reach.at(points[:, :2], scene.footprints.crs)
    for other, equipment in zip(scene.neighbours, member.others, strict=True):
        near = np.flatnonzero(
            (np.hypot(*(points - other.xyz)[:, :2].T) <= other.radius_m) & ~served.all(axis=0)
        )
        demand = replace(scene.demand, xyz=points[near])
        view = replace(scene, station=other.xyz, sector_azimuth_deg=other.sector_azimuth_deg, demand=demand)
        served[:, near] |= ServiceRule.of(
            find_signal(view, equipment, settings, plugins), settings.service, settings.uplink
        ).in_cases(settings.uplink)
    return served

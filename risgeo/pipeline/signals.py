"""The propagation stage: the radio map of some stations, and the signal that each gives the receivers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risgeo.coverage.devices import specs_of
from risgeo.coverage.groups import over_groups
from risgeo.coverage.signal import Signal
from risgeo.geometry.draping import drape
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.nodes import Nodes
from risgeo.model.receivers import Receivers
from risgeo.model.scene import Scene
from risgeo.pipeline.calibration.features import adjustment_of
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.propagation.links import Links
from risgeo.propagation.paths import Paths
from risgeo.propagation.radio_map import Gains, RadioMap
from risgeo.propagation.raytracer.trace import trace
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Transmitters:
    """Stations, what each sends with, and the settings and plugins that choose their link model."""

    stations: Nodes
    equipment: Sequence[Equipment]
    settings: Settings
    plugins: Plugins = Plugins()  # noqa: RUF009 (it is frozen)

    def only(self, number: int) -> "Transmitters":
        """Return one of the stations alone."""
        return replace(self, stations=self.stations[number : number + 1], equipment=[self.equipment[number]])


def radio_map(
    transmitters: Transmitters,
    obstacles: Obstacles,
    points: Floats,
    reflectors: Obstacles | None = None,
    traced: Paths | None = None,
    at_wall: Bools | None = None,
) -> RadioMap:
    """Return the radio map to (n, 3) points. Coverage, interference and calibration all start here.

    `obstacles` decide the line of sight. Rays are traced among `reflectors`, by default the same, unless
    the paths of a lone station are given as `traced`. The points marked `at_wall` are where a signal enters.
    """
    stations, settings, plugins = transmitters.stations, transmitters.settings, transmitters.plugins
    in_sight, every = sight_matrix(obstacles, stations.xyz, points), []
    frequency_hz, terminal = settings.radio.frequency_hz, plugins.terminal(settings)
    for number, equipment in enumerate(transmitters.equipment):
        xyz, azimuth_deg, paths = stations.xyz[number], stations.sector_azimuth_deg(number), traced
        if traced is None and plugins.traces(settings):
            among, antenna = reflectors or obstacles, equipment.antenna(azimuth_deg)
            paths = trace(
                among,
                xyz,
                points,
                frequency_hz,
                settings.propagation,
                antenna,
                terminal=terminal,
                at_wall=at_wall,
            )
        links = Links(
            station=xyz,
            panels=points[:0],
            azimuth_deg=np.zeros(0),
            users=points,
            direct_clear=in_sight[number],
            access_clear=in_sight[:0],
            sector_azimuth_deg=azimuth_deg,
            paths=paths,
            terrain=obstacles.terrain,
            crowns=obstacles.crowns,
        )
        if fit := equipment.calibration:
            links = replace(links, adjustment=adjustment_of(fit, links, equipment, settings))
        every.append(links)
    return RadioMap(
        tuple(every), tuple(plugins.model(settings, each).gains for each in transmitters.equipment)
    )


def find_signals(
    transmitters: Transmitters,
    scene: Scene,
    receivers: Receivers,
    traced: Paths | None = None,
    reflectors: Obstacles | None = None,
) -> list[Signal]:
    """Return the signal of each station at the receivers within its reach.

    A caller that traces often gives the scene's `reflectors_of`, which are else made anew.
    """
    settings, plugins = transmitters.settings, transmitters.plugins
    if traced is None and reflectors is None and plugins.traces(settings):
        reflectors = reflectors_of(scene, settings.radio.flat)
    signals, terminal = [], plugins.terminal(settings)
    for number, equipment in enumerate(transmitters.equipment):
        away_m = np.hypot(*(receivers.xyz - transmitters.stations.xyz[number])[:, :2].T)
        near = receivers.among(reached := np.flatnonzero(over_groups(receivers, away_m <= equipment.reach_m)))
        links, gains = _direct_links(transmitters.only(number), scene, near, reflectors, traced)
        radio = equipment.radio(settings.radio)
        specs = specs_of(radio, settings.devices)
        mixed = plugins.mixed(settings, equipment, specs)
        signals.append(Signal(scene, near, reached, links, gains, radio, specs, mixed, terminal=terminal))
    return signals


def _direct_links(
    sender: Transmitters,
    scene: Scene,
    receivers: Receivers,
    reflectors: Obstacles | None,
    traced: Paths | None,
) -> tuple[Links, Gains]:
    """Return one station's links and its model. Receivers that share a point are traced once."""
    (first, entry), at_wall = receivers.distinct, receivers.at_wall
    if len(first) == len(receivers) or at_wall is None:
        found = radio_map(sender, scene.obstacles, receivers.xyz, reflectors, traced, at_wall)
        return found.links[0], found.models[0]
    found = radio_map(
        sender, scene.obstacles, receivers.xyz[first], reflectors, traced and traced[first], at_wall[first]
    )
    (once,) = found.links
    links = replace(
        once,
        users=receivers.xyz,
        direct_clear=once.direct_clear[entry],
        access_clear=once.access_clear[:, entry],
        paths=once.paths and once.paths[entry],
        adjustment=once.adjustment and once.adjustment[entry],
    )
    return links, found.models[0]


def reflectors_of(scene: Scene, is_flat: bool) -> Obstacles:
    """Return the obstacles that rays are traced among, which reach further than those of the cell."""
    level = Obstacles.from_frame(scene.reflectors, flat=is_flat)
    return drape(level, scene.reflectors, scene.terrain, scene.obstacles.crowns)

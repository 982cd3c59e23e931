"""The signal in a scene: what a lone user gets without fading, directly and by panels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from risgeo.coverage.devices import DeviceSpec
from risgeo.coverage.panels import quantisation_efficiency
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.propagation import kinds
from risgeo.propagation.adjustment import Adjustment
from risgeo.propagation.links import Links
from risgeo.propagation.paths import Paths
from risgeo.scenario.radio import Radio, Uplink
from risgeo.support.arrays import Bools, Floats, Ints

Gains = Callable[[Links], tuple[Floats, Floats]]
"""Power gains with ideal beams: direct (K,), and by each panel (J, K)."""
Mixed = Callable[[Links, Ints, Uplink | None], tuple[Floats, Floats]]
"""By each of J mixed devices, (J, K) over the receiver's noise: the signal, and amplified noise."""


def in_sight(scene: Scene, points: Floats) -> Bools:
    """Which (n, 3) points see the station."""
    return sight_matrix(scene.obstacles, scene.station[None], points)[0]


@dataclass(frozen=True)
class Signal:
    """All panels that it is given must see the station."""

    scene: Scene
    in_sight: Bools  # (n_points,): the point sees the station
    gains: Gains
    radio: Radio
    paths: Paths | None = None  # to each point, if it was traced
    adjustment: Adjustment | None = None  # at each point, if there is a drive test
    specs: tuple[DeviceSpec, ...] = ()  # by `Sites.device`
    mixed: Mixed | None = None  # if there is a catalogue
    noise_rise: Floats | None = None  # (n_points,): noise and other stations' power, over noise
    offset: float = 1.0  # a factor on the gain of every link, those of other stations too

    def without(self, points: Bools) -> "Signal":
        """With no users on some points, unless that leaves none at all."""
        demand = replace(self.scene.demand, people=self.scene.demand.people * ~points)
        return replace(self, scene=replace(self.scene, demand=demand)) if demand.people.any() else self

    def links(self, panels: Nodes, points: Ints, clear: Bools | None = None) -> Links:
        """The links to some demand points. `clear` (J, K) saves tracing them again."""
        users = self.scene.demand.xyz[points]
        if clear is None:
            clear = sight_matrix(self.scene.obstacles, panels.xyz, users)
        scene, direct, paths = self.scene, self.in_sight[points], self.paths and self.paths[points]
        return Links(
            scene.station,
            panels.xyz,
            panels.azimuth_deg,
            users,
            direct,
            clear,
            scene.sector_azimuth_deg,
            paths,
            scene.terrain,
            scene.obstacles.crowns,
            self.adjustment and self.adjustment[points],
        )

    def terms(
        self, panels: Nodes, points: Ints, clear: Bools | None = None, uplink: Uplink | None = None
    ) -> tuple[Floats, Floats, Floats | float]:
        """Over the receiver's noise and interference: the direct path, each panel's, and amplified noise."""
        links, scale = self.links(panels, points, clear), self.radio.power_w / self.radio.noise_w
        scale *= uplink.over_downlink(self.radio) if uplink else 1
        amplified: Floats | float = 0.0
        if self.mixed and panels.device.any():
            direct = self.gains(links.of(np.zeros(0, np.int64)))[0]
            reflected, amplified = self.mixed(links, panels.device, uplink)
        else:
            direct, reflected = self.gains(links)
            reflected = reflected * (scale * quantisation_efficiency(self.radio.phase_bits))
        direct, rise = direct * scale, None if uplink or self.noise_rise is None else self.noise_rise[points]
        if self.offset != 1:
            direct, reflected = direct * self.offset, reflected * self.offset
            rise = None if rise is None else 1 + self.offset * (rise - 1)
        if rise is None:
            return direct, reflected, amplified
        return direct / rise, reflected / rise, amplified / rise

    def snr(
        self, panels: Nodes, points: Ints, clear: Bools | None = None, uplink: Uplink | None = None
    ) -> tuple[Floats, Floats]:
        """As ratios: direct (n_points,), and by each panel (J, n_points). That of the `uplink`, if given."""
        direct, reflected, amplified = self.terms(panels, points, clear, uplink)
        return direct, reflected if isinstance(amplified, float) else reflected / (1 + amplified)

    @cached_property
    def direct_snr(self) -> Floats:
        """(n_points,): from the station alone."""
        return self.snr(self.scene.existing[:0], np.arange(len(self.in_sight)))[0]

    @property
    def kinds(self) -> Ints:
        """(n_points,): of the strongest path from the station."""
        if self.paths:
            return self.paths.kind.astype(np.int64)
        return np.where(self.direct_snr > 0, np.where(self.in_sight, kinds.SIGHT, kinds.UNTRACED), kinds.NONE)

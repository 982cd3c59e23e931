"""The sum rate of a set of panels on given drops: draw, estimate, design beams, score on the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.arrays import Bools, Complexes, Floats, Ints
from risgeo.geometry.scene import Scene
from risgeo.geometry.sight import sight_matrix
from risgeo.geometry.sites import Sites
from risgeo.native import chunks, in_threads
from risgeo.placement.drops import Drop
from risgeo.radio.beamforming import Beamformer, checked
from risgeo.radio.channel import Channel, Estimator, LinkModel, Links, sum_rate_bps_hz
from risgeo.radio.solver import Solver

_FADING, _PILOT_NOISE = range(2)
_DROPS_PER_TASK = 8


@dataclass(frozen=True)
class RadioSystem:
    """The physics and the signal processing. Users' own parts are called from one thread only."""

    model: LinkModel
    beamformer: Beamformer
    estimator: Estimator | None
    power_w: float
    noise_w: float
    thread_safe: bool = True

    def sum_rate(self, links: Links, drop: Drop) -> float:
        if not len(links.users):
            return 0.0
        channel = self.model.draw(links, drop.rng(_FADING))
        precoder, phases = self._design(channel, drop)
        return sum_rate_bps_hz(channel.rows(phases), precoder, self.noise_w)

    def _design(self, channel: Channel, drop: Drop) -> tuple[Complexes, Complexes]:
        if self.estimator is not None:
            direct, cascade = self.estimator(channel, self.power_w, self.noise_w, drop.rng(_PILOT_NOISE))
        elif isinstance(self.beamformer, Solver):
            return self.beamformer.factored(channel, self.power_w, self.noise_w)
        else:
            direct, cascade = channel.direct.copy(), channel.cascade
        return checked(
            self.beamformer(direct, cascade, self.power_w, self.noise_w), cascade.shape, self.power_w
        )


@dataclass(frozen=True)
class Simulator:
    """A radio system in a scene. All panels that it is given must see the station."""

    scene: Scene
    direct: Bools  # (n_points,): the point sees the station
    system: RadioSystem

    def links(self, panels: Sites, points: Ints, clear: Bools | None = None) -> Links:
        """The links to some demand points. `clear` (J, K) saves tracing them again."""
        users = self.scene.demand.xyz[points]
        if clear is None:
            clear = sight_matrix(self.scene.obstacles, panels.xyz, users)
        return Links(self.scene.station, panels.xyz, panels.azimuth_deg, users, self.direct[points], clear)

    def snr(self, panels: Sites, points: Ints) -> tuple[Floats, Floats]:
        """Mean SNR of a lone user, as a ratio: direct (n_points,), and by each panel (J, n_points)."""
        direct, reflected = self.system.model.gains(self.links(panels, points))
        scale = self.system.power_w / self.system.noise_w
        return direct * scale, reflected * scale

    def sum_rates(self, panels: Sites, drops: Sequence[Drop]) -> Floats:
        """One rate for each drop, in bit/s/Hz."""
        everyone = self.links(panels, np.concatenate([drop.points for drop in drops]))
        clear = np.split(everyone.access_clear, np.cumsum([len(drop.points) for drop in drops])[:-1], axis=1)

        def run(chunk: slice) -> list[float]:
            pairs = zip(drops[chunk], clear[chunk], strict=True)
            return [self.system.sum_rate(self.links(panels, drop.points, seen), drop) for drop, seen in pairs]

        tasks = chunks(len(drops), _DROPS_PER_TASK)
        return np.concatenate(list(in_threads(run, tasks) if self.system.thread_safe else map(run, tasks)))

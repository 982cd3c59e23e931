"""The sum rate of a set of panels on given drops: draw, estimate, design beams, score on the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.coverage.signal import Signal
from risgeo.errors import InputError
from risgeo.geometry.scene import Demand
from risgeo.geometry.sites import Sites
from risgeo.placement.drops import Drop
from risgeo.propagation.links import Links
from risgeo.radio.apertures import quantised
from risgeo.radio.beamforming.api import Beamformer, checked
from risgeo.radio.beamforming.duality import Duality
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.channel import Channel, Estimator, LinkModel, user_rates_bps_hz
from risgeo.radio.street_model import StreetModel
from risgeo.scenario.radio import Radio
from risgeo.support.arrays import Complexes, Floats, Ints
from risgeo.support.native import chunks, in_threads

Known = dict[tuple[tuple[int, ...], bytes], Floats]
"""Users' rates, by a drop's seed and the poses of its panels."""

_FADING, _PILOT_NOISE = range(2)
_DROPS_PER_TASK = 8
_MANY_USERS = 16
_MAX_CHANNEL_ENTRIES = 50_000_000  # 800 MB


@dataclass(frozen=True)
class RadioSystem:
    """The physics and the signal processing. Users' own parts are called from one thread only."""

    model: LinkModel
    beamformer: Beamformer
    estimator: Estimator | None
    power_w: float
    noise_w: float
    phase_bits: int = 0  # 0 leaves phases continuous
    thread_safe: bool = True

    @property
    def skips_idle_panels(self) -> bool:
        """Whether a drop comes out the same without the panels that reach none of its users."""
        return self.thread_safe and isinstance(self.model, StreetModel)

    def gains_from_threads(self, n_users: float) -> bool:
        """A small drop by duality is mostly Python: two threads took a third longer than one."""
        is_light = self.estimator is None and isinstance(self.beamformer, Duality) and n_users < _MANY_USERS
        return self.thread_safe and not is_light

    def check_size(self, n_panels: int, radio: Radio, n_users: float) -> None:
        """Refuse drops whose channels would not fit in memory."""
        is_dense = self.estimator is not None or not isinstance(self.beamformer, Solver)
        per_user = n_panels * radio.n_elements * (radio.n_antennas if is_dense else 1)
        if per_user * n_users > _MAX_CHANNEL_ENTRIES:
            raise InputError(
                f"One drop's channel would have {per_user * n_users:,.0f} entries, "
                f"and the limit is {_MAX_CHANNEL_ENTRIES:,}. "
                f"Use --users {_MAX_CHANNEL_ENTRIES / per_user * 0.95:.2g}, smaller panels, "
                "or --coverage-only."
            )

    def user_rates(self, links: Links, drop: Drop) -> Floats:
        if not len(links.users):
            return np.zeros(0)
        channel = self.model.draw(links, drop.rng(_FADING))
        precoder, phases = self.design(channel, drop.rng(_PILOT_NOISE) if self.estimator else None)
        return user_rates_bps_hz(channel.rows(phases), precoder, self.noise_w)

    def design(self, channel: Channel, rng: np.random.Generator | None) -> tuple[Complexes, Complexes]:
        """The precoder and the phases, from what the station knows. `rng` is for the estimator."""
        if self.estimator is None and isinstance(self.beamformer, Solver):
            precoder, phases = self.beamformer.factored(channel, self.power_w, self.noise_w)
            known_rows = channel.rows
        else:
            if self.estimator is None or rng is None:
                direct, cascade = channel.direct.copy(), channel.cascade
            else:
                direct, cascade = self.estimator(channel, self.power_w, self.noise_w, rng)
            precoder, phases = self._solve(direct, cascade)

            def known_rows(phases: Complexes) -> Complexes:
                return direct + (phases[:, None, None] @ cascade).sum(axis=(0, 2))

        used = channel.exists.any(axis=1)
        if self.phase_bits and used.any():
            # Rounding moves the channel, so the precoder is designed again, with the panels as part of it.
            phases = phases.copy()
            phases[used] = quantised(phases[used], self.phase_bits)
            rows = known_rows(phases)
            precoder, _ = self._solve(rows, np.zeros((0, len(rows), phases.shape[1], rows.shape[1]), complex))
        return precoder, phases

    def _solve(self, direct: Complexes, cascade: Complexes) -> tuple[Complexes, Complexes]:
        return checked(
            self.beamformer(direct, cascade, self.power_w, self.noise_w), cascade.shape, self.power_w
        )


@dataclass(frozen=True)
class Simulator:
    """A radio system on a scene's signal. All panels that it is given must see the station."""

    signal: Signal
    system: RadioSystem

    @property
    def demand(self) -> Demand:
        return self.signal.scene.demand

    def user_rates(self, panels: Sites, drops: Sequence[Drop], known: Known | None = None) -> list[Floats]:
        """For each drop, the rates of its users in bit/s/Hz.

        Calls that share `known` share their work: a drop's rates depend only on the panels that it uses.
        """
        system, ends = self.system, np.cumsum([len(drop.points) for drop in drops])[:-1]
        everyone = self.signal.links(panels, np.concatenate([drop.points for drop in drops]))
        works = system.model.gains(everyone)[1] > 0 if system.skips_idle_panels else None
        clear, poses = everyone.access_clear, np.column_stack([panels.xyz, panels.azimuth_deg])
        columns, known = np.split(np.arange(len(everyone.users)), ends), {} if known is None else known

        def rates(drop: Drop, users: Ints) -> Floats:
            used = np.arange(len(panels)) if works is None else np.flatnonzero(works[:, users].any(axis=1))
            if (key := (drop.seed, poses[used].tobytes())) not in known:
                links = self.signal.links(panels[used], drop.points, clear[used][:, users])
                known[key] = system.user_rates(links, drop)
            return known[key]

        def run(chunk: slice) -> list[Floats]:
            return list(map(rates, drops[chunk], columns[chunk]))

        spread = in_threads if system.gains_from_threads(len(everyone.users) / len(drops)) else map
        return [each for task in spread(run, chunks(len(drops), _DROPS_PER_TASK)) for each in task]

    def sum_rates(self, panels: Sites, drops: Sequence[Drop], known: Known | None = None) -> Floats:
        """One rate for each drop, in bit/s/Hz."""
        return np.array([rates.sum() for rates in self.user_rates(panels, drops, known)])

"""The rates of a set of panels on given drops: draw, estimate, design beams, score on the truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from risgeo.coverage.signal import Signal
from risgeo.errors import InputError
from risgeo.model.nodes import Nodes
from risgeo.model.receivers import Receivers
from risgeo.propagation.links import Links
from risgeo.radio.apertures import quantised
from risgeo.radio.beamforming.api import Beamformer, checked
from risgeo.radio.beamforming.duality import Duality
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.channel import Channel, Estimator, LinkModel, user_rates_bps_hz
from risgeo.radio.scheduling import fair_rates, fair_rates_by, shannon_rates
from risgeo.radio.simulation.drops import Drop
from risgeo.radio.simulation.focusing import DropUsers
from risgeo.radio.street_model import StreetModel
from risgeo.scenario.radio import Radio
from risgeo.support.arrays import Complexes, Floats, Ints
from risgeo.support.native import chunks, in_threads

Known = dict[tuple[tuple[int, ...], bytes], Any]
"""Users' rates, by a drop's seed and the poses of its panels; or the `DropUsers` of a batch of drops."""

_FADING, _PILOT_NOISE = range(2)
_DROPS_PER_TASK = _TASKS = 8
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
    by_element: bool = True  # whether the sum rate is designed element by element, even if it `focuses`

    @property
    def focuses(self) -> bool:
        """Whether each device can be reduced to one beam."""
        return self.skips_idle_panels and self.estimator is None and isinstance(self.beamformer, Duality)

    @property
    def skips_idle_panels(self) -> bool:
        """Whether a drop comes out the same without the panels that reach none of its users."""
        return self.thread_safe and isinstance(self.model, StreetModel)

    def gains_from_threads(self, n_users: float) -> bool:
        """Return whether threads pay. A small drop by duality took a third longer on two."""
        is_light = self.estimator is None and isinstance(self.beamformer, Duality) and n_users < _MANY_USERS
        return self.thread_safe and not is_light

    def check_size(self, n_panels: int, radio: Radio, n_users: float) -> None:
        """Refuse drops whose channels would not fit in memory."""
        if self.focuses and not self.by_element:
            return
        is_dense = self.estimator is not None or not isinstance(self.beamformer, Solver)
        per_user = n_panels * radio.n_elements * (radio.n_antennas if is_dense else 1)
        if per_user * n_users > _MAX_CHANNEL_ENTRIES:
            raise InputError(
                f"One drop's channel would have {per_user * n_users:,.0f} entries, "
                f"and the limit is {_MAX_CHANNEL_ENTRIES:,}. "
                f"Use --users {_MAX_CHANNEL_ENTRIES / per_user * 0.95:.2g}, smaller panels, "
                "or --coverage-only."
            )

    def user_rates(
        self, links: Links, drop: Drop, noise_rise: Floats | None = None, layers: int | None = None
    ) -> Floats:
        """Return the users' rates at the best sum rate, or with `layers` their fair throughputs."""
        if not (count := len(links.users)):
            return np.zeros(0)
        channel, rng = (
            self.model.draw(links, drop.rng(_FADING)),
            drop.rng(_PILOT_NOISE) if self.estimator else None,
        )
        if noise_rise is not None:
            channel = channel.of(np.arange(count), 1 / noise_rise)
        if layers is None:
            return self._rates(channel, rng)
        return fair_rates_by(
            lambda group: 2 ** self._rates(channel.of(group, np.ones(len(group))), rng) - 1, count, layers
        )

    def _rates(self, channel: Channel, rng: np.random.Generator | None) -> Floats:
        precoder, phases = self.design(channel, rng)
        return user_rates_bps_hz(channel.rows(phases), precoder, self.noise_w)

    def design(self, channel: Channel, rng: np.random.Generator | None) -> tuple[Complexes, Complexes]:
        """Return the precoder and the phases, from what the station knows. `rng` is for the estimator."""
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
    def demand(self) -> Receivers:
        return self.signal.receivers

    def user_rates(
        self, panels: Nodes, drops: Sequence[Drop], known: Known | None = None, layers: int | None = None
    ) -> list[Floats]:
        """Return the users' rates in each drop in bit/s/Hz, or with `layers` their fair throughputs.

        Calls for the same drops and `layers` that share `known` share their work.
        """
        known = {} if known is None else known
        if self.system.focuses and (layers or not self.system.by_element):
            return self._focused(panels, drops, known, layers)
        return self._by_element(panels, drops, known, layers)

    def _focused(
        self, panels: Nodes, drops: Sequence[Drop], known: Known, layers: int | None
    ) -> list[Floats]:
        model, bounds = self.system.model, np.cumsum([0, *(len(drop.points) for drop in drops)])
        assert isinstance(model, StreetModel)
        if (key := (drops[0].seed, b"crowd")) not in known:
            points = np.concatenate([drop.points for drop in drops])
            known[key] = DropUsers.drawn(self.signal, model, points, drops[0].rng(_FADING))
        links, rates = known[key].beam_channels(self.signal, model, panels), np.zeros(bounds[-1])

        def run(chunk: slice) -> None:
            part = bounds[chunk.start : chunk.stop + 1]
            fair_rates(links, part, layers, rates) if layers else shannon_rates(links, part, rates)

        list(in_threads(run, chunks(len(drops), max(len(drops) // _TASKS, 1))))
        return np.split(rates, bounds[1:-1])

    def _by_element(
        self, panels: Nodes, drops: Sequence[Drop], known: Known, layers: int | None
    ) -> list[Floats]:
        """Design each drop element by element. Its rates depend only on the panels that it uses."""
        system, ends = self.system, np.cumsum([len(drop.points) for drop in drops])[:-1]
        everyone = self.signal.links(panels, np.concatenate([drop.points for drop in drops]))
        works = system.model.gains(everyone)[1] > 0 if system.skips_idle_panels else None
        clear, poses = everyone.access_clear, np.column_stack([panels.xyz, panels.azimuth_deg])
        columns, rise = np.split(np.arange(len(everyone.users)), ends), self.signal.noise_rise

        def rates(drop: Drop, users: Ints) -> Floats:
            used = np.arange(len(panels)) if works is None else np.flatnonzero(works[:, users].any(axis=1))
            if (key := (drop.seed, poses[used].tobytes())) not in known:
                links = self.signal.links(panels[used], drop.points, clear[used][:, users])
                known[key] = system.user_rates(
                    links, drop, None if rise is None else rise[drop.points], layers
                )
            return known[key]

        def run(chunk: slice) -> list[Floats]:
            return list(map(rates, drops[chunk], columns[chunk]))

        spread = in_threads if system.gains_from_threads(len(everyone.users) / len(drops)) else map
        return [each for task in spread(run, chunks(len(drops), _DROPS_PER_TASK)) for each in task]

    def sum_rates(self, panels: Nodes, drops: Sequence[Drop], known: Known | None = None) -> Floats:
        """Return the sum rate of each drop, in bit/s/Hz."""
        return np.array([rates.sum() for rates in self.user_rates(panels, drops, known)])

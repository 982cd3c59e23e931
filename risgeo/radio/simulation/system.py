"""One station's radio on one drop: draw, estimate, design beams, score on the truth."""

from dataclasses import dataclass, replace

import numpy as np

from risgeo.errors import InputError
from risgeo.propagation.links import Links
from risgeo.radio.apertures import quantised
from risgeo.radio.beamforming.api import Beamformer, checked
from risgeo.radio.beamforming.duality import Duality
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.channel import Channel, Estimator, LinkModel, user_rates_bps_hz
from risgeo.radio.scheduling import fair_rates_by
from risgeo.radio.simulation.drops import FADING, PILOT_NOISE, Drop
from risgeo.radio.street_model import StreetModel
from risgeo.scenario.radio import Radio
from risgeo.support.arrays import Bools, Complexes, Floats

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
        self,
        links: Links,
        drop: Drop,
        noise_rise: Floats | None = None,
        layers: int | None = None,
        hears_station: Bools | None = None,
    ) -> Floats:
        """Return the users' rates at the best sum rate, or with `layers` their fair throughputs.

        `noise_rise` divides each user's power. Only those who `hears_station` have a direct path.
        """
        if not (count := len(links.users)):
            return np.zeros(0)
        channel, rng = (
            self.model.draw(links, drop.rng(FADING)),
            drop.rng(PILOT_NOISE) if self.estimator else None,
        )
        if noise_rise is not None:
            channel = channel.of(np.arange(count), 1 / noise_rise)
        if hears_station is not None:
            known = channel.statistics
            known = known and replace(known, direct_gain=known.direct_gain * hears_station)
            channel = replace(channel, direct=channel.direct * hears_station[:, None], statistics=known)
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

"""The paper's channels (its section II): Rayleigh direct links and Rician panel links.

Path losses are those it takes from 3GPP's urban micro cell. A blocked link is zero. Both arrays
are lines with half-wavelength spacing. The paper leaves their orientation open: here the
station's lies along the y axis, and a panel's across its normal.
"""

from dataclasses import dataclass

import numpy as np

from risgeo.propagation.links import Links
from risgeo.radio.channel import Channel, Statistics, complex_normal, rician_channel, specular_share
from risgeo.support.arrays import Complexes, Floats


def panel_link_loss_db(distance_m: Floats, frequency_hz: float) -> Floats:
    """Return the loss of either hop of a path over a panel. Distances count as 1 m at least."""
    return 22 * np.log10(np.maximum(distance_m, 1)) + 28 + 20 * np.log10(frequency_hz / 1e9)


def direct_loss_db(distance_m: Floats, frequency_hz: float) -> Floats:
    """Return the loss from the station to a user in line of sight. Distances count as 1 m at least."""
    return 36.7 * np.log10(np.maximum(distance_m, 1)) + 22.7 + 26 * np.log10(frequency_hz / 1e9)


def steering(count: int, sine: Floats) -> Complexes:
    """Return a uniform linear array's steering vectors, (..., count), by the sine off broadside."""
    return np.exp(1j * np.pi * np.multiply.outer(sine, np.arange(count)))


@dataclass(frozen=True)
class PaperModel:
    """The link model of the `paper` preset. If `flat`, heights are ignored."""

    frequency_hz: float = 5e9
    n_antennas: int = 16
    n_elements: int = 100
    rician_db: float = 10.0
    flat: bool = True

    def path_gains(self, links: Links) -> tuple[Floats, Floats, Floats]:
        """Return the paper's beta: direct (K,), feed (J,) and access (J, K)."""

        def distance_m(offsets: Floats) -> Floats:
            return np.sqrt((offsets[..., : 2 if self.flat else 3] ** 2).sum(axis=-1))

        direct_db = direct_loss_db(distance_m(links.users - links.station), self.frequency_hz)
        feed_db = panel_link_loss_db(distance_m(links.panels - links.station), self.frequency_hz)
        access_db = panel_link_loss_db(distance_m(links.users - links.panels[:, None]), self.frequency_hz)
        direct, feed, access = (10 ** (-loss_db / 10) for loss_db in (direct_db, feed_db, access_db))
        return direct * links.direct_clear, feed, access * links.access_clear

    def gains(self, links: Links) -> tuple[Floats, Floats]:
        direct, feed, access = self.path_gains(links)
        array_gain = self.n_antennas * (self.n_elements * specular_share(self.rician_db)) ** 2
        return self.n_antennas * direct, array_gain * feed[:, None] * access

    def draw(self, links: Links, rng: np.random.Generator) -> Channel:
        direct_gain, feed_gain, access_gain = self.path_gains(links)
        to_panels, normal = links.panels - links.station, np.radians(links.azimuth_deg)
        panel, user = np.nonzero(access_gain)
        towards_users = np.zeros((*access_gain.shape, self.n_elements), complex)
        sines = _sine_off(normal[panel], links.users[user] - links.panels[panel])
        towards_users[panel, user] = steering(self.n_elements, -sines)
        statistics = Statistics(
            direct_gain,
            feed_gain,
            access_gain,
            feed_share=specular_share(self.rician_db),
            access_share=specular_share(self.rician_db),
            arrival=steering(self.n_elements, _sine_off(normal, -to_panels)),
            departure=steering(self.n_antennas, -_sine_off(np.pi / 2, to_panels)),
            towards_users=towards_users,
        )
        direct = np.sqrt(direct_gain)[:, None] * complex_normal(rng, len(direct_gain), self.n_antennas)
        return rician_channel(direct, statistics, rng)


def _sine_off(normal_rad: float | Floats, offsets: Floats) -> Floats:
    return np.sin(np.arctan2(offsets[..., 0], offsets[..., 1]) - normal_rad)

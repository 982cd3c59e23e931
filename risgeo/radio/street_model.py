"""The channels of `radio.model` umi and uma: 3GPP direct paths, and upright planar panels.

A feed is a plane wave between two fixed ends in sight of each other. It has rank one, so a panel
carries one stream however many elements it has.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from risgeo.coverage.margins import spreads_db
from risgeo.coverage.panels import panel_gain
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.foliage import foliage_loss_db
from risgeo.propagation.links import Links
from risgeo.propagation.terminal import Terminal
from risgeo.propagation.tr38901 import sector_loss_db, urban_loss_db
from risgeo.radio.apertures import planar_steering
from risgeo.radio.channel import Channel, Statistics, complex_normal, specular_share
from risgeo.scenario.radio import Radio, near_square
from risgeo.support.arrays import Complexes, Floats
from risgeo.support.native import kernel

_NEAREST_M = 1.0


@dataclass(frozen=True)
class StreetModel:
    """The link model of the statistical path loss laws. The ray-traced model inherits its panels."""

    radio: Radio
    beamwidth_deg: float = 65.0  # if the station is a sector
    antenna: Callable[[float | None], Antenna] | None = None  # gives the 3-D pattern for an azimuth
    terminal: Terminal | None = None  # the users' antenna; traced paths have passed it already

    def path_gains(self, links: Links) -> tuple[Floats, Floats]:
        """Return median gains from one antenna: direct (K,), and by each panel with ideal phases (J, K)."""
        direct = self._direct_gain(links)
        return links.adjustment.direct(direct) if links.adjustment else direct, self.by_panels(links)

    def by_panels(self, links: Links) -> Floats:
        """Return the gain over each panel to each user, (J, K), by the aperture law and less all losses."""
        radio, station = self.radio, links.station
        feed_m, feed_cosine = links.seen_from_panels(station[None])
        access_m, access_cosine = links.seen_from_panels(links.users)
        least = math.cos(math.radians(radio.field_of_view_deg))
        works = links.access_clear & (feed_cosine >= least) & (access_cosine >= least)
        reflected = panel_gain(
            math.prod(radio.panel_size_m),
            np.maximum(feed_m, _NEAREST_M),
            np.maximum(access_m, _NEAREST_M),
            feed_cosine * access_cosine * works,
            radio.wavelength_m,
        )
        panel_db = self._feed_db(links) - radio.reflection_loss_db
        return self._past_street(links, reflected, access_m) * 10 ** (panel_db[:, None] / 10)

    def hops(self, links: Links) -> tuple[Floats, Floats]:
        """Return the gains to repeaters (J,) in the station's beam, and on (J, K) to isotropic users."""
        radio, (access_m, cosine) = self.radio, links.seen_from_panels(links.users)
        feed, access = (
            (radio.wavelength_m / (4 * np.pi * np.maximum(metres, _NEAREST_M))) ** 2
            for metres in (np.linalg.norm(links.panels - links.station, axis=1), access_m)
        )
        works = links.access_clear & (cosine >= math.cos(math.radians(radio.field_of_view_deg)))
        feed *= radio.n_antennas * 10 ** ((self._feed_db(links) - radio.user_gain_db) / 10)
        return feed, self._past_street(links, access * cosine * works, access_m)

    def _feed_db(self, links: Links) -> Floats:
        gain_db = self._antennas_db(links, links.panels)
        return gain_db - self._trees_db(links, links.panels) if links.crowns.has_any else gain_db

    def _past_street(self, links: Links, gain: Floats, access_m: Floats) -> Floats:
        """Apply foliage, clutter and the calibration to the (J, K) gains of the hop to the user."""
        if links.crowns.has_any:
            depth_m = links.crowns.depths_m(links.panels, links.users, gain > 0)
            gain[depth_m > 0] *= 10 ** (foliage_loss_db(depth_m[depth_m > 0], self.radio.frequency_hz) / -10)
        gain = self._past_clutter(links, gain, access_m)
        return links.adjustment.by_panels(gain, access_m) if links.adjustment else gain

    def gains(self, links: Links) -> tuple[Floats, Floats]:
        direct, reflected = self.path_gains(links)
        return self.radio.n_antennas * direct, self.radio.n_antennas * reflected

    def draw(self, links: Links, rng: np.random.Generator) -> Channel:
        radio, share = self.radio, specular_share(self.radio.rician_db) if self.radio.fading else 1.0
        direct_gain, reflected = self.path_gains(links)
        # Users' draws come first and ignore the panels, so that placements meet the same ones.
        direct = self.direct_fading(links, rng)
        if radio.fading:
            spread_db, clear_db = spreads_db(radio.model, links.direct_clear, links.adjustment)
            own, by_panels = rng.standard_normal((2, len(direct_gain)))
            direct_gain = direct_gain * 10 ** (own * spread_db / 10)
            reflected = reflected * 10 ** (by_panels * clear_db / 10)

        panel, user = np.nonzero(reflected)
        sight = self._steering(links.azimuth_deg[panel], links.users[user] - links.panels[panel])
        access_gain = reflected / radio.n_elements**2
        towards_users, access = np.zeros((2, *reflected.shape, radio.n_elements), complex)
        towards_users[panel, user] = sight
        _fade(towards_users, access_gain, share, rng, access)
        statistics = Statistics(
            direct_gain,
            feed_gain=np.ones(len(reflected)),  # the aperture law has no gain for each hop
            access_gain=access_gain,
            feed_share=1.0,
            access_share=share,
            arrival=self._steering(links.azimuth_deg, links.station - links.panels) * self._offsets,
            departure=self.leaving(links, links.panels - links.station),
            towards_users=towards_users,
        )
        feed, spread = statistics.arrival[..., None], statistics.departure[:, None]
        return Channel(np.sqrt(direct_gain)[:, None] * direct, feed, access, statistics, spread)

    def _direct_gain(self, links: Links) -> Floats:
        radio, station = self.radio, links.station
        ground_m = np.hypot(*(links.users - station)[:, :2].T)
        (station_m,), user_m = links.terrain.height_m(station[None]), links.terrain.height_m(links.users)
        loss_db = urban_loss_db(
            radio.model, ground_m, station_m, user_m, radio.frequency_hz, links.direct_clear
        )
        loss_db = loss_db + self._trees_db(links, links.users)
        gain = 10 ** ((self._antennas_db(links, links.users) - loss_db) / 10)
        return gain * self.terminal.share_of(links) if self.terminal else gain

    def _trees_db(self, links: Links, targets: Floats) -> Floats:
        """Return the foliage loss on the straight line from the station to each target."""
        depth_m = links.crowns.depths_m(targets, links.station[None])[:, 0]
        return foliage_loss_db(depth_m, self.radio.frequency_hz)

    def _past_clutter(self, links: Links, reflected: Floats, access_m: Floats) -> Floats:
        return reflected

    def direct_fading(self, links: Links, rng: np.random.Generator) -> Complexes:
        """Draw the small-scale fading of the direct links, (K, M), of unit mean power."""
        radio, share = self.radio, specular_share(self.radio.rician_db) if self.radio.fading else 1.0
        direct_share = np.where(links.direct_clear | (not radio.fading), share, 0.0)[:, None]
        direct = np.sqrt(direct_share) * self.leaving(links, links.users - links.station)
        return direct + np.sqrt(1 - direct_share) * complex_normal(rng, len(direct), radio.n_antennas)

    @cached_property
    def _offsets(self) -> Complexes:
        """Return a fixed phase for each element, which makes quantisation loss equal in all directions."""
        return np.exp(2j * np.pi * np.random.default_rng(0).random(self.radio.n_elements))

    def _steering(self, azimuth_deg: Floats, offsets: Floats) -> Complexes:
        return planar_steering(self.radio.panel_shape, self.radio.element_pitch, azimuth_deg, offsets)

    def leaving(self, links: Links, offsets: Floats) -> Complexes:
        """Return the station's steering vectors, (n, M), towards (n, 3) offsets."""
        facing_deg = np.full(len(offsets), links.sector_azimuth_deg or 0.0)
        return planar_steering(near_square(self.radio.n_antennas), 0.5, facing_deg, offsets)

    def _antennas_db(self, links: Links, targets: Floats) -> Floats:
        """Return the antenna gains of both ends, for waves that leave the station towards `targets`."""
        gain_db = np.full(len(targets), self.radio.antenna_gain_db + self.radio.user_gain_db)
        x, y, z = (targets - links.station).T
        bearing_deg = np.degrees(np.arctan2(x, y))
        if self.antenna:
            elevation_deg = np.degrees(np.arctan2(z, np.hypot(x, y)))
            return gain_db + self.antenna(links.sector_azimuth_deg).gain_db(bearing_deg, elevation_deg)
        if links.sector_azimuth_deg is None:
            return gain_db
        return gain_db - sector_loss_db(bearing_deg - links.sector_azimuth_deg, self.beamwidth_deg)


@kernel
def _fade(sight: Complexes, gain: Floats, share: float, rng: np.random.Generator, faded: Complexes) -> None:
    """Fill `faded` with Rician links, (J, K, N). It draws what numpy would, in half the time."""
    for j in range(gain.shape[0]):
        for k in range(gain.shape[1]):
            if gain[j, k]:
                specular, scatter = math.sqrt(gain[j, k] * share), math.sqrt(gain[j, k] * (1 - share) / 2)
                for n in range(sight.shape[2]):
                    real, imag = rng.standard_normal(), rng.standard_normal()
                    faded[j, k, n] = specular * sight[j, k, n] + complex(scatter * real, scatter * imag)

"""The geometry of links, the channels drawn over them, and the protocols that researchers plug in.

Axes: J panels, K users, N elements on a panel, M antennas at the station.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from risgeo.arrays import Bools, Complexes, Floats


@dataclass(frozen=True)
class Links:
    """A station, panels that see it, and users. Positions are in metres."""

    station: Floats  # (3,)
    panels: Floats  # (J, 3)
    azimuth_deg: Floats  # (J,): each panel's normal, clockwise from the y axis
    users: Floats  # (K, 3)
    direct_clear: Bools  # (K,): the user sees the station
    access_clear: Bools  # (J, K): the user sees the panel


@dataclass(frozen=True)
class Statistics:
    """What the station knows before it measures: mean power gains of one entry, and lines of sight.

    The mean of feed j is `sqrt(feed_gain[j] * specular_share) * outer(arrival[j], departure[j])`.
    """

    direct_gain: Floats  # (K,)
    feed_gain: Floats  # (J,)
    access_gain: Floats  # (J, K)
    specular_share: float  # of the power of feed and access links
    arrival: Complexes  # (J, N), of modulus 1
    departure: Complexes  # (J, M), of modulus 1
    towards_users: Complexes  # (J, K, N), of modulus 1 where the link exists


@dataclass(frozen=True)
class Channel:
    """One draw of all links. User k sees the row `direct[k] + sum_j phases[j] @ cascade[j, k]`."""

    direct: Complexes  # (K, M)
    feed: Complexes  # (J, N, M): station to panel
    access: Complexes  # (J, K, N): panel to user
    statistics: Statistics | None = None  # the built-in estimators need them

    @property
    def cascade(self) -> Complexes:
        """(J, K, N, M); the paper's H_jk."""
        return self.access[..., None] * self.feed[:, None]

    def rows(self, phases: Complexes) -> Complexes:
        """What the users see, (K, M), under (J, N) phases."""
        return self.direct + ((self.access * phases[:, None]) @ self.feed).sum(axis=0)


class LinkModel(Protocol):
    """The physics of a preset."""

    def gains(self, links: Links) -> tuple[Floats, Floats]:
        """Mean power gain of a lone user with all beams on it: direct (K,), and by each panel (J, K)."""

    def draw(self, links: Links, rng: np.random.Generator) -> Channel:
        """One fading state. Placements compare best if the draws do not depend on where the panels are."""


class Estimator(Protocol):
    """What the station knows of a channel. Beams are designed on this and scored on the truth."""

    def __call__(
        self, channel: Channel, power_w: float, noise_w: float, rng: np.random.Generator
    ) -> tuple[Complexes, Complexes]:
        """Estimates of `direct`, (K, M), and of `cascade`, (J, K, N, M)."""


def complex_normal(rng: np.random.Generator, *shape: int) -> Complexes:
    """Circularly symmetric Gaussian entries of unit variance."""
    return rng.normal(0, 0.5**0.5, (*shape, 2)).view(complex)[..., 0]


def rician_channel(direct: Complexes, statistics: Statistics, rng: np.random.Generator) -> Channel:
    """`direct`, with feed and access links drawn around their lines of sight."""
    n_panels, n_users, n_elements = statistics.towards_users.shape
    feed = np.zeros((n_panels, n_elements, direct.shape[1]), complex)
    access = np.zeros((n_panels, n_users, n_elements), complex)

    def rician(gain: Floats, specular: Complexes, scatter: Complexes) -> Complexes:
        share = statistics.specular_share
        return np.sqrt(gain * share) * specular + np.sqrt(gain * (1 - share)) * scatter

    # A stream for each panel, so that skipping one that no user sees leaves the others' fading alone.
    seeds = rng.integers(2**63, size=(n_panels,))
    for j in np.flatnonzero(statistics.access_gain.any(axis=1)):
        stream, gain = np.random.default_rng(seeds[j]), statistics.access_gain[j]
        specular = np.outer(statistics.arrival[j], statistics.departure[j])
        feed[j] = rician(statistics.feed_gain[j], specular, complex_normal(stream, *specular.shape))
        scatter = complex_normal(stream, n_users, n_elements)
        access[j] = rician(gain[:, None], statistics.towards_users[j], scatter)
    return Channel(direct, feed, access, statistics)


def sum_rate_bps_hz(rows: Complexes, precoder: Complexes, noise_w: float) -> float:
    """Sum of log2(1 + SINR) for (K, M) channel rows and an (M, K) precoder."""
    received_w = np.abs(rows @ precoder) ** 2
    wanted_w = received_w.diagonal().copy()
    np.fill_diagonal(received_w, 0)
    return float(np.log1p(wanted_w / (received_w.sum(axis=1) + noise_w)).sum() / np.log(2))

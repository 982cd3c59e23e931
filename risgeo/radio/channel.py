"""Fading channels, their rates, and the protocols for a user's own link model or estimator.

Axes: J panels, K users, N elements on a panel, M antennas at the station.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from risgeo.propagation.links import Links
from risgeo.support.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True)
class Statistics:
    """The statistical CSI: each link's mean power gain per entry, and its line-of-sight component.

    The mean of feed j is `sqrt(feed_gain[j] * feed_share) * outer(arrival[j], departure[j])`.
    """

    direct_gain: Floats  # (K,)
    feed_gain: Floats  # (J,)
    access_gain: Floats  # (J, K)
    feed_share: float  # of a feed's power, on its line of sight
    access_share: float  # the same for a link from a panel to a user
    arrival: Complexes  # (J, N), of modulus 1
    departure: Complexes  # (J, M), of modulus 1
    towards_users: Complexes  # (J, K, N), of modulus 1 where the link exists


@dataclass(frozen=True)
class Channel:
    """One draw of all links. User k sees the row `direct[k] + sum_j phases[j] @ cascade[j, k]`.

    Feeds of low rank R may be kept as two factors: then `feed` is (J, N, R), and the matrix from the
    station to panel j is `feed[j] @ spread[j]`.
    """

    direct: Complexes  # (K, M)
    feed: Complexes  # (J, N, M): station to panel
    access: Complexes  # (J, K, N): panel to user
    statistics: Statistics | None = None  # the built-in estimators need them
    spread: Complexes | None = None  # (J, R, M)

    @cached_property
    def exists(self) -> Bools:
        """Return which paths over a panel are not zero, (J, K)."""
        if self.statistics is not None:
            return self.statistics.feed_gain[:, None] * self.statistics.access_gain > 0
        return np.asarray(self.access.any(axis=2) & self.feed.any(axis=(1, 2)).reshape(-1, 1))

    @property
    def cascade(self) -> Complexes:
        """Return the cascaded channel, (J, K, N, M): the paper's H_jk."""
        cascade = np.zeros((*self.access.shape, self.direct.shape[1]), complex)
        for j, k in np.argwhere(self.exists):
            feed = self.feed[j] if self.spread is None else self.feed[j] @ self.spread[j]
            cascade[j, k] = self.access[j, k, :, None] * feed
        return cascade

    def of(self, users: Ints, gain: Floats) -> "Channel":
        """Return the channel of only some users, with their power scaled by `gain`."""
        scale, known = np.sqrt(gain)[:, None], self.statistics
        known = known and replace(
            known,
            direct_gain=known.direct_gain[users] * gain,
            access_gain=known.access_gain[:, users] * gain,
            towards_users=known.towards_users[:, users],
        )
        return Channel(
            self.direct[users] * scale, self.feed, self.access[:, users] * scale, known, self.spread
        )

    def rows(self, phases: Complexes) -> Complexes:
        """Return the users' effective channels, (K, M), under (J, N) phases."""
        rows = self.direct.astype(complex)
        for j, k in np.argwhere(self.exists):
            row = (self.access[j, k] * phases[j]) @ self.feed[j]
            rows[k] += row if self.spread is None else row @ self.spread[j]
        return rows


class LinkModel(Protocol):
    """A channel model, which turns the geometry of links into gains and fading channels."""

    def gains(self, links: Links) -> tuple[Floats, Floats]:
        """Return a lone user's power gain with ideal beams and no fading: direct (K,), by panel (J, K)."""

    def draw(self, links: Links, rng: np.random.Generator) -> Channel:
        """Draw one fading state. Placements compare best if the draws do not depend on the panels' places."""


class Estimator(Protocol):
    """A channel estimator. Beams are designed on its estimate, and scored on the true channel."""

    def __call__(
        self, channel: Channel, power_w: float, noise_w: float, rng: np.random.Generator
    ) -> tuple[Complexes, Complexes]:
        """Return estimates of `direct`, (K, M), and of `cascade`, (J, K, N, M)."""


def complex_normal(rng: np.random.Generator, *shape: int) -> Complexes:
    """Draw circularly symmetric complex Gaussian entries of unit variance."""
    return rng.normal(0, 0.5**0.5, (*shape, 2)).view(complex)[..., 0]


def specular_share(rician_db: float) -> float:
    """Return the share of a Rician link's power on the line of sight: T / (1 + T) for the factor T."""
    return 1 / (1 + 10 ** (-rician_db / 10))


def rician_channel(direct: Complexes, statistics: Statistics, rng: np.random.Generator) -> Channel:
    """Return a channel with this `direct` part, and with Rician feed and access links drawn afresh."""
    n_panels, n_users, n_elements = statistics.towards_users.shape
    feed = np.zeros((n_panels, n_elements, direct.shape[1]), complex)
    access = np.zeros((n_panels, n_users, n_elements), complex)

    def rician(gain: Floats, share: float, specular: Complexes, scatter: Complexes) -> Complexes:
        return np.sqrt(gain * share) * specular + np.sqrt(gain * (1 - share)) * scatter

    # A stream for each panel, so that skipping one that no user sees leaves the others' fading alone.
    seeds = rng.integers(2**63, size=(n_panels,))
    for j in np.flatnonzero(statistics.access_gain.any(axis=1)):
        stream, gain = np.random.default_rng(seeds[j]), statistics.access_gain[j]
        specular = np.outer(statistics.arrival[j], statistics.departure[j])
        feed[j] = rician(
            statistics.feed_gain[j], statistics.feed_share, specular, complex_normal(stream, *specular.shape)
        )
        scatter = complex_normal(stream, n_users, n_elements)
        access[j] = rician(gain[:, None], statistics.access_share, statistics.towards_users[j], scatter)
    return Channel(direct, feed, access, statistics)


def user_rates_bps_hz(rows: Complexes, precoder: Complexes, noise_w: float) -> Floats:
    """Return log2(1 + SINR) of each user, for (K, M) channel rows and an (M, K) precoder."""
    received_w = np.abs(rows @ precoder) ** 2
    wanted_w = received_w.diagonal().copy()
    np.fill_diagonal(received_w, 0)
    return np.log1p(wanted_w / (received_w.sum(axis=1) + noise_w)) / np.log(2)


def sum_rate_bps_hz(rows: Complexes, precoder: Complexes, noise_w: float) -> float:
    """Return the sum of `user_rates_bps_hz` over all users."""
    return float(user_rates_bps_hz(rows, precoder, noise_w).sum())

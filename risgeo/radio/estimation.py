"""Channel estimation: from the paper's pilots (its section V-A), or with an error of a set NMSE."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from risgeo.errors import InputError
from risgeo.radio.channel import Channel, Statistics, complex_normal
from risgeo.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class Feedback:
    """Analog feedback of pilots: the station hears `gain * channel + noise` from each user.

    `gain` is the paper's A_k. It is positive for a blocked user too, who feeds back noise.
    """

    gain: Floats  # (K,)
    noise_w: Floats  # (K,)

    @classmethod
    def of(cls, direct_gain: Floats, pilot_w: float, noise_w: float, feedback_gain: float) -> "Feedback":
        """Return the feedback for these (K,) gains. `pilot_w` is the power of one antenna's pilot."""
        amplification = feedback_gain * pilot_w / (direct_gain * pilot_w + noise_w)
        return cls(np.sqrt(amplification * pilot_w), noise_w * (1 + amplification))

    def filter(self, variance: Floats) -> Floats:
        """Return each user's MMSE filter coefficient, for entries of zero mean and this variance."""
        return self.gain * variance / (self.gain**2 * variance + self.noise_w)

    def error_variance(self, variance: Floats) -> Floats:
        """Return the variance of each user's MMSE estimation error."""
        return variance * self.noise_w / (self.gain**2 * variance + self.noise_w)


def lmmse_cascade(
    received: Complexes, j: int, k: int, statistics: Statistics, feedback: Feedback, direct_error: float
) -> Complexes:
    """Return the LMMSE estimate (N, M) of a cascade, from its N training states less the direct link.

    The states are the rows of the DFT matrix, so an inverse FFT undoes them. Each row's covariance is
    a multiple of the identity plus one of rank one, along the feed's departure: two scalar filters
    do the work of an (M, M) inverse. `direct_error` is the variance of the direct link's error, which
    all states share and which therefore lands in the first row.
    """
    n_elements, n_antennas = received.shape
    gain, departure = feedback.gain[k], statistics.departure[j]
    feed_share, access_share = statistics.feed_share, statistics.access_share
    path_gain = statistics.feed_gain[j] * statistics.access_gain[j, k]
    sight = np.outer(statistics.towards_users[j, k] * statistics.arrival[j], departure)
    mean = (feed_share * access_share * path_gain) ** 0.5 * sight
    noise_w = np.full((n_elements, 1), feedback.noise_w[k] / n_elements)
    noise_w[0] += gain**2 * direct_error
    variances = path_gain * (1 - feed_share + np.array([0, feed_share * (1 - access_share) * n_antennas]))
    across, along = (gain * variance / (gain**2 * variance + noise_w) for variance in variances)
    surprise = np.fft.ifft(received, axis=0) - gain * mean
    projection = np.outer(surprise @ departure.conj(), departure) / n_antennas
    return mean + across * surprise + (along - across) * projection


@dataclass(frozen=True)
class ImperfectCsi:
    """The built-in `Estimator`.

    Links named by `pilots` are estimated from pilots with analog feedback over a link of
    `feedback_gain_db`; the others are known. Then every link gets a Gaussian error of `nmse` times
    its mean power. Blocked links are known to be zero.
    """

    pilots: Literal["none", "direct", "cascade", "both"] = "none"
    feedback_gain_db: float = -80.0
    nmse: float = 0.0

    def __call__(
        self, channel: Channel, power_w: float, noise_w: float, rng: np.random.Generator
    ) -> tuple[Complexes, Complexes]:
        statistics = channel.statistics
        if statistics is None:
            raise InputError(
                "The built-in estimator needs Channel.statistics. Return them from your link model's draw."
            )
        direct, cascade = channel.direct.copy(), channel.cascade
        n_elements, n_antennas = cascade.shape[2:]
        path_gain = statistics.feed_gain[:, None] * statistics.access_gain
        feedback = Feedback.of(
            statistics.direct_gain, power_w / n_antennas, noise_w, 10 ** (self.feedback_gain_db / 10)
        )
        direct_error = np.zeros(len(direct))
        if self.pilots in ("direct", "both"):
            noise = np.sqrt(feedback.noise_w)[:, None] * complex_normal(rng, *direct.shape)
            received = feedback.gain[:, None] * direct + noise
            direct = feedback.filter(statistics.direct_gain)[:, None] * received
            direct_error = feedback.error_variance(statistics.direct_gain)
        if self.pilots in ("cascade", "both"):
            for j, k in np.argwhere(path_gain):
                rows = np.fft.fft(cascade[j, k], axis=0) + channel.direct[k] - direct[k]
                noise = feedback.noise_w[k] ** 0.5 * complex_normal(rng, n_elements, n_antennas)
                received = feedback.gain[k] * rows + noise
                cascade[j, k] = lmmse_cascade(received, j, k, statistics, feedback, direct_error[k])
        if self.nmse:
            error = complex_normal(rng, *direct.shape)
            direct += np.sqrt(self.nmse * statistics.direct_gain)[:, None] * error
            for j, k in np.argwhere(path_gain):
                error = complex_normal(rng, n_elements, n_antennas)
                cascade[j, k] += (self.nmse * path_gain[j, k]) ** 0.5 * error
        return direct, cascade

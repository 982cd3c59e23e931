"""Joint beamforming by uplink-downlink duality.

Phases and uplink powers are optimised together (`uplink`, `lbfgs`). The uplink's MMSE receivers
are then the downlink beams, and one linear system gives the powers that reach the same SINRs.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from risgeo.radio.beamforming.factored import (
    FactoredChannel,
    channel_rows,
    product,
    pull_back,
    single_precision,
)
from risgeo.radio.beamforming.focus import focus
from risgeo.radio.beamforming.lbfgs import descend
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.beamforming.uplink import error_matrix, loss_by_rows, split
from risgeo.support.arrays import Complexes, Floats
from risgeo.support.native import kernel, vector_inline

_ALIGNMENTS = 5
_STRONG = 1e3  # a user is strong above this SNR when served alone
_FAINT = 1e-4  # a user is faint under this share of the power
_TINY = 1e-100  # gives a phase to an element whose gradient is 0


@dataclass(frozen=True)
class Duality(Solver):
    """The default beamformer. It stops after `iterations`, or when five gain less than `tolerance`."""

    iterations: int = 200
    tolerance: float = 1e-4

    def design(self, paths: FactoredChannel, n_panels: int) -> tuple[Complexes, Complexes]:
        if not (len(paths.spread) and paths.spread.shape[1] == 1):
            return self._ascend(paths, n_panels)
        lone, beams = focus(paths, n_panels)
        precoder, turns = self._ascend(lone, n_panels)
        return precoder, beams * turns

    def _ascend(self, paths: FactoredChannel, n_panels: int) -> tuple[Complexes, Complexes]:
        (n_users, n_antennas), quick = paths.direct.shape, single_precision(paths)
        tolerance = self.tolerance if n_users > 1 else 0.0  # a lone user converges in a few steps

        def end_from(start: Floats) -> _End:
            x, loss = descend(quick, n_panels, start, self.iterations, tolerance)
            phases, amplitudes, _ = split(x, n_panels, paths.access.shape[1])
            return _End(loss, x, phases, amplitudes, channel_rows(paths, phases))

        best = end_from(start := _start(quick, n_panels))
        if n_users > n_antennas or _is_crowded(best.rows, best.amplitudes):
            fewer = end_from(_with_separable_users(paths, n_panels, start))
            best = min(best, fewer, end_from(_without_faint_users(fewer)), key=lambda end: end.loss)
        return downlink_precoder(best.rows, best.amplitudes), best.phases


class _End(NamedTuple):
    """Where a descent ended."""

    loss: float
    x: Floats
    phases: Complexes
    amplitudes: Floats
    rows: Complexes


@kernel
def _is_crowded(rows: Complexes, amplitudes: Floats) -> bool:
    """Return whether the strong users cannot all be separated: their MSEs then sum to 1 or more.

    The phases may have nulled such a user instead, who then still holds power, and gets nothing for it.
    """
    errors, total, has_strong = error_matrix(rows, amplitudes)[0], 0.0, False
    for k in range(len(rows)):
        gain, error = 0.0, errors[k, k].real
        for entry in rows[k]:
            gain += entry.real**2 + entry.imag**2
        has_strong |= gain > _STRONG
        total += error * (gain > _STRONG or (error > 0.99 and amplitudes[k] ** 2 > 0.01))
    return has_strong and total > 0.9


@kernel
def _start(paths: FactoredChannel, n_panels: int) -> Floats:
    """Return the starting point: equal powers, and phases aligned a few times with the summed gradient."""
    n_users, n_elements = len(paths.direct), paths.access.shape[1]
    x = np.empty(n_panels * n_elements + n_users)
    for n in range(len(x)):
        # A chirp spreads a panel's beam over all users. Amplitudes are scaled to bend the loss as
        # much as phases do, which L-BFGS needs to converge quickly.
        x[n] = 2.399963 * n * n if n < n_panels * n_elements else 0.7 * n_elements**0.5
    phases, amplitudes, _ = split(x, n_panels, n_elements)
    pulls = np.zeros(phases.size, np.complex128)
    for _ in range(_ALIGNMENTS if n_panels else 0):
        slope = loss_by_rows(channel_rows(paths, phases), amplitudes)[1]
        _follow(pull_back(paths, slope, n_panels).ravel(), pulls, phases.ravel())
    for n, phase in enumerate(phases.ravel()):
        x[n] = math.atan2(phase.imag, phase.real)
    return x


@vector_inline
def _follow(factors: Complexes, pulls: Complexes, phases: Complexes) -> None:
    """Add the steepest descent, at a mean length of 1, to `pulls`, and turn the phases along them."""
    total = _TINY
    for n in range(len(factors)):
        total += math.sqrt(factors[n].real ** 2 + factors[n].imag ** 2)
    for n in range(len(factors)):
        pulls[n] -= factors[n].conjugate() * (len(factors) / total)
        pull = pulls[n] + _TINY
        phases[n] = pull * (1 / math.sqrt(pull.real**2 + pull.imag**2))


def _with_separable_users(paths: FactoredChannel, n_panels: int, start: Floats) -> Floats:
    """Return `start` with all but the spatially separable users turned down to the noise.

    With more users than the channel's rank, equal powers can be a local optimum in which all jam each other.
    """
    rows = channel_rows(paths, split(start, n_panels, paths.access.shape[1])[0])
    volume = 1 / np.maximum(np.linalg.norm(rows, axis=1), 1)
    apart, strongest_first = scipy.linalg.qr(rows.T, mode="r", pivoting=True)
    volume[strongest_first[: max(np.count_nonzero(abs(apart.diagonal()) > 1), 1)]] = 1
    return np.concatenate([start[: -len(rows)], start[-len(rows) :] * volume])


def _without_faint_users(end: _End) -> Floats:
    """Set faint users' power to 0, where it stays. Near 0 the loss bends so sharply that all else stalls."""
    count = len(end.amplitudes)
    return np.concatenate([end.x[:-count], end.x[-count:] * (end.amplitudes**2 > _FAINT)])


@kernel
def downlink_precoder(rows: Complexes, amplitudes: Floats) -> Complexes:
    """Return the unit-power precoder (M, K) that has the SINRs of the dual uplink at these amplitudes."""
    receivers, (n_users, n_antennas) = error_matrix(rows, amplitudes)[1], rows.shape
    precoder, uplink = np.zeros((n_antennas, n_users), np.complex128), np.zeros(n_users)
    for k in range(n_users):
        square = 0.0
        for m in range(n_antennas):
            square += receivers[k, m].real ** 2 + receivers[k, m].imag ** 2
        if square > 0 and abs(amplitudes[k]) > 1e-9:
            uplink[k] = amplitudes[k] ** 2
            for m in range(n_antennas):
                precoder[m, k] = receivers[k, m].conjugate() * (1 / math.sqrt(square))
    powers = _downlink_powers(product(rows, precoder), uplink)
    for m in range(n_antennas):
        for k in range(n_users):
            precoder[m, k] *= math.sqrt(powers[k])
    return precoder


@kernel
def _downlink_powers(received: Complexes, uplink: Floats) -> Floats:
    """Return the power shares that give each user the uplink's SINR. `received` is (user, beam).

    They balance what leaks between users, like the steady state of a Markov chain. So the elimination
    of Grassmann, Taksar and Heyman applies, which never subtracts and keeps its digits at any SNR.
    """
    count = len(uplink)
    leaks, noise, supply = np.empty((count, count)), np.ones(count), np.empty(count)
    for k in range(count):
        supply[k] = uplink[k]
        for i in range(count):
            leaks[k, i] = uplink[k] * (received[k, i].real ** 2 + received[k, i].imag ** 2)
    pivots, powers, total = np.empty(count), np.empty(count), _TINY
    for k in range(count):
        pivots[k] = noise[k]
        for i in range(k + 1, count):
            pivots[k] += leaks[i, k]
        for i in range(k + 1, count):
            noise[i] += noise[k] * leaks[k, i] / pivots[k]
            supply[i] += supply[k] * leaks[i, k] / pivots[k]
            for other in range(k + 1, count):
                leaks[i, other] += leaks[i, k] * leaks[k, other] / pivots[k]
    for k in range(count - 1, -1, -1):
        for i in range(k + 1, count):
            supply[k] += leaks[k, i] * powers[i]
        powers[k] = supply[k] / pivots[k]
        total += powers[k]
    for k in range(count):
        powers[k] /= total
    return powers

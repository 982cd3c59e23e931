"""Kernels for the sum rate of the dual uplink, and its gradient.

With linear receivers, the downlink and its dual uplink reach the same SINRs under one power sum.
The uplink's sum rate is `-sum_k log [(I + F F^H)^-1]_kk`, where row k of F is user k's channel
times the root of its power. Here the power sums to 1 and the noise is 1.

A point `x` holds the phase angles of all panels, then one amplitude for each user.
"""

import math

import numpy as np

from risgeo.radio.beamforming.factored import FactoredChannel, channel_rows, product, pull_back
from risgeo.support.arrays import Complexes, Floats
from risgeo.support.native import inline, kernel


@kernel
def error_matrix(rows: Complexes, amplitudes: Floats) -> tuple[Complexes, Complexes]:
    """Return E = (I + F F^H)^-1, whose diagonal is 1 / (1 + SINR), and E F, the conjugate MMSE receivers.

    Gram-Schmidt on the rows of [F I] gives the inverse Cholesky factor without squaring F, which
    keeps the digits that very high SNRs would cost.
    """
    n_users, n_antennas = rows.shape
    basis = np.zeros((n_users, n_antennas + n_users), np.complex128)
    for k in range(n_users):
        for m in range(n_antennas):
            basis[k, m] = amplitudes[k] * rows[k, m]
        basis[k, n_antennas + k] = 1
        for earlier in range(k):
            overlap = 0j
            for m in range(n_antennas + earlier + 1):
                overlap += basis[k, m] * basis[earlier, m].conjugate()
            for m in range(n_antennas + earlier + 1):
                basis[k, m] -= overlap * basis[earlier, m]
        square = 0.0
        for m in range(n_antennas + k + 1):
            square += basis[k, m].real ** 2 + basis[k, m].imag ** 2
        for m in range(n_antennas + k + 1):
            basis[k, m] *= square**-0.5
    errors = np.zeros((n_users, n_users), np.complex128)
    receivers = np.zeros((n_users, n_antennas), np.complex128)
    for k in range(n_users):
        for i in range(k + 1):
            factor = basis[k, n_antennas + i].conjugate()
            for m in range(n_antennas):
                receivers[i, m] += factor * basis[k, m]
            for m in range(k + 1):
                errors[i, m] += factor * basis[k, n_antennas + m]
    return errors, receivers


@inline
def _phasor(angle: float) -> complex:
    """Return exp(i angle), as the fourth power of a Taylor series. Unlike libm's, it runs in SIMD lanes."""
    turns = angle * (0.5 / math.pi)
    quarter = (turns - np.rint(turns)) * (math.pi / 2)
    square, cosine, sine = quarter * quarter, 1.0, 1.0
    for n in range(16, 0, -2):
        cosine = 1 - square * (1 / (n * (n - 1))) * cosine
        sine = 1 - square * (1 / (n * (n + 1))) * sine
    phasor = complex(cosine, quarter * sine)
    half = phasor * phasor
    return half * half


@kernel
def split(x: Floats, n_panels: int, n_elements: int) -> tuple[Complexes, Floats, float]:
    """Split a point into phases (J, N), amplitudes (K,) of unit norm, and the norm that they had."""
    phases = np.empty((n_panels, n_elements), np.complex128)
    for j in range(n_panels):
        for n in range(n_elements):
            phases[j, n] = _phasor(x[np.uint64(j * n_elements + n)])
    amplitudes = x[phases.size :].copy()
    square = 0.0
    for amplitude in amplitudes:
        square += amplitude * amplitude
    for k in range(len(amplitudes)):
        amplitudes[k] /= math.sqrt(square)
    return phases, amplitudes, math.sqrt(square)


@kernel
def loss_by_rows(rows: Complexes, amplitudes: Floats) -> tuple[float, Complexes]:
    """Return minus the sum rate in nats, and twice its derivative by F, (K, M)."""
    errors, receivers = error_matrix(rows, amplitudes)
    total = 0.0
    for k in range(len(rows)):
        error = errors[k, k].real
        total += math.log(error)
        for i in range(len(rows)):
            errors[i, k] *= -2 / error
    slope = product(errors, receivers)
    for k in range(len(rows)):
        for m in range(rows.shape[1]):
            slope[k, m] = slope[k, m].conjugate()
    return total, slope


@kernel
def loss(paths: FactoredChannel, n_panels: int, x: Floats, gradient: Floats) -> float:
    """Return minus the sum rate in nats at `x`, and fill in its `gradient`."""
    n_users, n_elements = len(paths.direct), paths.access.shape[1]
    phases, amplitudes, norm = split(x, n_panels, n_elements)
    rows = channel_rows(paths, phases)
    total, slope = loss_by_rows(rows, amplitudes)

    radial = 0.0
    for k in range(n_users):
        by_amplitude = 0.0
        for m in range(rows.shape[1]):
            by_amplitude += (slope[k, m] * rows[k, m]).real
            slope[k, m] *= amplitudes[k]
        gradient[phases.size + k] = by_amplitude / norm
        radial += amplitudes[k] * by_amplitude / norm
    for k in range(n_users):
        gradient[phases.size + k] -= radial * amplitudes[k]

    factors = pull_back(paths, slope, n_panels)
    for j in range(n_panels):
        for n in range(n_elements):
            gradient[np.uint64(j * n_elements + n)] = -(phases[j, n] * factors[j, n]).imag
    return total

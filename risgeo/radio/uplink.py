"""Kernels for the sum rate of the dual uplink, and its gradient.

With linear receivers, the downlink and its dual uplink reach the same SINRs under one power sum.
The uplink's sum rate is `-sum_k log [(I + F F^H)^-1]_kk`, where row k of F is user k's channel
times the root of its power. Here the power sums to 1 and the noise is 1.

A point `x` holds the phase angles of all panels, then one amplitude for each user.
"""

import math

import numpy as np

from risgeo.arrays import Complexes, Floats
from risgeo.native import kernel
from risgeo.radio.paths import Paths, channel_rows, product, pull_back


@kernel
def error_matrix(rows: Complexes, amplitudes: Floats) -> tuple[Complexes, Complexes]:
    """E = (I + F F^H)^-1, whose diagonal is 1 / (1 + SINR), and E F, the conjugate MMSE receivers.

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


@kernel
def split(x: Floats, n_panels: int, n_elements: int) -> tuple[Complexes, Floats, float]:
    """The phases (J, N) and unit-norm amplitudes (K,) of a point, and the amplitudes' norm in it."""
    phases = np.empty((n_panels, n_elements), np.complex128)
    for j in range(n_panels):
        for n in range(n_elements):
            angle = x[j * n_elements + n]
            phases[j, n] = complex(math.cos(angle), math.sin(angle))
    amplitudes = x[phases.size :].copy()
    square = 0.0
    for amplitude in amplitudes:
        square += amplitude * amplitude
    for k in range(len(amplitudes)):
        amplitudes[k] /= math.sqrt(square)
    return phases, amplitudes, math.sqrt(square)


@kernel
def loss(paths: Paths, n_panels: int, x: Floats, gradient: Floats) -> float:
    """Minus the sum rate in nats at `x`; fills in its `gradient`."""
    n_elements = paths.access.shape[1]
    phases, amplitudes, norm = split(x, n_panels, n_elements)
    rows = channel_rows(paths, phases)
    errors, receivers = error_matrix(rows, amplitudes)
    n_users, total = len(rows), 0.0
    for k in range(n_users):
        error = errors[k, k].real
        total += math.log(error)
        for i in range(n_users):
            errors[i, k] *= -2 / error
    slope = product(errors, receivers)  # twice the derivative by conj(F)

    radial = 0.0
    for k in range(n_users):
        by_amplitude = 0.0
        for m in range(rows.shape[1]):
            slope[k, m] = slope[k, m].conjugate()
            by_amplitude += (slope[k, m] * rows[k, m]).real
            slope[k, m] *= amplitudes[k]
        gradient[phases.size + k] = by_amplitude / norm
        radial += amplitudes[k] * by_amplitude / norm
    for k in range(n_users):
        gradient[phases.size + k] -= radial * amplitudes[k]

    factors = pull_back(paths, slope, n_panels)
    for j in range(n_panels):
        for n in range(n_elements):
            gradient[j * n_elements + n] = -(phases[j, n] * factors[j, n]).imag
    return total

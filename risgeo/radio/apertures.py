"""Steering vectors of planar arrays, and phase quantisation.

These run for every drop, on all threads. As numpy expressions they took a quarter of a plan's time.
"""

import cmath
import math

import numpy as np

from risgeo.support.arrays import Complexes, Floats
from risgeo.support.native import kernel


@kernel
def planar_steering(shape: tuple[int, int], pitch: float, azimuth_deg: Floats, offsets: Floats) -> Complexes:
    """Return steering vectors (n, rows * columns) towards (n, 3) offsets. `pitch` is in wavelengths."""
    n_rows, n_columns = shape
    response = np.empty((len(offsets), n_rows * n_columns), np.complex128)
    for n in range(len(offsets)):
        x, y, z, turn = offsets[n, 0], offsets[n, 1], offsets[n, 2], math.radians(azimuth_deg[n])
        step = 2j * math.pi * pitch / max(math.sqrt(x * x + y * y + z * z), 1e-9)
        for column in range(n_columns):
            response[n, column] = cmath.exp(step * column * (x * math.cos(turn) - y * math.sin(turn)))
        for row in range(1, n_rows):
            lift = cmath.exp(step * row * z)
            for column in range(n_columns):
                response[n, row * n_columns + column] = lift * response[n, column]
    return response


@kernel
def quantised(phases: Complexes, phase_bits: int) -> Complexes:
    """Round each of (J, N) phases to the nearest of 2**phase_bits states."""
    n_states = 2**phase_bits
    states = np.empty(n_states, np.complex128)
    for state in range(n_states):
        states[state] = cmath.exp(2j * math.pi * state / n_states)
    rounded = np.empty_like(phases)
    for j in range(phases.shape[0]):
        for n in range(phases.shape[1]):
            rounded[j, n] = states[_nearest_state(phases[j, n], n_states)]
    return rounded


@kernel
def _nearest_state(phase: complex, n_states: int) -> int:
    if n_states == 4:  # the usual case needs no angle
        return 2 * (phase.real + phase.imag < 0) + (abs(phase.imag) > abs(phase.real))
    return round(math.atan2(phase.imag, phase.real) * n_states / (2 * math.pi)) % n_states

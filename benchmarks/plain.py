"""The baseline for the beamformer: the same objective in plain numpy, with scipy's L-BFGS.

With F the users' rows times their amplitudes and E = (I + F F^H)^-1, the loss is sum_k log E_kk. Its
derivative by the conjugate of F is -E diag(1 / E_kk) E F.
"""

import numpy as np
from scipy.optimize import minimize

from risgeo.support.arrays import Complexes, Floats


def solve(
    direct: Complexes, cascade: Complexes, power_w: float, noise_w: float, iterations: int
) -> tuple[Complexes, Complexes]:
    n_panels, n_users, n_elements, n_antennas = cascade.shape
    scale, n_phases = np.sqrt(power_w / noise_w), n_panels * n_elements
    by_phase = scale * cascade.transpose(0, 2, 1, 3).reshape(n_phases, n_users * n_antennas)

    def unpacked(x: Floats) -> tuple[Complexes, Complexes, Floats]:
        phases = np.exp(1j * x[:n_phases])
        rows = scale * direct + (phases @ by_phase).reshape(direct.shape)
        return phases, rows, x[n_phases:] / np.linalg.norm(x[n_phases:])

    def loss(x: Floats) -> tuple[float, Floats]:
        phases, rows, amplitudes = unpacked(x)
        sent = amplitudes[:, None] * rows
        errors = np.linalg.inv(np.eye(n_users) + sent @ sent.conj().T)
        own = errors.diagonal().real
        slope = -2 * ((errors / own) @ errors @ sent).conj()
        by_amplitude = (slope * rows).real.sum(axis=1)
        by_amplitude = (by_amplitude - amplitudes * (amplitudes @ by_amplitude)) / np.linalg.norm(
            x[n_phases:]
        )
        by_angle = -(phases * (by_phase @ (amplitudes[:, None] * slope).ravel())).imag
        return float(np.log(own).sum()), np.append(by_angle, by_amplitude)

    start = np.append(
        np.random.default_rng(0).uniform(0, 2 * np.pi, n_phases), np.full(n_users, n_elements**0.5)
    )
    options = {"maxiter": iterations, "ftol": 0, "gtol": 0}
    phases, rows, amplitudes = unpacked(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)
    return np.sqrt(power_w) * _precoder(rows, amplitudes**2), phases.reshape(n_panels, n_elements)


def _precoder(rows: Complexes, uplink: Floats) -> Complexes:
    """The uplink's MMSE receivers as beams, at the powers that give the same SINRs."""
    beams = np.linalg.solve(np.eye(rows.shape[1]) + (rows.conj().T * uplink) @ rows, rows.conj().T)
    beams /= np.maximum(np.linalg.norm(beams, axis=0), 1e-300)
    leaks = uplink[:, None] * np.abs(rows @ beams) ** 2
    np.fill_diagonal(leaks, 0)
    powers = np.linalg.solve(np.diag(1 + leaks.sum(axis=0)) - leaks, uplink).clip(0)
    return beams * np.sqrt(powers / powers.sum())

"""The paper's solver for P0 (its section V-B): fractional programming, WMMSE and projected gradients.

With S = rows @ precoder, unit noise and the auxiliaries alpha and beta held fixed, the surrogate of
P0(b) is a constant less

    misfit = sum_k |conj(beta_k) S_kk - sqrt(1 + alpha_k)|^2 + sum_k sum_(i != k) |beta_k S_ki|^2.

Both updates are derived from this form, since the paper's own expressions mix rows with columns and
drop conjugates. Neither raises the misfit, so the sum rate never falls.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from risgeo.radio.beamforming.factored import FactoredChannel, channel_rows, product, pull_back
from risgeo.radio.beamforming.solver import Solver
from risgeo.support.arrays import Complexes, Floats
from risgeo.support.native import kernel

_BISECTIONS = 60
_HALVINGS = 12  # of a phase step that does not descend, before it is given up


@dataclass(frozen=True)
class Alternating(Solver):
    """The paper's solver. It converges slowly at high SNR, so its rate depends on `iterations`.

    The paper names no start: here it is random phases of a fixed seed, and regularised zero forcing
    with equal power on each beam. Unscaled beams would spend nearly all power on the weakest user,
    and hundreds of iterations would not undo that.
    """

    phase_steps: int = 1  # for each panel in each iteration

    def design(self, paths: FactoredChannel, n_panels: int) -> tuple[Complexes, Complexes]:
        return self.iterate(paths, n_panels)[:2]

    def iterate(self, paths: FactoredChannel, n_panels: int) -> tuple[Complexes, Complexes, Floats]:
        """Return the precoder (M, K), the phases (J, N), and the sum rate before each iteration."""
        rng = np.random.default_rng(self._seed(paths))
        phases = np.exp(2j * np.pi * rng.random((n_panels, paths.access.shape[1])))
        left, singular, right = np.linalg.svd(channel_rows(paths, phases), full_matrices=False)
        start = ((left * (singular / (singular**2 + len(left)))) @ right).conj().T
        start = np.ascontiguousarray(
            start / np.maximum(np.linalg.norm(start, axis=0), 1e-300) / len(left) ** 0.5
        )
        return _alternate(paths, start, phases, self.iterations, self.phase_steps)

    def _seed(self, paths: FactoredChannel) -> int:
        return 0


@dataclass(frozen=True)
class RandomPhases(Alternating):
    """A baseline: phases that ignore the channel, and WMMSE at the station."""

    phase_steps: int = 0

    def _seed(self, paths: FactoredChannel) -> int:
        """Hash the signs of the fading, so that each drop has its own phases and repeats them."""
        fading = paths.direct.real if len(paths.spread) else paths.feed[:1, ..., : paths.access.shape[1]]
        return zlib.crc32(np.signbit(fading).tobytes())


@kernel
def auxiliaries(received: Complexes) -> tuple[Floats, Complexes]:
    """Return the optimal sqrt(1 + alpha) and beta for `received` = rows @ precoder. Alpha is the SINR."""
    roots, beta = np.empty(len(received)), np.empty(len(received), np.complex128)
    for k in range(len(received)):
        wanted, unwanted = abs(received[k, k]) ** 2, 1.0
        for i in range(len(received)):
            if i != k:
                unwanted += received[k, i].real ** 2 + received[k, i].imag ** 2
        roots[k] = math.sqrt(1 + wanted / unwanted)
        beta[k] = roots[k] * received[k, k] / (wanted + unwanted)
    return roots, beta


@kernel
def misfit(received: Complexes, roots: Floats, beta: Complexes) -> tuple[float, Complexes]:
    """Return the misfit, and the conjugate of its derivative by conj(received)."""
    total, slope = 0.0, np.empty_like(received)
    for k in range(len(received)):
        for i in range(len(received)):
            error = beta[k].conjugate() * received[k, i] - (roots[k] if i == k else 0.0)
            total += error.real**2 + error.imag**2
            slope[k, i] = (beta[k] * error).conjugate()
    return total, slope


@kernel
def wmmse(rows: Complexes, roots: Floats, beta: Complexes) -> Complexes:
    """Return the WMMSE precoder (M, K): that of at most unit power with the least misfit.

    In the singular vectors of conj(beta) * rows, its power is a scalar function of the multiplier.
    """
    weighted = rows.copy()
    for k in range(len(rows)):
        for m in range(rows.shape[1]):
            weighted[k, m] *= beta[k].conjugate()
    left, singular, right = np.linalg.svd(weighted, full_matrices=False)
    mass = np.zeros(len(singular))
    for i in range(len(singular)):
        for k in range(len(rows)):
            mass[i] += abs(left[k, i] * roots[k] * singular[i]) ** 2
    multiplier = _multiplier(singular, mass)
    precoder = np.zeros((rows.shape[1], len(rows)), np.complex128)
    for i in range(len(singular)):
        for k in range(len(rows)):
            factor = left[k, i] * roots[k] * singular[i] / (singular[i] ** 2 + multiplier)
            for m in range(len(precoder)):
                precoder[m, k] += (factor * right[i, m]).conjugate()
    return precoder


@kernel
def _multiplier(singular: Floats, mass: Floats) -> float:
    """Find the paper's kappa by bisection: the least multiplier that keeps the power within 1."""
    low, high = 0.0, math.sqrt(mass.sum()) + 1e-100
    for _ in range(_BISECTIONS):
        middle, power = (low + high) / 2, 0.0
        for i in range(len(mass)):
            power += mass[i] / (singular[i] ** 2 + middle) ** 2
        low, high = (middle, high) if power > 1 else (low, middle)
    return high


@kernel
def phase_gradient(paths: FactoredChannel, n_panels: int, precoder: Complexes, slope: Complexes) -> Complexes:
    """Return the misfit's derivative by conj(phases), (J, N): the paper's U_j theta_j - v_j."""
    return np.conj(pull_back(paths, product(slope, precoder.T.copy()), n_panels))


@kernel
def _descend_panel(
    own: FactoredChannel, phases: Complexes, precoder: Complexes, roots: Floats, beta: Complexes, step: float
) -> float:
    """Take one projected gradient step on one panel's (1, N) phases, and return the next step length.

    `own` has that panel's paths, and the users' whole rows as `direct`. Both it and `phases` change.
    """
    before, slope = misfit(product(own.direct, precoder), roots, beta)
    gradient, change = phase_gradient(own, 1, precoder, slope), np.empty_like(phases)
    if not 0 < step < 1e100:
        step = 0.3 / (np.abs(gradient).mean() + 1e-100)
    for _ in range(_HALVINGS):
        for n in range(phases.shape[1]):
            moved = phases[0, n] - step * gradient[0, n]
            change[0, n] = moved * (1 / math.sqrt(moved.real**2 + moved.imag**2)) - phases[0, n]
        rows = channel_rows(own, change)
        if misfit(product(rows, precoder), roots, beta)[0] <= before:
            phases += change
            for k in range(len(rows)):
                for m in range(rows.shape[1]):
                    own.direct[k, m] = rows[k, m]
            return 1.5 * step
        step /= 2
    return 0.0


@kernel
def _alternate(
    paths: FactoredChannel, precoder: Complexes, phases: Complexes, iterations: int, phase_steps: int
) -> tuple[Complexes, Complexes, Floats]:
    rows, rates, steps = channel_rows(paths, phases), np.zeros(iterations), np.zeros(len(phases))
    only_panel = np.zeros(len(paths.panel), np.int64)
    for iteration in range(iterations):
        roots, beta = auxiliaries(product(rows, precoder))
        for root in roots:
            rates[iteration] += 2 * math.log2(root)
        precoder = wmmse(rows, roots, beta)
        roots, beta = auxiliaries(product(rows, precoder))
        last = 0
        for j in range(len(phases)):
            first = last
            while last < len(paths.panel) and paths.panel[last] == j:
                last += 1
            mine = slice(first, last)
            own = FactoredChannel(
                rows,
                paths.user[mine],
                only_panel[mine],
                paths.feed_of[mine],
                paths.feed,
                paths.access[mine],
                paths.spread,
            )
            for _ in range(phase_steps):
                steps[j] = _descend_panel(own, phases[j : j + 1], precoder, roots, beta, steps[j])
    return precoder, phases, rates

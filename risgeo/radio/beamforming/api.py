"""Joint design of the station's precoder and the panels' phases: the paper's problem P0."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from risgeo.errors import InputError
from risgeo.radio.beamforming.alternating import Alternating, RandomPhases
from risgeo.radio.beamforming.duality import Duality
from risgeo.radio.beamforming.solver import Solver
from risgeo.radio.channel import sum_rate_bps_hz
from risgeo.support.arrays import Complexes

METHODS: dict[str, type[Solver]] = {"duality": Duality, "paper": Alternating, "random": RandomPhases}


@dataclass(frozen=True)
class Beams:
    """A precoder (M, K), phases (J, N) of modulus 1, and the sum rate that they give."""

    precoder: Complexes
    phases: Complexes
    sum_rate_bps_hz: float


class Beamformer(Protocol):
    """A solver for P0. `risgeo.beamform` is one."""

    def __call__(
        self, direct: Complexes, cascade: Complexes, power_w: float, noise_w: float
    ) -> tuple[Complexes, Complexes] | Beams:
        """Return the precoder (M, K) and phases (J, N), for `direct` (K, M) and `cascade` (J, K, N, M)."""


def named_beamformer(method: str, iterations: int | None = None) -> Solver:
    """Return a built-in solver, with its own limit on iterations unless one is given."""
    if method not in METHODS:
        raise InputError(f"Unknown beamforming method {method!r}. Use {' or '.join(map(repr, METHODS))}.")
    if iterations is not None and not (isinstance(iterations, Integral) and iterations > 0):
        raise InputError(f"iterations must be a whole number above 0, not {iterations!r}.")
    return METHODS[method]() if iterations is None else METHODS[method](iterations)


def beamform(
    direct: ArrayLike,
    cascade: ArrayLike,
    power_w: float,
    noise_w: float,
    method: str = "duality",
    *,
    iterations: int | None = None,
) -> Beams:
    """Maximise the sum rate over the precoder and the phases, to a local optimum.

    `direct` is (K, M) and `cascade` (J, K, N, M): user k sees the row
    `direct[k] + sum_j phases[j] @ cascade[j, k]`. The precoder's power is at most `power_w`.
    `method` is "duality", "paper" (its alternating solver) or "random" (phases, with WMMSE).

    >>> beams = beamform([[1.0]], [[[[1j], [-1.0]]]], power_w=7.0, noise_w=1.0)  # log2(1 + 7 * 3**2)
    >>> round(beams.sum_rate_bps_hz, 6)
    6.0
    """
    solver = named_beamformer(method, iterations)
    if not (0 <= power_w < math.inf and 0 < noise_w < math.inf):
        raise InputError(
            f"power_w must be at least 0 and noise_w above 0, in watts: got {power_w}, {noise_w}."
        )
    direct, cascade = np.asarray(direct, complex), np.asarray(cascade, complex)
    if direct.ndim != 2 or cascade.ndim != 4 or cascade.shape[1::2] != direct.shape:
        raise InputError(
            f"direct must be (K, M) and cascade (J, K, N, M), with J = 0 for no panels: "
            f"got {direct.shape} and {cascade.shape}."
        )
    if not (np.isfinite(direct).all() and np.isfinite(cascade).all()):
        raise InputError("The channels hold NaN or infinite values. Write a blocked link as zeros.")
    precoder, phases = solver(direct, cascade, power_w, noise_w)
    rows = direct + np.einsum("jn,jknm->km", phases, cascade)
    return Beams(precoder, phases, sum_rate_bps_hz(rows, precoder, noise_w))


def checked(
    design: tuple[Complexes, Complexes] | Beams, cascade_shape: tuple[int, ...], power_w: float
) -> tuple[Complexes, Complexes]:
    """Return a user-supplied beamformer's precoder and phases, or refuse them if they break P0's limits."""
    parts = design if isinstance(design, tuple) else (design.precoder, design.phases)
    precoder, phases = (np.asarray(part, complex) for part in parts)
    n_panels, n_users, n_elements, n_antennas = cascade_shape
    if precoder.shape != (n_antennas, n_users) or phases.shape != (n_panels, n_elements):
        raise InputError(
            f"The beamformer must return a precoder {(n_antennas, n_users)} and phases "
            f"{(n_panels, n_elements)}, but returned {precoder.shape} and {phases.shape}."
        )
    used_w = np.linalg.norm(precoder) ** 2
    if not used_w <= power_w * (1 + 1e-6):
        raise InputError(f"The beamformer's precoder uses {used_w:g} W. Scale it to {power_w:g} W at most.")
    if not (np.abs(phases) <= 1 + 1e-6).all():
        raise InputError("The beamformer's phases amplify. A passive panel's have a modulus of 1 at most.")
    return precoder, phases

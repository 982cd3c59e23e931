"""L-BFGS on the dual uplink's loss.

It is compiled with the loss because a plan solves thousands of small problems, and scipy's driver
costs several times the loss itself on each step and holds the GIL.
"""

import math

import numpy as np

from risgeo.arrays import Floats
from risgeo.native import kernel, vector_kernel
from risgeo.radio.paths import Paths
from risgeo.radio.uplink import loss

_MEMORY = 8
_WINDOW = 5  # steps over which progress is judged


@vector_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for n in range(len(left)):
        total += left[n] * right[n]
    return total


@vector_kernel
def _combine(out: Floats, base: Floats, factor: float, step: Floats) -> None:
    for n in range(len(out)):
        out[n] = base[n] + factor * step[n]


@vector_kernel
def _add(out: Floats, factor: float, step: Floats) -> None:
    for n in range(len(out)):
        out[n] += factor * step[n]


@kernel
def _uphill(gradient: Floats, moves: Floats, turns: Floats, curvatures: Floats, stored: int) -> Floats:
    """The inverse Hessian's estimate times the gradient, by the two-loop recursion."""
    direction, shares = gradient.copy(), np.empty(_MEMORY)
    oldest = max(stored - _MEMORY, 0)
    for age in range(stored - 1, oldest - 1, -1):
        i = age % _MEMORY
        shares[i] = _dot(moves[i], direction) / curvatures[i]
        _add(direction, -shares[i], turns[i])
    if stored:
        i = (stored - 1) % _MEMORY
        scale = curvatures[i] / _dot(turns[i], turns[i])
    else:
        scale = 0.3 * math.sqrt(len(gradient) / _dot(gradient, gradient))  # about 0.3 rad for each phase
    for n in range(len(direction)):
        direction[n] *= scale
    for age in range(oldest, stored):
        i = age % _MEMORY
        _add(direction, shares[i] - _dot(turns[i], direction) / curvatures[i], moves[i])
    return direction


@kernel
def descend(
    paths: Paths, n_panels: int, start: Floats, iterations: int, tolerance: float
) -> tuple[Floats, float]:
    """A local minimum and its loss. Stops when _WINDOW steps gain less than `tolerance`, relatively."""
    size = len(start)
    x, gradient, trial, trial_gradient = start.copy(), np.empty(size), np.empty(size), np.empty(size)
    moves, turns, curvatures = np.empty((_MEMORY, size)), np.empty((_MEMORY, size)), np.empty(_MEMORY)
    history, stored = np.full(_WINDOW, np.inf), 0
    value = loss(paths, n_panels, x, gradient)
    for iteration in range(iterations):
        if history[iteration % _WINDOW] - value <= tolerance * -value:
            break
        history[iteration % _WINDOW] = value
        direction = _uphill(gradient, moves, turns, curvatures, stored)
        slope, length, trial_value = _dot(gradient, direction), 1.0, value
        if not 1e-14 * -value < slope < math.inf:
            break
        while length > 1e-8:
            _combine(trial, x, -length, direction)
            trial_value = loss(paths, n_panels, trial, trial_gradient)
            if trial_value <= value - 1e-4 * length * slope:
                break
            length *= 0.3
        if not trial_value < value:
            break
        i = stored % _MEMORY
        _combine(moves[i], trial, -1.0, x)
        _combine(turns[i], trial_gradient, -1.0, gradient)
        curvatures[i] = _dot(moves[i], turns[i])
        stored = stored + 1 if curvatures[i] > 0 else 0  # start afresh where the loss bends the wrong way
        x, trial, gradient, trial_gradient, value = trial, x, trial_gradient, gradient, trial_value
    return x, value

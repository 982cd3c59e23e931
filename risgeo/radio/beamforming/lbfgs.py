"""L-BFGS minimisation of the dual uplink's loss, which is minus its sum rate.

It is compiled with the loss because a plan solves thousands of small problems, and scipy's driver
costs several times the loss itself on each step and holds the GIL.
"""

import math

import numpy as np

from risgeo.radio.beamforming.factored import FactoredChannel
from risgeo.radio.beamforming.uplink import loss
from risgeo.support.arrays import Floats
from risgeo.support.native import kernel, vector_inline

_MEMORY = 8
_WINDOW = 5  # steps over which progress is judged


@vector_inline
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for n in range(len(left)):
        total += left[n] * right[n]
    return total


@vector_inline
def _combine(out: Floats, base: Floats, factor: float, step: Floats) -> None:
    for n in range(len(out)):
        out[n] = base[n] + factor * step[n]


@vector_inline
def _add_and_dot(out: Floats, factor: float, step: Floats, other: Floats) -> float:
    """Add `factor * step` to `out`, and return `out @ other`, in one pass since memory is the limit."""
    total = 0.0
    for n in range(len(out)):
        out[n] += factor * step[n]
        total += out[n] * other[n]
    return total


@vector_inline
def _two_loop(
    gradient: Floats, moves: Floats, turns: Floats, curvatures: Floats, stored: int, direction: Floats
) -> None:
    """Set `direction` to the estimated inverse Hessian times the gradient, by the two-loop recursion.

    `curvatures` is (2, _MEMORY), with a spare row for the first loop's shares.
    """
    oldest, newest, shares = max(stored - _MEMORY, 0), (stored - 1) % _MEMORY, curvatures[1]
    _combine(direction, gradient, 0.0, gradient)
    along = _dot(direction, moves[newest] if stored else gradient)
    for age in range(stored - 1, oldest - 1, -1):
        i, following = age % _MEMORY, moves[(age - 1) % _MEMORY] if age > oldest else turns[age % _MEMORY]
        shares[i] = along / curvatures[0, i]
        along = _add_and_dot(direction, -shares[i], turns[i], following)
    if stored:
        scale = curvatures[0, newest] / _dot(turns[newest], turns[newest])
    else:
        scale = 0.3 * math.sqrt(len(gradient) / along)  # about 0.3 rad for each phase
    for n in range(len(direction)):
        direction[n] *= scale
    along *= scale
    for age in range(oldest, stored):
        i, following = age % _MEMORY, turns[min(age + 1, stored - 1) % _MEMORY]
        along = _add_and_dot(direction, shares[i] - along / curvatures[0, i], moves[i], following)


@kernel
def descend(
    paths: FactoredChannel, n_panels: int, start: Floats, iterations: int, tolerance: float
) -> tuple[Floats, float]:
    """Return a local minimum and its loss. Stop when _WINDOW steps gain under `tolerance`, relatively."""
    size = len(start)
    x, gradient, trial, trial_gradient = start.copy(), np.empty(size), np.empty(size), np.empty(size)
    moves, turns, curvatures = np.empty((_MEMORY, size)), np.empty((_MEMORY, size)), np.empty((2, _MEMORY))
    direction, history, stored = np.empty(size), np.full(_WINDOW, np.inf), 0
    value = loss(paths, n_panels, x, gradient)
    for iteration in range(iterations):
        if history[iteration % _WINDOW] - value <= tolerance * -value:
            break
        history[iteration % _WINDOW] = value
        _two_loop(gradient, moves, turns, curvatures, stored, direction)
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
        curvatures[0, i] = _dot(moves[i], turns[i])
        stored = stored + 1 if curvatures[0, i] > 0 else 0  # afresh where the loss bends the wrong way
        x, trial, gradient, trial_gradient, value = trial, x, trial_gradient, gradient, trial_value
    return x, value

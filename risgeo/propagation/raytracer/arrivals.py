"""The directions from which power arrives at each target, which a directional antenna tells apart."""

import math

import numpy as np
from numpy.typing import NDArray

from risgeo.propagation.paths import N_ARRIVALS
from risgeo.support.native import inline

Arrivals = NDArray[np.float32]
"""(n_targets, N_ARRIVALS, 3), in no order: vectors that point where power comes from, as long as its gain."""

_ALIKE = math.cos(math.radians(2.5)) ** 2  # paths that arrive closer together count as one


@inline
def add_arrival(arrivals: Arrivals, n: int, gain: float, share: float, x: float, y: float, z: float) -> None:
    """Add a share of a path from (x, y, z) to what came from there, or put it in place of a weaker one."""
    size2, slot, least2 = x * x + y * y + z * z, -1, gain * gain
    is_known = False
    for k in range(N_ARRIVALS):
        a, b, c = np.float64(arrivals[n, k, 0]), np.float64(arrivals[n, k, 1]), np.float64(arrivals[n, k, 2])
        gain2, along = a * a + b * b + c * c, a * x + b * y + c * z
        if along > 0 and along * along > _ALIKE * gain2 * size2:
            slot, is_known = k, True
            break
        if gain2 < least2:
            slot, least2 = k, gain2
    if slot >= 0 and size2 > 0:
        scale = share * gain / math.sqrt(size2)
        arrivals[n, slot, 0] = arrivals[n, slot, 0] * is_known + scale * x
        arrivals[n, slot, 1] = arrivals[n, slot, 1] * is_known + scale * y
        arrivals[n, slot, 2] = arrivals[n, slot, 2] * is_known + scale * z

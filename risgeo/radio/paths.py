"""A channel as the solvers' kernels see it: only the paths that exist, scaled to unit power and noise."""

from typing import NamedTuple

import numpy as np

from risgeo.arrays import Complexes, Floats, Ints
from risgeo.native import kernel, vector_kernel


class Paths(NamedTuple):
    """The reflected paths that exist. Path p adds `(phases[panel] * access[p]) @ feed` to its user's row."""

    direct: Complexes  # (K, M)
    user: Ints  # (n_paths,)
    panel: Ints  # (n_paths,), in rising order
    feed_of: Ints  # (n_paths,): paths over one panel may share a feed
    feed: Floats  # (n_feeds, 2, M, N): real and imaginary parts apart, for SIMD
    access: Complexes  # (n_paths, N)
    spread: Complexes = np.zeros((0, 0, 0), complex)  # (n_feeds, R, M), if `feed` has R rows instead of M


@vector_kernel
def channel_rows(paths: Paths, phases: Complexes) -> Complexes:
    """What the users see, (K, M), under (J, N) phases."""
    rows = paths.direct.copy()
    n_elements = phases.shape[1]
    real, imag = np.empty(n_elements), np.empty(n_elements)
    for p in range(len(paths.user)):
        j, f = paths.panel[p], paths.feed_of[p]
        for n in range(n_elements):
            weight = phases[j, n] * paths.access[p, n]
            real[n], imag[n] = weight.real, weight.imag
        for m in range(paths.feed.shape[2]):
            re = im = 0.0
            for n in range(n_elements):
                re += real[n] * paths.feed[f, 0, m, n] - imag[n] * paths.feed[f, 1, m, n]
                im += real[n] * paths.feed[f, 1, m, n] + imag[n] * paths.feed[f, 0, m, n]
            if len(paths.spread):
                for antenna in range(rows.shape[1]):
                    rows[paths.user[p], antenna] += complex(re, im) * paths.spread[f, m, antenna]
            else:
                rows[paths.user[p], m] += complex(re, im)
    return rows


@vector_kernel
def pull_back(paths: Paths, row_weights: Complexes, n_panels: int) -> Complexes:
    """The transpose of `channel_rows`: (J, N) factors of the phases in sum(row_weights * rows)."""
    n_elements = paths.access.shape[1]
    factors = np.zeros((n_panels, n_elements), np.complex128)
    real, imag = np.empty(n_elements), np.empty(n_elements)
    for p in range(len(paths.user)):
        j, f = paths.panel[p], paths.feed_of[p]
        for n in range(n_elements):
            real[n] = imag[n] = 0.0
        for m in range(paths.feed.shape[2]):
            weight = row_weights[paths.user[p], m]
            if len(paths.spread):
                weight = 0j
                for antenna in range(row_weights.shape[1]):
                    weight += row_weights[paths.user[p], antenna] * paths.spread[f, m, antenna]
            for n in range(n_elements):
                real[n] += weight.real * paths.feed[f, 0, m, n] - weight.imag * paths.feed[f, 1, m, n]
                imag[n] += weight.real * paths.feed[f, 1, m, n] + weight.imag * paths.feed[f, 0, m, n]
        for n in range(n_elements):
            factors[j, n] += complex(real[n], imag[n]) * paths.access[p, n]
    return factors


@kernel
def product(left: Complexes, right: Complexes) -> Complexes:
    """`left @ right`, for matrices too small to pay for a call to BLAS."""
    out = np.zeros((left.shape[0], right.shape[1]), np.complex128)
    for i in range(left.shape[0]):
        for k in range(left.shape[1]):
            for j in range(right.shape[1]):
                out[i, j] += left[i, k] * right[k, j]
    return out

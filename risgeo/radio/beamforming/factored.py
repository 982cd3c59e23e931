"""A channel as the solvers' kernels see it: only the paths that exist, scaled to unit power and noise."""

from typing import NamedTuple

import numpy as np

from risgeo.support.arrays import Complexes, Floats, Ints
from risgeo.support.native import kernel, vector_inline, vector_kernel

_SKEW = 24  # unused, at the end of each row: rows a power of two apart would evict each other
_STRETCH = 256  # elements at a time, so that a feed stays in the cache from one user to the next
_LARGE = 2**13  # entries of one feed, from which a second set of kernels is worth compiling


class FactoredChannel(NamedTuple):
    """The reflected paths that exist. Path p adds `(phases[panel] * access[p]) @ feed` to its user's row."""

    direct: Complexes  # (K, M)
    user: Ints  # (n_paths,)
    panel: Ints  # (n_paths,), in rising order
    feed_of: Ints  # (n_paths,): paths over one panel may share a feed
    feed: Floats  # (n_feeds, 2, M, N or more): real and imaginary parts apart, for SIMD
    access: Complexes  # (n_paths, N)
    spread: Complexes = np.zeros((0, 0, 0), complex)  # (n_feeds, R, M), if `feed` has R rows instead of M


@kernel
def as_planes(feeds: Complexes) -> Floats:
    """Convert (n_feeds, N, M) complex feeds to the layout of `FactoredChannel.feed`."""
    count, n_elements, n_antennas = feeds.shape
    planes = np.empty((count, 2, n_antennas, n_elements + _SKEW))
    for f in range(count):
        for start in range(0, n_elements, 64):
            for m in range(n_antennas):
                for n in range(np.uint64(start), np.uint64(min(start + 64, n_elements))):
                    planes[f, 0, m, n], planes[f, 1, m, n] = feeds[f, n, m].real, feeds[f, n, m].imag
        for m in range(n_antennas):
            for n in range(n_elements, n_elements + _SKEW):
                planes[f, 0, m, n] = planes[f, 1, m, n] = 0.0
    return planes


def single_precision(paths: FactoredChannel) -> FactoredChannel:
    """Return the channel with large feeds in single precision, which nearly doubles the kernels' speed.

    Its errors lie some 130 dB under the signal: good enough to search by, unless the SNR comes near that.
    """
    n_elements = paths.access.shape[1]
    if paths.feed.shape[2] * n_elements < _LARGE:
        return paths
    access, feed = (float(np.abs(part[..., :8]).max(initial=0)) for part in (paths.access, paths.feed))
    if not (1e-15 < access < 1e15 and 0 < n_elements * access * feed < 1e6):  # the first keeps it in range
        return paths
    return paths._replace(feed=paths.feed.astype(np.float32))


@vector_inline
def _project(feed: Floats, start: int, real: Floats, imag: Floats, sums: Complexes) -> None:
    """Set `sums` to the (2, R, N) `feed` times a vector, over some elements. Four rows share each load."""
    first, whole = np.uint64(start), len(sums) // 4 * 4
    zero: float = feed.dtype.type(0)  # so that sums keep the feed's precision
    for m in range(0, whole, 4):
        re0 = re1 = re2 = re3 = im0 = im1 = im2 = im3 = zero
        for n in range(np.uint64(len(real))):
            x, y, at = real[n], imag[n], first + n
            re0, im0 = _plus(re0, im0, x, y, feed[0, m, at], feed[1, m, at])
            re1, im1 = _plus(re1, im1, x, y, feed[0, m + 1, at], feed[1, m + 1, at])
            re2, im2 = _plus(re2, im2, x, y, feed[0, m + 2, at], feed[1, m + 2, at])
            re3, im3 = _plus(re3, im3, x, y, feed[0, m + 3, at], feed[1, m + 3, at])
        sums[m], sums[m + 1] = complex(re0, im0), complex(re1, im1)
        sums[m + 2], sums[m + 3] = complex(re2, im2), complex(re3, im3)
    for m in range(whole, len(sums)):
        re = im = zero
        for n in range(np.uint64(len(real))):
            re, im = _plus(re, im, real[n], imag[n], feed[0, m, first + n], feed[1, m, first + n])
        sums[m] = complex(re, im)


@vector_inline
def _mix(feed: Floats, start: int, real: Floats, imag: Floats, weights: Floats) -> None:
    """Add the rows of `feed`, under (R, 2) weights, to the vector. This is the transpose of `_project`."""
    first, whole = np.uint64(start), len(weights) // 4 * 4
    for m in range(0, whole, 4):
        a_re, b_re, c_re, d_re = weights[m, 0], weights[m + 1, 0], weights[m + 2, 0], weights[m + 3, 0]
        a_im, b_im, c_im, d_im = weights[m, 1], weights[m + 1, 1], weights[m + 2, 1], weights[m + 3, 1]
        for n in range(np.uint64(len(real))):
            re, im, at = real[n], imag[n], first + n
            re, im = _plus(re, im, a_re, a_im, feed[0, m, at], feed[1, m, at])
            re, im = _plus(re, im, b_re, b_im, feed[0, m + 1, at], feed[1, m + 1, at])
            re, im = _plus(re, im, c_re, c_im, feed[0, m + 2, at], feed[1, m + 2, at])
            real[n], imag[n] = _plus(re, im, d_re, d_im, feed[0, m + 3, at], feed[1, m + 3, at])
    for m in range(whole, len(weights)):
        a_re, a_im = weights[m, 0], weights[m, 1]
        for n in range(np.uint64(len(real))):
            at = first + n
            real[n], imag[n] = _plus(real[n], imag[n], a_re, a_im, feed[0, m, at], feed[1, m, at])


@vector_inline
def _plus(re: float, im: float, x: float, y: float, u: float, v: float) -> tuple[float, float]:
    """Return (re + i im) + (x + i y) (u + i v)."""
    return re + x * u - y * v, im + x * v + y * u


@vector_kernel
def channel_rows(paths: FactoredChannel, phases: Complexes) -> Complexes:
    """Return the users' effective channels, (K, M), under (J, N) phases."""
    rows, sums = paths.direct.copy(), np.empty(paths.feed.shape[2], np.complex128)
    room = np.empty((2, min(phases.shape[1], _STRETCH)), paths.feed.dtype)
    for start in range(0, phases.shape[1], _STRETCH):
        real, imag = room[0, : phases.shape[1] - start], room[1, : phases.shape[1] - start]
        for p in range(len(paths.user)):
            j, f, k = paths.panel[p], paths.feed_of[p], paths.user[p]
            for n in range(np.uint64(len(real))):
                weight = phases[j, np.uint64(start) + n] * paths.access[p, np.uint64(start) + n]
                real[n], imag[n] = weight.real, weight.imag
            _project(paths.feed[f], start, real, imag, sums)
            for m in range(len(sums)):
                if len(paths.spread):
                    for antenna in range(rows.shape[1]):
                        rows[k, antenna] += sums[m] * paths.spread[f, m, antenna]
                else:
                    rows[k, m] += sums[m]
    return rows


@vector_kernel
def pull_back(paths: FactoredChannel, row_weights: Complexes, n_panels: int) -> Complexes:
    """Return the (J, N) factors of the phases in sum(row_weights * rows): the transpose of `channel_rows`."""
    n_elements = paths.access.shape[1]
    factors = np.zeros((n_panels, n_elements), np.complex128)
    room = np.empty((2, min(n_elements, _STRETCH)), paths.feed.dtype)
    weights = np.empty((paths.feed.shape[2], 2), paths.feed.dtype)
    for start in range(0, n_elements, _STRETCH):
        real, imag = room[0, : n_elements - start], room[1, : n_elements - start]
        for p in range(len(paths.user)):
            j, f, k = paths.panel[p], paths.feed_of[p], paths.user[p]
            for m in range(len(weights)):
                weight = 0j if len(paths.spread) else row_weights[k, m]
                for antenna in range(row_weights.shape[1] if len(paths.spread) else 0):
                    weight += row_weights[k, antenna] * paths.spread[f, m, antenna]
                weights[m, 0], weights[m, 1] = weight.real, weight.imag
            for n in range(len(real)):
                real[n] = imag[n] = 0.0
            _mix(paths.feed[f], start, real, imag, weights)
            for n in range(np.uint64(len(real))):
                at = np.uint64(start) + n
                factors[j, at] += complex(real[n], imag[n]) * paths.access[p, at]
    return factors


@kernel
def product(left: Complexes, right: Complexes) -> Complexes:
    """Return `left @ right`, for matrices too small to pay for a call to BLAS."""
    out = np.zeros((left.shape[0], right.shape[1]), np.complex128)
    for i in range(left.shape[0]):
        for k in range(left.shape[1]):
            for j in range(right.shape[1]):
                out[i, j] += left[i, k] * right[k, j]
    return out

"""A shortcut for feeds of rank one: each panel focuses on one user, and is left with a single phase.

All that such a panel reflects leaves the station in one direction, so it carries one stream, and
splitting its beam seldom pays. What remains is whom to focus on.
"""

import math

import numpy as np

from risgeo.radio.beamforming.factored import FactoredChannel
from risgeo.radio.beamforming.uplink import loss
from risgeo.support.arrays import Complexes, Ints
from risgeo.support.native import kernel, vector_kernel

_SWEEPS = 2
_MAX_TRIED = 6  # users for each panel, those who gain most first


def focus(paths: FactoredChannel, n_panels: int) -> tuple[FactoredChannel, Complexes]:
    """Return the channel with one element on each panel, and the (J, N) phases that it stands for."""
    beams, responses = _beams(paths)
    unit_feed = np.tile([[[1.0]], [[0.0]]], (len(paths.feed), 1, 1, 1))
    lone = paths._replace(feed=unit_feed, access=np.zeros((len(paths.user), 1), complex))
    promise = responses.diagonal().real ** 2 / (1 + (np.abs(paths.direct) ** 2).sum(axis=1)[paths.user])
    return lone, beams[_choose(lone, n_panels, responses, np.argsort(-promise, kind="stable"))]


@vector_kernel
def _beams(paths: FactoredChannel) -> tuple[Complexes, Complexes]:
    """Return the phases that focus each path, (n_paths, N), and the response of path q to beam p."""
    cascade, beams = paths.access.copy(), np.ones_like(paths.access)
    n_paths, n_elements = cascade.shape
    for p in range(n_paths):
        f = paths.feed_of[p]
        for n in range(n_elements):
            cascade[p, n] *= complex(paths.feed[f, 0, 0, n], paths.feed[f, 1, 0, n])
            square = cascade[p, n].real ** 2 + cascade[p, n].imag ** 2
            if square > 0:
                beams[p, n] = cascade[p, n].conjugate() * (1 / math.sqrt(square))
    responses = np.zeros((n_paths, n_paths), np.complex128)
    for p in range(n_paths):
        for q in range(n_paths):
            if paths.panel[p] == paths.panel[q]:
                total = 0j
                for n in range(n_elements):
                    total += beams[p, n] * cascade[q, n]
                responses[p, q] = total
    return beams, responses


@kernel
def _aim(lone: FactoredChannel, responses: Complexes, path: np.int64) -> None:
    for q in range(len(lone.user)):
        if lone.panel[q] == lone.panel[path]:
            lone.access[q, 0] = responses[path, q]


@kernel
def _choose(lone: FactoredChannel, n_panels: int, responses: Complexes, best_first: Ints) -> Ints:
    """Choose each panel's focused path in turn, at equal powers, and leave `lone.access` set for them."""
    x = np.ones(n_panels + len(lone.direct))
    gradient, chosen = np.empty_like(x), np.empty(n_panels, np.int64)
    for path in best_first[::-1]:
        chosen[lone.panel[path]] = path
    for path in chosen:
        _aim(lone, responses, path)
    least = loss(lone, n_panels, x, gradient)
    for _ in range(_SWEEPS):
        tried = np.zeros(n_panels, np.int64)
        for path in best_first:
            j = lone.panel[path]
            tried[j] += 1
            if path != chosen[j] and tried[j] <= _MAX_TRIED:
                _aim(lone, responses, path)
                value = loss(lone, n_panels, x, gradient)
                if value < least:
                    least, chosen[j] = value, path
                _aim(lone, responses, np.int64(chosen[j]))
    return chosen

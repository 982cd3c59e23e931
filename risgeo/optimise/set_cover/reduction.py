"""Presolve for set cover: making a problem smaller without changing its answer."""

import numpy as np

from risgeo.support.arrays import Bits, Floats, Ints, pack, unpack
from risgeo.support.bitruns import Bounds, Runs
from risgeo.support.native import chunks, kernel


def columns_of(rows: Bits, n_columns: int, kept: Ints) -> Bits:
    """Return the bit rows with only the columns `kept`, which are in rising order."""
    if len(kept) == n_columns:
        return rows
    narrow = np.zeros((len(rows), -(-len(kept) // 64)), np.uint64)
    for chunk in chunks(len(rows), 512):
        narrow[chunk] = pack(np.take(unpack(rows[chunk], n_columns), kept, axis=1))
    return narrow


def undominated(rows: Bits, spots: Ints | None, costs: Floats | None = None) -> Ints:
    """Return the sites that are not dominated: no other single site covers all their points.

    With `spots`, only another on the same spot counts, and with `costs` only one that costs no more.
    """
    sizes = np.bitwise_count(rows).sum(axis=1, dtype=np.int64)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    if costs is not None:
        order = order[np.argsort(costs[order], kind="stable")]
    if spots is None:
        return _undominated(rows, order)
    by_spot = order[np.argsort(spots[order], kind="stable")]
    groups = np.split(by_spot, np.flatnonzero(np.diff(spots[by_spot])) + 1)
    return np.concatenate([_undominated(rows, group) for group in groups])


def merged(rows: Bits, weights: Floats) -> tuple[Bits, Floats]:
    """Merge the points that the same sites cover, and return the new rows and weights."""
    runs, leader = Runs.of(rows), np.zeros(len(weights), np.int64)
    _find_leaders(runs.first, runs.bounds, leader)
    kept, group = np.unique(leader, return_inverse=True)
    return columns_of(rows, len(weights), kept), np.bincount(group, weights).astype(float)


@kernel
def _find_leaders(first: Ints, bounds: Bounds, leader: Ints) -> None:
    """Find for each point the first that the same sites cover, by partition refinement."""
    heir, stamp = np.zeros(len(leader), np.int64), np.zeros(len(leader), np.int64)
    is_in = np.zeros(len(leader), np.bool_)
    for site in range(len(first) - 1):
        for run in range(first[site], first[site + 1], 2):
            is_in[bounds[run] : bounds[run + 1]] = True
        for p in range(len(leader)):
            old = leader[p]
            if is_in[p] != is_in[old]:
                if stamp[old] != site + 1:
                    heir[old], stamp[old] = p, site + 1
                leader[p] = heir[old]
        is_in[:] = False


@kernel
def _undominated(rows: Bits, largest_first: Ints) -> Ints:
    kept, n_kept = np.empty(len(largest_first), np.int64), 0
    words = np.empty(rows.shape[1], np.int64)
    for site in largest_first:
        n_words = 0
        for w in range(rows.shape[1]):
            words[n_words] = w
            n_words += rows[site, w] != 0
        dominated = False
        for other in kept[:n_kept]:
            n = 0
            while n < n_words and not rows[site, words[n]] & ~rows[other, words[n]]:
                n += 1
            if n == n_words:
                dominated = True
                break
            words[0], words[n] = words[n], words[0]  # the word that differed will likely differ again
        if not dominated:
            kept[n_kept] = site
            n_kept += 1
    return kept[:n_kept]

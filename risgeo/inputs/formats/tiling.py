"""Deciding whether two sets of features lie side by side, whatever the shape of their border."""

import numpy as np
from scipy.spatial import KDTree

from risgeo.support.arrays import Floats

_MOST_MINGLED = 0.3  # Two themes of one town have a share of about 0.5, and two versions of 1.
_NEARER = 0.99  # This factor keeps rounding from settling a tie.


def are_interleaved(one: Floats, other: Floats) -> bool:
    """Return whether many of the (n, 4) boxes, where both sets have some, are nearest to the other set."""
    a, b = ((boxes[:, :2] + boxes[:, 2:])[np.isfinite(boxes).all(axis=1)] / 2 for boxes in (one, other))
    return not (len(a) and len(b)) or max(_share(a, b), _share(b, a)) > _MOST_MINGLED


def _share(own: Floats, foreign: Floats) -> float:
    own = np.unique(own, axis=0)
    shared = own[((own >= foreign.min(axis=0)) & (own <= foreign.max(axis=0))).all(axis=1)]
    shared = shared if len(shared) else own
    to_own, to_foreign = KDTree(own).query(shared, 2)[0][:, 1], KDTree(foreign).query(shared)[0]
    return float(np.mean(to_foreign < _NEARER * to_own))

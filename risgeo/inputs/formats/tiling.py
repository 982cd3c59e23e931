"""Telling tiles, which lie side by side, from files that show the same place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.inputs.crs import Box
from risgeo.support.arrays import Floats

_SAME_PLACE = 0.5  # Files that share more of the smaller extent are no tiles, which share a rim at most.
_SAME_EXTENT = 0.9  # Rasters that share this much of the larger extent have the same one.
_MOST_MINGLED = 0.3  # Two themes of one town have a share of about 0.5, and two versions of 1.
_NEARER = 0.99  # This factor keeps rounding from settling a tie.


class Overlap(NamedTuple):
    """Two rasters of one place, by their numbers."""

    first: int
    second: int
    is_whole: bool  # whether they have the same extent


def overlap(one: Box, other: Box) -> bool:
    """Return whether two extents show the same place, rather than meet at an edge."""
    a, b = shapely.box(*one), shapely.box(*other)
    return one == other or bool(a.intersection(b).area > _SAME_PLACE * min(a.area, b.area))


def overlaps(extents: Sequence[Box]) -> list[Overlap]:
    """Find the pairs of extents that show one place."""
    boxes = shapely.box(*np.nan_to_num(np.reshape(extents, (-1, 4)), posinf=0, neginf=0).T)
    first, second = shapely.STRtree(boxes).query(boxes)
    shared = shapely.area(shapely.intersection(boxes[first], boxes[second]))
    smaller, larger = np.sort(shapely.area(boxes)[np.array([first, second])], axis=0)
    is_pair = (first < second) & (shared > _SAME_PLACE * smaller)
    is_whole = shared >= _SAME_EXTENT * larger
    return sorted(map(Overlap, *(each[is_pair].tolist() for each in (first, second, is_whole))))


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

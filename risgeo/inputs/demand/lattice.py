"""Recognising points that are the centres of a statistical grid, and building their squares."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.support.arrays import Floats, Geometries

LARGEST_M = 1000.0
_LEAST_POINTS, _LEAST_M = 9, 20.0
_OFF = 0.04  # A centre may lie this share of a step off the lattice.


def lattice_steps(xy: Floats) -> Floats | None:
    """Return the two steps, (2, 2), of a rectangular lattice that (n, 2) points lie on. It may have gaps."""
    if len(xy) < _LEAST_POINTS or len(np.unique(xy.round(1), axis=0)) < len(xy):
        return None
    _, nearest = KDTree(xy).query(xy[:5000], _LEAST_POINTS)
    offsets = (xy[nearest[:, 1:]] - xy[: len(nearest), None]).reshape(-1, 2)
    offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    across = offsets[np.abs(offsets @ offsets[0]) < 0.15 * np.hypot(*offsets.T) * np.hypot(*offsets[0])]
    if not len(across):
        return None
    steps = np.array([offsets[0], across[0]])
    counts = offsets @ np.linalg.inv(steps)
    shorter_m, longer_m = np.hypot(*steps.T)
    is_regular = (np.abs(counts - counts.round()) < _OFF).all(axis=1).mean() > 0.98
    is_dense = np.mean(np.hypot(*(xy[nearest[:, 1]] - xy[: len(nearest)]).T) < 1.5 * longer_m) > 0.8
    has_usual_size = _LEAST_M <= shorter_m <= 1.05 * LARGEST_M and longer_m < 3.2 * shorter_m
    if not (is_regular and is_dense and has_usual_size):
        return None
    return np.linalg.lstsq(counts.round(), offsets, rcond=None)[0]


def squares(xy: Floats, steps: Floats) -> Geometries:
    """Return a square around each centre, slightly enlarged so that rounding leaves no gap."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ steps * 0.5002
    return shapely.polygons(xy[:, None] + corners)

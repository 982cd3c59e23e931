"""Rasterising the people of points and polygons onto the demand grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from risgeo.geometry.grid import Grid
from risgeo.support.arrays import Bools, Floats, Geometries, Ints


@dataclass(frozen=True)
class GridShares:
    """A sparse matrix, as triples of a feature, a square, and the share of the feature that lies there."""

    feature: Ints
    square: Ints
    share: Floats
    zones: Ints  # for each square its polygon, counted from 1; or 0
    depth: float  # how many polygons hold a square, on average over those that any holds

    @classmethod
    def of(cls, shapes: Geometries, is_point: Bools, is_area: Bools, grid: Grid) -> Self:
        points, areas = _on_points(shapes, is_point, grid), _on_areas(shapes, is_area, grid)
        zones = np.zeros(len(grid.centres), np.int64)
        zones[areas[1]] = areas[0] + 1
        feature, square, share = (np.concatenate(pair) for pair in zip(points, areas, strict=True))
        return cls(feature, square, share, zones, len(areas[1]) / max(int(np.count_nonzero(zones)), 1))

    def people(self, counts: Floats) -> Floats:
        """Convert counts of (n_features,) to counts of (n_squares,)."""
        return np.bincount(self.square, counts[self.feature] * self.share, len(self.zones)).astype(float)


def _on_points(shapes: Geometries, chosen: Bools, grid: Grid) -> tuple[Ints, Ints, Floats]:
    xy, feature = shapely.get_coordinates(np.where(chosen, shapes, np.array(None)), return_index=True)
    square = grid.square_at(xy)
    share = 1 / np.bincount(feature)[feature]
    return feature[square >= 0], square[square >= 0], share[square >= 0]


def _on_areas(shapes: Geometries, chosen: Bools, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """A polygon's part over the grid is spread evenly on the squares whose centres it holds."""
    features, squares, shares = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
    numbers, frame = np.arange(len(grid.centres)).reshape(grid.shape), shapely.box(*grid.bounds)
    for n in np.flatnonzero(chosen):
        part = shapely.intersection(shapes[n], frame)
        if not part.area:
            continue
        west, south, east, north = (part.bounds - np.tile([grid.west_m, grid.north_m], 2)) / grid.spacing_m
        near = numbers[int(-north) : int(-south) + 1, int(west) : int(east) + 1].ravel()
        held = near[shapely.intersects_xy(part, *grid.centres[near].T)]
        if not len(held):
            held = grid.square_at(shapely.get_coordinates(part.point_on_surface()))
        features.append(np.full(len(held), n))
        squares.append(held)
        shares.append(np.full(len(held), part.area / shapes[n].area / len(held)))
    return np.concatenate(features), np.concatenate(squares), np.concatenate(shares)

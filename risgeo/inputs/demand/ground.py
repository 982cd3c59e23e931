"""The open ground of a cell, and placing people on it as receivers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from scipy import ndimage

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid, at_height
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.terrain import LEVEL, Terrain
from risgeo.model.receivers import Receivers
from risgeo.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class OpenGround:
    """The squares whose centres lie in the cell, outside obstacles, and where users can be."""

    grid: Grid
    cell: shapely.Geometry
    in_cell: Bools  # (n_squares,)
    squares: Ints  # (n_points,)
    xyz: Floats  # (n_points, 3)

    @classmethod
    def of(
        cls,
        grid: Grid,
        cell: shapely.Geometry,
        obstacles: Obstacles,
        height_m: float,
        empty: shapely.Geometry,
        terrain: Terrain = LEVEL,
        is_needed: bool = True,
    ) -> Self:
        """Find the open ground among level `obstacles`. `empty` is where nobody is, such as water."""
        in_cell = grid.within(cell)
        squares = np.flatnonzero(in_cell)
        xyz = at_height(grid.centres[squares], height_m)
        is_open = obstacles.outside(xyz) & ~shapely.intersects_xy(empty, *xyz[:, :2].T)
        if not (is_open if is_needed else in_cell).any():
            raise InputError(
                f"No point of the {grid.spacing_m:g} m grid lies outdoors, and off water and --mask, so "
                "there is no ground to cover. Use a larger --radius or --area, or a smaller --grid."
            )
        return cls(grid, cell, in_cell, squares[is_open], terrain.lifted(xyz[is_open]))

    def demand(self, people: Floats, move: bool = False) -> Receivers:
        """Return the receivers for (n_squares,) counts of people."""
        zones = np.zeros(len(people), np.int64) if move else None
        return Receivers(self.grid, self.squares, self.xyz, *self.settle(people, zones))

    def settle(self, people: Floats, zones: Ints | None = None) -> tuple[Floats, float]:
        """Return the people on open ground, (n_points,), and all in the cell, from (n_squares,) counts.

        The others are left out, as in the paper. With `zones` they move instead: evenly to the open
        ground of their own zone, or to the nearest if it has none or is 0.
        """
        people = self.in_the_cell(people)
        return people[self.squares] if zones is None else self.moved(people, zones), float(people.sum())

    def in_the_cell(self, people: Floats) -> Floats:
        """Cut (n_squares,) counts at the cell's border. All then lie on squares with their centre in it."""
        share, home = self._rim
        return np.asarray(np.bincount(home, people * share, len(people)), float)

    def moved(self, people: Floats, zones: Ints) -> Floats:
        """Return the people on open ground, (n_points,), once all of `in_the_cell` have moved there."""
        outdoors, people = people[self.squares], people.copy()
        people[self.squares] = 0
        room = np.bincount(zones[self.squares], minlength=zones.max() + 1)
        room[0], moving = 0, np.bincount(zones, people)
        outdoors += np.divide(moving, room, out=np.zeros(len(room)), where=room > 0)[zones[self.squares]]
        to_nearest = np.bincount(self._nearest_open, people * (room[zones] == 0), len(people))
        return np.asarray(outdoors + to_nearest[self.squares])

    def square_in_cell(self, xy: Floats) -> Ints:
        """Return the square of each of (n, 2) points, or the nearest that has its centre in the cell."""
        corners = self.grid.centres[[0, -1]]
        return self._rim[1][self.grid.square_at(xy.clip(corners.min(axis=0), corners.max(axis=0)))]

    def homes(self, squares: Ints) -> tuple[Bools, Ints, Ints]:
        """Return whether `settle` counts each square, its point if people stay (or -1), and if they move."""
        share, home = self._rim
        point = self.grid.paint(self.squares, np.arange(len(self.squares)), -1).ravel()
        return share[squares] > 0, point[home[squares]], point[self._nearest_open[home[squares]]]

    @cached_property
    def _rim(self) -> tuple[Floats, Ints]:
        """Each square's share in the cell, and the nearest square with its centre there, which takes it."""
        grid, inside = self.grid, self.in_cell
        share, image = inside.astype(float), inside.reshape(grid.shape)
        grown = ndimage.binary_dilation(image, iterations=2)
        rim = np.flatnonzero(grown & ~ndimage.binary_erosion(image, iterations=2))
        half = grid.spacing_m / 2
        boxes = shapely.box(*(grid.centres[rim] - half).T, *(grid.centres[rim] + half).T)
        cut = shapely.STRtree(boxes).query(self.cell.boundary, "intersects")
        share[rim[cut]] = shapely.area(shapely.intersection(boxes[cut], self.cell)) / grid.spacing_m**2
        return share, nearest_true(image)

    @cached_property
    def _nearest_open(self) -> Ints:
        return nearest_true(self.grid.paint(self.squares, 1, 0) > 0)


def nearest_true(image: Bools) -> Ints:
    """Return the index of the nearest true square, for each square."""
    indices = ndimage.distance_transform_edt(~image, return_distances=False, return_indices=True)
    return np.ravel_multi_index(tuple(indices), image.shape).ravel()

"""What each square of the grid shows, where floors and premises put many receivers on one square."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import features
from rasterio.transform import Affine
from scipy.spatial import KDTree

from risgeo.geometry.grid import Grid
from risgeo.model.receivers import Receivers
from risgeo.optimise.deployment.service import NOBODY
from risgeo.pipeline.outcome import Outcome
from risgeo.support.arrays import Floats, Ints

_APART_M = 1e6  # along a third axis, which keeps the squares of different buildings from being neighbours


@dataclass(frozen=True)
class Pixels:
    """The squares that hold demand, and the other squares of the buildings that do.

    A stack is all receivers on one square. A square with none shows the nearest stack of its building.
    """

    receivers: Receivers
    squares: Ints  # (n_pixels,)
    stack: Ints  # (n_pixels,): the stack that each shows
    stack_of: Ints  # (n_receivers,)
    median: Ints  # (n_stacks,): the receiver of each stack's median user

    def paint(self, values: Any, background: float = np.nan) -> NDArray[Any]:
        """Return an image of the (n_receivers,) values of each pixel's median user."""
        return self.receivers.grid.paint(self.squares, values[self.median[self.stack]], background)

    def spread(self, amounts: Floats) -> Floats:
        """Return an image of (n_receivers,) amounts. Pixels that show one stack share its sum evenly."""
        each = np.bincount(self.stack_of, amounts) / np.bincount(self.stack)
        return self.receivers.grid.paint(self.squares, each[self.stack], np.nan)

    def regions(self, labels: Ints) -> dict[int, shapely.MultiPolygon]:
        """Return the ground of each of the (n_receivers,) labels, of which -1 stands for none.

        A label that no pixel shows, such as that of a single floor, gets the square of its first receiver.
        """
        grid = self.receivers.grid
        shapes = regions(grid, self.squares, labels[self.median[self.stack]])
        for label, first in zip(*np.unique(labels, return_index=True), strict=True):
            if label >= 0 and label not in shapes:
                centre, half_m = grid.centres[self.receivers.squares[first]], grid.spacing_m / 2
                shapes[int(label)] = shapely.MultiPolygon([shapely.box(*centre - half_m, *centre + half_m)])
        return shapes


def pixels_of(outcome: Outcome) -> Pixels:
    """Return the pixels of a plan. Users are ranked by whether they are served, and then by their SNR."""
    receivers, deployment = outcome.receivers, outcome.deployment
    if receivers.positions is None:
        each = np.arange(len(receivers))
        return Pixels(receivers, receivers.squares, each, each, each)
    squares, stack_of = np.unique(receivers.squares, return_inverse=True)
    order = np.lexsort((np.nan_to_num(deployment.snr_db, nan=-np.inf), deployment.server != NOBODY, stack_of))
    median = order[_middles(stack_of[order], receivers.people[order])]
    others, their_stacks = _rest_of_buildings(outcome, receivers.positions.building, stack_of)
    stack = np.append(np.arange(len(squares)), their_stacks)
    return Pixels(receivers, np.append(squares, others), stack, stack_of, median)


def _middles(stack: Ints, people: Floats) -> Ints:
    """Return the place in ascending `stack` at which each stack reaches half of its people."""
    people = np.where(np.bincount(stack, people)[stack] > 0, people, 1.0)
    so_far = np.cumsum(people / np.bincount(stack, people)[stack])  # each stack adds 1
    return np.searchsorted(so_far, np.arange(stack[-1] + 1) + 0.5 - 1e-6)


def _rest_of_buildings(outcome: Outcome, building: Ints, stack_of: Ints) -> tuple[Ints, Ints]:
    """Return the cell's squares without receivers in buildings that have some, and their nearest stacks."""
    grid, squares, table = outcome.receivers.grid, outcome.receivers.squares, outcome.scene.footprints
    if not len(housed := np.flatnonzero(building >= 0)):
        return housed, housed
    whole = np.unique(table["building_id"].to_numpy(str), return_inverse=True)[1]
    rows = np.flatnonzero(np.isin(whole, whole[building[housed]]))
    shapes = zip(table.geometry.to_numpy()[rows], whole[rows].tolist(), strict=True)
    under = features.rasterize(
        shapes, grid.shape, -1, transform=Affine(*grid.transform), dtype="int32"
    ).ravel()
    under[squares] = -1
    others = np.flatnonzero((under >= 0) & grid.within(outcome.area.cell))
    pairs = whole[building[housed]] * len(under) + squares[housed]
    housed = housed[np.unique(pairs, return_index=True)[1]]
    known = np.column_stack([grid.centres[squares[housed]], _APART_M * whole[building[housed]]])
    _, nearest = KDTree(known).query(np.column_stack([grid.centres[others], _APART_M * under[others]]))
    return others, stack_of[housed[nearest]]


def regions(grid: Grid, squares: Ints, labels: Ints) -> dict[int, shapely.MultiPolygon]:
    """Return the ground under the grid squares of each label."""
    image = grid.paint(squares, labels, -1).astype(np.int32)
    pieces: dict[int, list[shapely.Polygon]] = {}
    for shape, label in features.shapes(image, mask=image >= 0, transform=Affine(*grid.transform)):
        pieces.setdefault(int(label), []).append(shapely.geometry.shape(shape))
    return {label: shapely.MultiPolygon(parts) for label, parts in pieces.items()}

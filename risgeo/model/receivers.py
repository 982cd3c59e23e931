"""The receivers: the points at which service is wanted, and how many people each stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True)
class Points:
    """A list of points that the demand was given as."""

    table: "GeoDataFrame"
    status: NDArray[np.object_]  # what became of each row
    ground: Ints  # the receiver that stands for each row, or -1
    # Only with `Receivers.positions`:
    people: Floats | None = None  # of each row that counts in the cell, even if it is unplaced; else 0
    building: Ints | None = None  # the row of the scene's footprints that each belongs to, or -1


OUTDOOR, ROOF, FACADE, INDOOR = range(4)


@dataclass(frozen=True)
class Positions:
    """What receivers on and in buildings stand for. All arrays are (n_receivers,).

    A group is one premises, or the people on one patch of a floor. Its receivers are the positions from which
    it could be served: those of a terminal, or points just outside the walls that a signal enters through.
    It is served if any of them is. They follow each other, and share its people evenly.
    """

    group: Ints  # ascending from 0; an outdoor square is a group of its own
    kind: Ints  # OUTDOOR, ROOF, FACADE or INDOOR
    building: Ints  # the row of the scene's footprints, or -1 outdoors
    floor: Ints  # from 0 at the ground
    normal_deg: Floats  # the outward normal of its wall, from grid north; NaN on a roof and outdoors
    entry_loss_db: Floats  # of the wall and of the way indoors; 0 unless INDOOR
    entry_spread_db: Floats  # its standard deviation

    def among(self, points: Ints) -> Self:
        """Return the positions of some whole groups, which are numbered anew."""
        some = type(self)(*(column[points] for column in vars(self).values()))
        return replace(some, group=np.unique(some.group, return_inverse=True)[1])


@dataclass(frozen=True)
class Receivers:
    """Weighted points at any height. Outdoors, the readers put one on each square, even where nobody is."""

    grid: Grid
    squares: Ints  # (n_receivers,): the square of the flattened grid that each lies on or over
    xyz: Floats  # (n_receivers, 3)
    people: Floats  # (n_receivers,)
    people_in_cell: float  # indoors too
    bands: tuple[tuple[str, bool, NDArray[np.float32]], ...] = ()  # name, whether planned for, people
    points: Points | None = None
    people_masked: float = 0.0  # those of `people_in_cell` whom the mask leaves out
    people_elsewhere: float = 0.0  # at the other receivers of the area, if these are only some
    people_in_courtyards: float = 0.0  # in closed ones, before any are dropped or moved
    people_dropped: float = 0.0  # those of them who are left out; they count in `people_in_cell`
    positions: Positions | None = None  # None if all receivers are outdoor squares
    people_unplaced: float = 0.0  # premises with no position: they count in every share, and are never served
    unplaced_in_bands: tuple[float, ...] = ()  # the same for each of `bands`, if there are `positions`

    @classmethod
    def at(cls, xyz: Floats, people: Floats, grid_m: float = 2.0) -> Self:
        """Return receivers at any (n, 3) points, on a grid that covers them."""
        grid = Grid.covering(shapely.multipoints(xyz[:, :2]).envelope.buffer(grid_m), grid_m)
        return cls(grid, grid.square_at(xyz[:, :2]), xyz, people, float(people.sum()))

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def at_wall(self) -> Bools | None:
        """Which receivers stand where a signal enters a building, (n_receivers,); None without positions."""
        return None if self.positions is None else self.positions.kind == INDOOR

    def among(self, points: Ints) -> Self:
        """Return some of the receivers, in ascending order. Their shares stay those of the whole area."""
        if len(points) == len(self):
            return self
        people = self.people[points]
        elsewhere = self.people_elsewhere + float(self.people.sum() - people.sum())
        own: dict[str, Any] = {"squares": self.squares[points], "xyz": self.xyz[points], "people": people}
        own["positions"] = self.positions and self.positions.among(points)
        return replace(self, **own, bands=(), points=None, people_elsewhere=elsewhere)

    @cached_property
    def distinct(self) -> tuple[Ints, Ints]:
        """The first receiver at each distinct point, ascending, and each receiver's entry among those."""
        if self.positions is None:
            return np.arange(len(self)), np.arange(len(self))
        points = np.ascontiguousarray(self.xyz).view(np.dtype((np.void, 3 * self.xyz.itemsize)))[:, 0]
        _, first, inverse = np.unique(points, return_index=True, return_inverse=True)
        return np.sort(first), np.argsort(np.argsort(first))[inverse]

    def require_people(self) -> None:
        """Refuse a demand of which nothing is left outdoors."""
        if not self.people.any():
            raise InputError(
                "All of the cell's demand lies inside buildings, on water or in --mask, "
                "and the plan is for outdoor users. Use --receivers indoor, roof or facade, "
                "--set density.indoors=move, or another --density."
            )

    @property
    def courtyard_share(self) -> float:
        """The share of the outdoor demand that closed courtyards hold, whether or not it is dropped."""
        return self.people_in_courtyards / (float(self.people.sum()) + self.people_dropped or 1.0)

    @property
    def people_total(self) -> float:
        """The demand that every share is a share of."""
        return float(self.people.sum() + self.people_elsewhere + self.people_unplaced)

    @property
    def shares(self) -> Floats:
        """Each receiver's share of the demand, (n_receivers,)."""
        return self.people / self.people_total

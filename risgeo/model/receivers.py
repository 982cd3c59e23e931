"""The receivers: the points at which service is wanted, and how many people each stands for."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True)
class Points:
    """A list of points that the demand was given as."""

    table: "GeoDataFrame"
    status: NDArray[np.object_]  # what became of each row
    ground: Ints  # the receiver that stands for each row, or -1


@dataclass(frozen=True)
class Receivers:
    """Weighted points at any height. The readers put one on each outdoor square, even where nobody is."""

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

    @classmethod
    def at(cls, xyz: Floats, people: Floats, grid_m: float = 2.0) -> Self:
        """Return receivers at any (n, 3) points, on a grid that covers them."""
        grid = Grid.covering(shapely.multipoints(xyz[:, :2]).envelope.buffer(grid_m), grid_m)
        return cls(grid, grid.square_at(xyz[:, :2]), xyz, people, float(people.sum()))

    def __len__(self) -> int:
        return len(self.xyz)

    def among(self, points: Ints) -> Self:
        """Return some of the receivers, in ascending order. Their shares stay those of the whole area."""
        if len(points) == len(self):
            return self
        people = self.people[points]
        elsewhere = self.people_elsewhere + float(self.people.sum() - people.sum())
        own: dict[str, Any] = {"squares": self.squares[points], "xyz": self.xyz[points], "people": people}
        return replace(self, **own, bands=(), points=None, people_elsewhere=elsewhere)

    def require_people(self) -> None:
        """Refuse a demand of which nothing is left outdoors."""
        if not self.people.any():
            raise InputError(
                "All of the cell's demand lies inside buildings, on water or in --mask, "
                "and risgeo plans for outdoor users. "
                "Use --set density.indoors=move, or another --density."
            )

    @property
    def courtyard_share(self) -> float:
        """The share of the outdoor demand that closed courtyards hold, whether or not it is dropped."""
        return self.people_in_courtyards / (float(self.people.sum()) + self.people_dropped)

    @property
    def shares(self) -> Floats:
        """Each receiver's share of the demand, (n_receivers,)."""
        return self.people / (self.people.sum() + self.people_elsewhere)

"""Places where a panel is, or could be."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.geometry.grid import Grid, at_height
from risgeo.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Nodes:
    """Panel poses. All arrays have n_sites rows."""

    xyz: Floats
    azimuth_deg: Floats  # the panel's normal, clockwise from grid north; NaN until chosen
    mount: NDArray[np.object_]  # facade, roof, pole or free
    obstacle_id: NDArray[np.object_]  # what carries the panel, or None
    spot: Ints  # sites of one spot exclude each other; -1 for a panel that stands already
    device: Ints  # 0 for the panel of [radio], and from 1 those of a catalogue
    room_m: Floats  # (n_sites, 2): to the nearer end of its wall, and to the top or base

    @classmethod
    def free(cls, xyz: Floats) -> Self:
        """Sites in the open air."""
        count = len(xyz)
        return cls(
            xyz,
            np.full(count, np.nan),
            np.full(count, "free", object),
            np.full(count, None),
            np.full(count, -1),
            np.zeros(count, np.int64),
            np.full((count, 2), np.inf),
        )

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, index: Ints | Bools | slice) -> Self:
        return type(self)(*(column[index] for column in self._columns()))

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self._columns(), other._columns(), strict=True)))

    def _columns(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]


def lattice_sites(cell: shapely.Geometry, spacing_m: float, height_m: float) -> Nodes:
    """A free site on every lattice point of the cell, as in the paper."""
    grid = Grid.covering(cell, spacing_m, "sites.spacing_m =")
    return Nodes.free(at_height(grid.centres[grid.within(cell)], height_m))


def bisecting_azimuth_deg(sites: Floats, station: Floats, aims: Floats) -> Floats:
    """The normal halfway between the station and each site's aim point, as a mirror would hang."""

    def bearing(towards: Floats) -> Floats:
        return np.arctan2(towards[..., 0] - sites[:, 0], towards[..., 1] - sites[:, 1])

    feed = bearing(station)
    turn = (bearing(aims) - feed + np.pi) % (2 * np.pi) - np.pi
    return np.degrees(feed + turn / 2) % 360

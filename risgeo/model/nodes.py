"""Nodes: the stations, panels and repeaters that stand or could stand, in one table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.geometry.grid import Grid, at_height
from risgeo.support.arrays import Bools, Floats, Ints

STATION_DEVICE = -1
CANDIDATE, PINNED, EXISTING = range(3)


@dataclass(frozen=True)
class Nodes:
    """A table whose arrays all have a row for each node."""

    xyz: Floats
    azimuth_deg: Floats  # clockwise from grid north; NaN if not yet chosen, or for an omni station
    mount: NDArray[np.object_]  # facade, roof, pole or free
    obstacle_id: NDArray[np.object_]  # the host that carries it, or None
    spot: Ints  # nodes on one spot exclude each other; -1 for one that stands already
    device: Ints  # 0 is the panel of [radio]; a catalogue's count up from 1, or down from STATION_DEVICE
    room_m: Floats  # (n_nodes, 2): to the nearer end of its wall, and to the top or base
    station: Ints  # the station that feeds a device; a station's own number
    status: NDArray[np.int8]  # CANDIDATE, PINNED or EXISTING
    cost: Floats  # with its mounting; 0 until it is priced, and for one that stands already

    @classmethod
    def free(cls, xyz: Floats, **columns: Any) -> Self:
        """Return candidate panels in the open air at (n, 3) points, but for the `columns` that are given."""
        count = len(xyz)
        plain = {
            "azimuth_deg": np.full(count, np.nan),
            "mount": np.full(count, "free", object),
            "obstacle_id": np.full(count, None),
            "spot": np.full(count, -1),
            "device": np.zeros(count, np.int64),
            "room_m": np.full((count, 2), np.inf),
            "station": np.zeros(count, np.int64),
            "status": np.full(count, CANDIDATE, np.int8),
            "cost": np.zeros(count),
        }
        return cls(xyz, **plain).with_values(**columns)

    @classmethod
    def stations(cls, xyz: Floats, azimuths_deg: Sequence[float | None]) -> Self:
        """Return stations that stand at (n, 3) points. Those with an azimuth are sectors."""
        own = {"azimuth_deg": np.array(azimuths_deg, float), "station": np.arange(len(xyz))}
        return cls.free(xyz, **own, device=STATION_DEVICE, status=EXISTING)

    def with_values(self, **columns: Any) -> Self:
        """Return a copy with other values in some columns: one value for all rows, or one for each."""
        return replace(
            self, **{name: np.full_like(getattr(self, name), each) for name, each in columns.items()}
        )

    @property
    def is_station(self) -> Bools:
        return self.device <= STATION_DEVICE

    def sector_azimuth_deg(self, row: int) -> float | None:
        """Return where a station faces, or None if it sends all round."""
        return None if np.isnan(self.azimuth_deg[row]) else float(self.azimuth_deg[row])

    def find(self, wanted: Self) -> Ints:
        """Return the row of each wanted node, by its position, azimuth, device and station; or else -1."""

        def keys(nodes: Nodes) -> Floats:
            return np.column_stack([nodes.xyz, np.nan_to_num(nodes.azimuth_deg), nodes.device, nodes.station])

        near = np.flatnonzero(np.isin(self.xyz[:, 0], wanted.xyz[:, 0]))
        rows = {tuple(key): row for key, row in zip(keys(self[near]).tolist(), near.tolist(), strict=True)}
        return np.array([rows.get(tuple(key), -1) for key in keys(wanted).tolist()], np.int64)

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, index: Ints | Bools | slice) -> Self:
        return type(self)(*(column[index] for column in self._columns()))

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self._columns(), other._columns(), strict=True)))

    def _columns(self) -> list[NDArray[Any]]:
        return list(vars(self).values())


NO_NODES = Nodes.free(np.zeros((0, 3)))


def lattice_sites(cell: shapely.Geometry, spacing_m: float, height_m: float) -> Nodes:
    """Return a free site on every lattice point of the cell, as in the paper."""
    grid = Grid.covering(cell, spacing_m, "sites.spacing_m =")
    return Nodes.free(at_height(grid.centres[grid.within(cell)], height_m))


def bisecting_azimuth_deg(sites: Floats, station: Floats, aims: Floats) -> Floats:
    """Return the normal halfway between the station and each site's aim point, as a mirror would hang."""

    def bearing(towards: Floats) -> Floats:
        return np.arctan2(towards[..., 0] - sites[:, 0], towards[..., 1] - sites[:, 1])

    feed = bearing(station)
    turn = (bearing(aims) - feed + np.pi) % (2 * np.pi) - np.pi
    return np.degrees(feed + turn / 2) % 360

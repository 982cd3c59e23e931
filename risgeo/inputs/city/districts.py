"""Holding a city's buildings one district at a time, so that memory does not grow with the city."""

import pickle
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from risgeo.inputs.city.index import Index
from risgeo.inputs.crs import geocentric
from risgeo.inputs.stations.reading import ListedStation

MOST_STATIONS = 250  # in a district


def split(stations: Sequence[ListedStation]) -> list[list[ListedStation]]:
    """Halve the stations across their longest side until each district is small enough."""
    if len(stations) <= MOST_STATIONS:
        return [list(stations)]
    xyz = geocentric([(each.lon, each.lat) for each in stations])
    order = np.argsort(xyz[:, np.ptp(xyz, axis=0).argmax()], kind="stable")
    return [part for half in np.array_split(order, 2) for part in split([stations[n] for n in half])]


class Districts:
    """The buildings of each district, read once. Several wait in a private `folder`, one in memory."""

    def __init__(
        self,
        groups: Sequence[Sequence[ListedStation]],
        read: Callable[[Sequence[ListedStation]], Index],
        folder: Path,
    ) -> None:
        self._numbers = {(each.lon, each.lat): n for n, group in enumerate(groups) for each in group}
        self._index: Callable[[int], Index]
        if len(groups) == 1:
            self._index = [read(groups[0])].__getitem__
            return
        for n, group in enumerate(groups):
            (folder / str(n)).write_bytes(pickle.dumps(read(group)))
        self._index = lru_cache(1)(lambda n: pickle.loads((folder / str(n)).read_bytes()))

    def number(self, station: ListedStation) -> int:
        """Return a station's district. Work that is sorted by this loads each district once."""
        return self._numbers[station.lon, station.lat]

    def of(self, station: ListedStation) -> Index:
        """Return the buildings of a station's district."""
        return self._index(self.number(station))

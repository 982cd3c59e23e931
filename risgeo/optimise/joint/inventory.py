"""The stations, and the devices of those that have been surveyed so far, as the rows of one cover problem.

Station s is row s. Devices are appended, so a row keeps its number.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from risgeo.optimise.joint.problem import DeviceRows, JointProblem, Selection, own_spots
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.optimise.set_cover.reduction import undominated
from risgeo.support.arrays import Bits, Ints, pack

_NONE, _NO_PAIRS = np.zeros(0, np.int64), np.zeros((0, 2), np.int64)


class Inventory:
    """All rows that are known. With `is_lossless`, it keeps every device that a best design could need."""

    def __init__(self, problem: JointProblem, is_lossless: bool) -> None:
        stations = problem.stations
        self.problem, self.is_lossless = problem, is_lossless
        self.feeder = np.arange(len(stations.rows))  # (n_rows,): a device's station, and a station itself
        self._number = np.full(len(stations.rows), -1)  # (n_rows,): a device's row in its `DeviceRows`
        self._offers: dict[int, Ints] = {}
        self._clashes = _NO_PAIRS  # the row of a device, and a station that would take its spot
        self._open = pack(problem.open_weights[None] > 0)[0]
        self._parts = [(stations.rows, problem.spots, stations.site_costs)]
        self._whole: CoverProblem | None = None

    @property
    def whole(self) -> CoverProblem:
        """All rows, without the rules between a device and the stations."""
        if self._whole is None:
            rows, spots, costs = map(np.concatenate, zip(*self._parts, strict=True))
            self._parts = [(rows, spots, costs)]
            self._whole = CoverProblem(rows, self.problem.stations.weights, spots, costs)
        return self._whole

    @property
    def surveyed(self) -> tuple[int, ...]:
        return tuple(self._offers)

    def unsurveyed(self, stations: Iterable[int]) -> list[int]:
        return [station for station in stations if station not in self._offers]

    def survey(self, stations: Iterable[int]) -> None:
        """Ask for the devices of those stations whose devices are not known yet."""
        problem = self.problem
        if problem.devices and (new := self.unsurveyed(stations)):
            for station, devices in zip(new, problem.devices(new), strict=True):
                self._add(station, devices)

    def _add(self, station: int, devices: DeviceRows) -> None:
        problem, first, (rows, costs, spots, clashes) = self.problem, len(self.feeder), devices
        if (costs <= 0).any():
            raise ValueError("A device must cost more than nothing.")
        device, rival = (_NO_PAIRS if clashes is None else clashes).T
        rows = rows & self._open & ~problem.stations.rows[station]
        rows[device[np.isin(rival, [*problem.fixed, station])]] = 0
        # A dominated device is needed only where a better one's spot is taken, which is rare.
        kept = best = undominated(rows, None, costs)
        if self.is_lossless and spots is not None and len(best):
            kept = np.union1d(best, undominated(rows, own_spots(spots, 0, len(rows)), costs))
        self._offers[station] = first + np.flatnonzero(np.isin(kept, best))
        row = np.full(len(rows), -1)
        row[kept] = first + np.arange(len(kept))
        self._clashes = np.vstack([self._clashes, np.column_stack([row[device], rival])[row[device] >= 0]])
        spots = own_spots(None if spots is None else spots[kept], first, len(kept))
        spots = np.where(spots < 0, spots, spots + problem.spots.max(initial=0) + 1)  # after the stations'
        self._parts.append((rows[kept], spots, costs[kept]))
        self.feeder = np.append(self.feeder, np.full(len(kept), station))
        self._number, self._whole = np.append(self._number, kept), None

    def beside(self, stations: Sequence[int], rows: Ints) -> Ints:
        """Return the rows without the devices whose spot one of these stations takes."""
        is_built, is_free = np.zeros(len(self.feeder), bool), np.ones(len(self.feeder), bool)
        is_built[list(stations)] = True
        is_free[self._clashes[is_built[self._clashes[:, 1]], 0]] = False
        return rows[is_free[rows]]

    def offers(self, stations: Iterable[int]) -> Ints:
        """Return the rows of these stations' known devices, without those that a sibling dominates."""
        return np.concatenate([_NONE, *(self._offers.get(station, _NONE) for station in stations)])

    def devices_of(self, stations: Sequence[int]) -> Ints:
        """Return the rows of all known devices of these stations."""
        return np.flatnonzero(np.isin(self.feeder, stations) & (self._number >= 0))

    def rest(self, stations: Sequence[int], devices: Ints) -> tuple[CoverProblem, Ints]:
        """Return the problem of covering what the stations leave by some devices, and each site's row."""
        whole, devices = self.whole, self.beside(stations, devices)
        rows: Bits = whole.rows[devices] & ~np.bitwise_or.reduce(whole.rows[list(stations)], axis=0)
        is_useful = rows.any(axis=1)
        devices = devices[is_useful]
        spots = np.unique(whole.spot_of(devices), return_inverse=True)[1]
        return CoverProblem(rows[is_useful], whole.weights, spots, whole.site_costs[devices]), devices

    def device(self, row: int) -> tuple[int, int]:
        """Return the station of the device in this row, and the device's row in its `DeviceRows`."""
        return int(self.feeder[row]), int(self._number[row])

    def selection(self, rows: Sequence[int]) -> Selection:
        """Return the design that is made of these rows."""
        stations = self.problem.with_fixed(self.problem.added(rows))
        devices = sorted(self.device(n) for n in rows if self._number[n] >= 0)
        return Selection(tuple(stations), tuple(devices), self.whole.cost(rows), self.whole.covered(rows))

    def rows_of(self, design: Selection) -> list[int]:
        """Return the rows of a design's stations, and then those of its devices."""
        is_each = ((self.feeder == station) & (self._number == n) for station, n in design.devices)
        return [*design.stations, *(int(is_it.argmax()) for is_it in is_each)]

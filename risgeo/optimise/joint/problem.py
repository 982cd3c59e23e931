"""The joint problem: weighted partial set cover in which a device counts only if its station is chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import ROUNDING, CoverProblem
from risgeo.support.arrays import Bits, Floats, Ints, union

_DECIMALS = 9


class DeviceRows(NamedTuple):
    """The devices that one station could feed. They cover the same points as the stations do."""

    rows: Bits  # (n_devices, words)
    costs: Floats  # (n_devices,), all positive
    spots: Ints | None = None  # (n_devices,), numbered alike for the devices of all stations
    clashes: Ints | None = None  # (n_pairs, 2): a device, and a station that would take its spot


class Selection(NamedTuple):
    """Chosen stations and devices, their cost, and the weight that they cover."""

    stations: tuple[int, ...]  # the fixed ones first
    devices: tuple[tuple[int, int], ...]  # each one's station, and its row in that station's `DeviceRows`
    cost: float
    covered: float


class JointGoal(NamedTuple):
    """Cover the most weight, up to `need`, within the `budget`; and then spend the least."""

    need: float = np.inf
    budget: float = np.inf

    def affords(self, cost: float) -> bool:
        return cost <= self.budget * ROUNDING + TOLERANCE

    def rank(self, cost: float, covered: float) -> tuple[float, float]:
        """Return a key that sorts the better designs first."""
        if not self.affords(cost):
            return np.inf, cost
        return -round(self.need if covered >= self.need - TOLERANCE else covered, _DECIMALS), cost

    def best(self, designs: Sequence[Selection]) -> Selection:
        """Return the best design. Ties go to the fewest devices, and then to the most coverage."""
        return min(designs, key=lambda d: (self.rank(d.cost, d.covered), len(d.devices), -d.covered))


@dataclass(frozen=True)
class JointProblem:
    """Stations to choose from, and the devices of each on demand.

    Stations on one spot exclude each other, and so do devices; a negative spot is shared with nothing.
    """

    stations: CoverProblem  # costs are positive, except that a fixed station may be free
    fixed: Sequence[int] = ()  # stations that are always chosen; their cost counts
    devices: Callable[[list[int]], Iterable[DeviceRows]] | None = None  # is asked once for a station at most
    prices: Floats | None = None  # (n_stations,): the part of each cost that is the catalogue's price
    # If the stations depend on a budget: each sum beyond the fixed stations' cost, in rising order, and how
    # many of the first stations every higher budget has too.
    stages: Sequence[tuple[float, int]] = ()

    def __post_init__(self) -> None:
        if (self.stations.site_costs[self.candidates] <= 0).any():
            raise ValueError("A station that is not fixed must cost more than nothing.")

    @cached_property
    def spots(self) -> Ints:
        """Each station's spot, (n_stations,)."""
        return own_spots(self.stations.spots, 0, len(self.stations.rows))

    @cached_property
    def candidates(self) -> Ints:
        """The stations that can be added: all but those on the spots of the fixed ones."""
        return np.flatnonzero(~np.isin(self.spots, self.spots[list(self.fixed)]))

    @cached_property
    def start(self) -> Selection:
        """The fixed stations alone."""
        return self.selection([])

    @cached_property
    def open_weights(self) -> Floats:
        """The weight of each point that no fixed station covers, (n_points,)."""
        stations = self.stations
        return np.where(union(stations.rows[list(self.fixed)], len(stations.weights)), 0, stations.weights)

    @cached_property
    def additions(self) -> CoverProblem:
        """The problem of what to add to the fixed stations. Its sites are the `candidates`."""
        stations, among = self.stations, self.candidates
        spots = self.spots[among] - self.spots.min(initial=0)
        is_shared = len(np.unique(spots)) < len(spots)
        return CoverProblem(
            stations.rows[among], self.open_weights, spots if is_shared else None, stations.site_costs[among]
        )

    def known_above(self, spent: float) -> "JointProblem":
        """Return the problem of the first stations, which every budget has that leaves more than `spent`."""
        counts = [count for least, count in self.stages if least <= spent]
        if not counts or not len(self.candidates):
            return self
        first = np.arange(max(counts[-1], max([*self.fixed, self.candidates[0]]) + 1))
        return replace(self, stations=self.stations.among(first), prices=None, stages=())

    def with_fixed(self, added: Sequence[int]) -> list[int]:
        """Return the fixed stations, and then those that are the sites `added` of `additions`."""
        return [*self.fixed, *self.candidates[sorted(added)].tolist()]

    def added(self, stations: Sequence[int]) -> list[int]:
        """Return the new stations among these as sites of `additions`."""
        return np.flatnonzero(np.isin(self.candidates, stations)).tolist()

    def selection(self, added: Sequence[int]) -> Selection:
        """Return the design of the fixed stations and of some sites of `additions`, without devices."""
        stations = self.with_fixed(added)
        return Selection(tuple(stations), (), self.stations.cost(stations), self.stations.covered(stations))


def own_spots(spots: Ints | None, first: int, count: int) -> Ints:
    """Return the spots of `count` rows, which are numbered from `first`. One without a spot gets its own."""
    own = -1 - np.arange(first, first + count)
    return own if spots is None else np.where(spots < 0, own, spots)

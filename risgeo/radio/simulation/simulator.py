"""The rates of a set of devices on given drops. Each station beamforms and schedules for its own users."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from risgeo.coverage.attachment import attach
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import Nodes
from risgeo.model.options import BestServer
from risgeo.model.receivers import Receivers
from risgeo.radio.scheduling import fair_rates, shannon_rates
from risgeo.radio.simulation.drops import ENTRY, FADING, SHADOWING, Drop
from risgeo.radio.simulation.focusing import DropUsers
from risgeo.radio.simulation.system import RadioSystem
from risgeo.radio.street_model import StreetModel
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import chunks, in_threads

Known = dict[tuple[Any, ...], Any]
"""What earlier calls worked out for the same drops: the users' fading, or whole drops' rates."""

_DROPS_PER_TASK = _TASKS = 8


@dataclass(frozen=True)
class _Batch:
    """The users of many drops, in one row."""

    drops: Sequence[Drop]
    points: Ints  # (K,): the receiver that each stands on
    bounds: Ints  # drop d has the users from `bounds[d]` to the next
    station: Ints  # (K,): whose user each is
    aim: Ints | None  # (K,): the device of that station at which a terminal is aimed, or -1
    known: Known
    layers: int | None


@dataclass(frozen=True, eq=False)
class Simulator:
    """The radio systems of any number of stations. Every device that it is given must see its station."""

    rules: Sequence[ServiceRule]  # each station's signal and its rule of service
    systems: Sequence[RadioSystem]  # of each station; they share the beamformer and the estimator
    best: BestServer
    demand: Receivers

    @property
    def system(self) -> RadioSystem:
        """The system of the first station, which is a plan's only one."""
        return self.systems[0]

    @property
    def n_cells(self) -> int:
        """The number of stations that are the best server of any demand, and 1 at least."""
        return max(len(np.unique(self.best.station[self.best.serves & (self.demand.people > 0)])), 1)

    def with_system(self, **changes: Any) -> "Simulator":
        """Return a copy in which every station's system has other parts."""
        return replace(self, systems=[replace(each, **changes) for each in self.systems])

    def check_size(self, panels: Nodes, users_per_cell: float) -> None:
        """Refuse drops whose channels would not fit in memory."""
        counts = np.bincount(panels.station, minlength=len(self.rules)).tolist()
        for rule, system, count in zip(self.rules, self.systems, counts, strict=True):
            system.check_size(count, rule.signal.radio, users_per_cell)

    def sum_rates(self, panels: Nodes, drops: Sequence[Drop], known: Known | None = None) -> Floats:
        """Return the sum rate of each drop over all stations, in bit/s/Hz."""
        return np.array([rates.sum() for rates in self.user_rates(panels, drops, known)])

    def user_rates(
        self, panels: Nodes, drops: Sequence[Drop], known: Known | None = None, layers: int | None = None
    ) -> list[Floats]:
        """Return the users' rates in each drop in bit/s/Hz, or with `layers` their fair throughputs.

        Calls for the same drops and `layers` that share `known` share their work.
        """
        points = np.concatenate([drop.points for drop in drops])
        bounds, station = np.cumsum([0, *(len(drop.points) for drop in drops)]), self.best.station[points]
        aim = None
        if len(self.rules) > 1 or self.demand.positions:
            station, _, points, device = attach(self.rules, self.best, panels, points)
            aim = device if self.rules[0].signal.terminal else None
        batch = _Batch(drops, points, bounds, station, aim, {} if known is None else known, layers)
        rates = np.zeros(len(points))  # a user who is out of every station's reach gets nothing
        for number in np.unique(station).tolist():
            system = self.systems[number]
            simulate = self._focused if system.focuses and (layers or not system.by_element) else self._whole
            users, own_rates = simulate(number, panels[panels.station == number], batch)
            rates[users] = own_rates
        return np.split(rates, bounds[1:-1])

    def _focused(self, number: int, panels: Nodes, batch: _Batch) -> tuple[Ints, Floats]:
        """Return one station's users and their rates, with each device reduced to one beam."""
        model, layers = self.systems[number].model, batch.layers
        assert isinstance(model, StreetModel)
        possible, faded = self._faded(number, model, batch)
        is_own = batch.station[possible] == number
        users = possible[is_own]
        aim = None if batch.aim is None else batch.aim[users]
        links = faded.among(is_own).beam_channels(self.rules[number].signal, model, panels, aim)
        bounds, rates = np.searchsorted(users, batch.bounds), np.zeros(len(users))

        def run(chunk: slice) -> None:
            part = bounds[chunk.start : chunk.stop + 1]
            fair_rates(links, part, layers, rates) if layers else shannon_rates(links, part, rates)

        list(in_threads(run, chunks(len(batch.drops), max(len(batch.drops) // _TASKS, 1))))
        return users, rates

    def _faded(self, number: int, model: StreetModel, batch: _Batch) -> tuple[Ints, DropUsers]:
        """Return all who could be a station's users, wherever the devices are, and their fading.

        With several stations a user's shadowing has a stream of its own, and so stays if a station moves.
        Where devices move users to other positions, the fading is made again from the same random numbers.
        """
        first, known = batch.drops[0], batch.known
        key = self, number, first.seed
        if key not in known or not np.array_equal(known[key][0], batch.points):
            signal, best = self.rules[number].signal, self.best
            possible = np.flatnonzero((best.station[batch.points] == number) | ~best.serves[batch.points])
            found, points = signal.among(batch.points[possible])
            possible, shadowing = possible[found], None
            if len(self.rules) > 1:
                if (first.seed,) not in known:
                    known[first.seed,] = first.rng(SHADOWING).standard_normal((2, len(batch.points)))
                shadowing = known[first.seed,][:, possible]
            rng = first.at_station(number, points).rng(FADING)
            known[key] = batch.points, (possible, DropUsers.drawn(signal, model, points, rng, shadowing))
        return known[key][1]

    def _whole(self, number: int, panels: Nodes, batch: _Batch) -> tuple[Ints, Floats]:
        """Return the same, designed element by element. A drop depends only on the panels that it uses."""
        signal, system, known = self.rules[number].signal, self.systems[number], batch.known
        users = np.flatnonzero(batch.station == number)
        found, points = signal.among(batch.points[users])
        users = users[found]
        aim = None if batch.aim is None else batch.aim[users]
        everyone = signal.links(
            panels, points, None if aim is None else np.arange(len(panels))[:, None] == aim
        )
        works = system.model.gains(everyone)[1] > 0 if system.skips_idle_panels else None
        clear, poses = everyone.access_clear, np.column_stack([panels.xyz, panels.azimuth_deg])
        columns = np.split(np.arange(len(users)), np.searchsorted(users, batch.bounds[1:-1]))

        def rates(whole: Drop, own: Ints) -> Floats:
            drop = whole.at_station(number, points[own])
            used = np.arange(len(panels)) if works is None else np.flatnonzero(works[:, own].any(axis=1))
            if (key := (self, drop.seed, drop.points.tobytes(), poses[used].tobytes())) not in known:
                links = signal.links(panels[used], drop.points, clear[used][:, own])
                hears_station = None if aim is None else aim[own] < 0
                losses = _losses(signal, drop, panels, None if aim is None else aim[own])
                known[key] = system.user_rates(links, drop, losses, batch.layers, hears_station)
            return known[key]

        def run(chunk: slice) -> list[Floats]:
            return list(map(rates, batch.drops[chunk], columns[chunk]))

        spread = in_threads if system.gains_from_threads(len(users) / len(columns)) else map
        tasks = spread(run, chunks(len(columns), _DROPS_PER_TASK))
        return users, np.concatenate([each for task in tasks for each in task])


def _losses(signal: Signal, drop: Drop, panels: Nodes, aim: Ints | None) -> Floats | None:
    """Return what a link model leaves out of its users' channels: interference, and the way indoors."""
    rise = None if signal.noise_rise is None else signal.noise_rise[drop.points]
    if rise is not None and aim is not None:
        rise[aim >= 0] = signal.rise_facing(drop.points[aim >= 0], panels.xyz[aim[aim >= 0]])
    if signal.entry_gain is None or not (positions := signal.receivers.positions):
        return rise
    normal = drop.rng(ENTRY).standard_normal(len(drop.points)) * signal.radio.fading
    loss: Floats = (
        10 ** (normal * positions.entry_spread_db[drop.points] / 10) / signal.entry_gain[drop.points]
    )
    return loss if rise is None else loss * rise


class RateCase(NamedTuple):
    """Stations and their devices, as one of several that are rated on the same drops."""

    simulator: Simulator
    panels: Nodes

"""Finding the candidate stations that are worth ray tracing, and tracing them.

allowed places -> line of sight from all -> screening traces from many -> full traces from a few
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.coverage.stations import keeps_ground
from risgeo.coverage.survey import spread_rows
from risgeo.model.nodes import NO_NODES, STATION_DEVICE, Nodes
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import granule
from risgeo.optimise.set_cover.reduction import columns_of
from risgeo.optimise.shortlist.pool import CandidatePool, Places, Variants
from risgeo.optimise.shortlist.search import ShortlistSearch
from risgeo.pipeline.design.candidates import (
    allowed_places,
    as_stations,
    no_site_error,
    pinned_places,
)
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.screening import (
    Screened,
    Screener,
    azimuths_of,
    for_each_station,
    sample_receivers,
)
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.signals import Transmitters, find_signals, reflectors_of
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, union, unpack
from risgeo.support.progress import Progress

_FEW = 48  # so many candidates are all traced, at an effort of 1
_KEPT_SIGNALS = 256  # the others are traced again if they are asked for
_SAMPLES = 3  # the most that are drawn, each of the demand that the one before has missed
# With devices, the search goes beyond a budget by the greater of these. Stations alone need more to cover as
# much as a mix, and the best feeders of devices are often among the stations of larger sets.
_BEYOND_FACTOR, _BEYOND_STATIONS = 1.2, 1.5
_STEP = "Tracing candidate stations"


@dataclass(frozen=True)
class TracedStations:
    """Ray-traced stations: those that stand, the pinned ones, and then the candidates.

    Spots hold among stations only, since the sectors on one pole have different ones.
    """

    nodes: Nodes  # with their kind, azimuth, cost and spot
    equipment: Sequence[Equipment]
    rules: Sequence[ServiceRule]
    rows: Bits  # (n_stations, words of n_receivers): whom each serves
    n_candidates: int = 0  # traced or not
    starts: tuple[tuple[int, ...], ...] = ()  # good sets of candidates: for the goal, then smaller ones
    stages: tuple[tuple[float, int], ...] = ()  # see `JointProblem.stages`
    warnings: tuple[str, ...] = ()


def trace_fixed(inputs: DesignInputs, progress: Progress) -> TracedStations:
    """Trace the stations that stand, and the pinned ones. A pinned sector with no azimuth gets the best."""
    tracer = _Tracer(inputs, progress)
    tracer.add(inputs.area.stations, inputs.equipment)
    places, kinds, given_deg, notes = pinned_places(inputs)
    for n, kind in enumerate(kinds):
        place, spec = places[n : n + 1], inputs.specs[kind]
        azimuth_deg = given_deg[n] if spec.is_sector else np.nan
        if spec.is_sector and np.isnan(azimuth_deg):
            shares = inputs.area.receivers.shares
            left = tracer.uncovered(shares)
            screener = Screener(replace(inputs, specs=[spec]), place, left if left.any() else shares)
            _, azimuths_deg, rows = screener.screen(place)
            served = (unpack(rows, len(screener.weights)) * screener.weights).sum(axis=1)
            azimuth_deg = azimuths_deg[served.argmax()]
        tracer.add(as_stations(inputs, place, kinds[n : n + 1], np.array([azimuth_deg])).with_values(spot=-1))
    return replace(tracer.result(), warnings=tuple(notes))


def trace_candidates(
    inputs: DesignInputs,
    progress: Progress,
    fixed: TracedStations | None = None,
    weights: Floats | None = None,
    need: float | None = None,
) -> TracedStations:
    """Return the `fixed` stations, and after them the candidates that best serve the rest of the demand.

    `weights` (n_receivers,) are by default the receivers' shares. `need` is the weight that all stations
    together should cover, by default the target. A budget takes its place.
    """
    fixed = trace_fixed(inputs, progress) if fixed is None else fixed
    weights = inputs.area.receivers.shares if weights is None else weights
    target, tracer = inputs.settings.target, _Tracer(inputs, progress, fixed)
    left = tracer.uncovered(weights)
    missing = ((target.coverage or 0.0) if need is None else need) - (weights - left).sum()
    budget = None if target.budget is None else target.budget - fixed.nodes.cost.sum()

    places, ruled_out = allowed_places(inputs)
    if not (len(places) or len(fixed.nodes)):
        raise no_site_error(inputs, ruled_out)
    notes, n_candidates = list(fixed.warnings), _count(inputs, places)
    if not len(places):
        notes.append(str(no_site_error(inputs, ruled_out)))
    elif ruled_out and inputs.station_sites is not None:
        notes.append(f"Some of --station-sites are left out: {', '.join(ruled_out)}.")
    costs = np.add.outer(places.cost, [each.price for each in inputs.specs]).ravel()
    is_wanted = missing > TOLERANCE if budget is None else (costs <= budget + TOLERANCE).any()
    starts, effort = list[tuple[int, ...]](), inputs.settings.siting.station_effort
    stages: tuple[tuple[float, int], ...] = ()
    if is_wanted and len(places) and left.any():
        if effort == "all" or n_candidates <= _FEW * effort:
            is_kept = _is_tolerant(inputs, places, *sample_receivers(inputs.area.receivers, left))
            tracer.add(_every_station(inputs, places[is_kept]))
        elif budget is None:
            starts = _for_need(tracer, places, left, missing, effort)
        else:
            starts, stages = _for_budget(tracer, places, left, budget, costs, effort)
    return replace(
        tracer.result(), n_candidates=n_candidates, starts=tuple(starts), stages=stages, warnings=tuple(notes)
    )


def _for_budget(
    tracer: "_Tracer", places: Nodes, weights: Floats, budget: float, costs: Floats, effort: float
) -> tuple[list[tuple[int, ...]], tuple[tuple[float, int], ...]]:
    """Search for the stations that a budget buys. Return the `starts` and the `stages` of the result."""
    source, first = _Source(tracer, places, weights), len(tracer)
    factor, more = (_BEYOND_FACTOR, _BEYOND_STATIONS * costs.min()) if tracer.inputs.has_devices else (1, 0)
    most = max(factor * budget, budget + more) if more else _spendable(budget, costs)
    steps = source.search(effort).for_budget(most)
    sets = source.numbered([each.chosen for each in reversed(steps) if each.chosen])
    starts = [each for each in sets if tracer.nodes.cost[list(each)].sum() <= budget + TOLERANCE]
    return starts, tuple(
        (min(each.above / factor, each.above - more), first + each.n_traced) for each in steps
    )


def _for_need(
    tracer: "_Tracer", places: Nodes, weights: Floats, need: float, effort: float
) -> list[tuple[int, ...]]:
    """Search for stations that cover the need. If the sample misled, search again for what they all miss."""
    source = _Source(tracer, places, weights)
    sets = (search := source.search(effort)).for_need(need)
    starts = source.numbered(sets + search.rivals(sets[1:]) if tracer.inputs.has_devices else sets)
    for _ in range(_SAMPLES - 1):
        left = tracer.uncovered(weights)
        if source.is_whole or not left.any() or (missing := need - (weights - left).sum()) <= TOLERANCE:
            break
        source = _Source(tracer, places, left)
        source.search(effort).for_need(missing)
    return starts


def _spendable(budget: float, costs: Floats) -> float:
    """Return a budget without the part that no set of stations can spend."""
    grain, budget = granule(costs), budget + TOLERANCE
    return round(float(min(budget // grain * grain, budget // costs.min() * costs.max())), 9)


def _count(inputs: DesignInputs, places: Nodes) -> int:
    """Return how many stations the places could take, of every kind and azimuth."""
    n_off_walls = int(np.isnan(places.azimuth_deg).sum())
    return sum(
        count * len(azimuths_of(inputs, spec, normal_deg))
        for spec in inputs.specs
        for count, normal_deg in ((n_off_walls, np.nan), (len(places) - n_off_walls, 0.0))
    )


def _every_station(inputs: DesignInputs, places: Nodes) -> Nodes:
    poses = [
        (n, kind, azimuth_deg)
        for n, normal_deg in enumerate(places.azimuth_deg)
        for kind, spec in enumerate(inputs.specs)
        for azimuth_deg in azimuths_of(inputs, spec, normal_deg)
    ]
    place, kind, azimuth_deg = np.array(poses, float).reshape(-1, 3).T
    return as_stations(inputs, places[place.astype(np.int64)], kind.astype(np.int64), azimuth_deg)


def _is_tolerant(inputs: DesignInputs, places: Nodes, points: Ints, weights: Floats) -> Bools:
    """Return which places keep their ground within the tolerance. Listed sites are taken to be exact."""
    area, tolerance_m = inputs.area, inputs.settings.sites.tolerance_m if inputs.station_sites is None else 0
    return keeps_ground(area.scene.obstacles, places, area.receivers.xyz[points], weights, tolerance_m)


class _Tracer(Sequence[ServiceRule]):
    """The stations that are traced in full so far. It is the sequence of their rules of service."""

    def __init__(self, inputs: DesignInputs, progress: Progress, fixed: TracedStations | None = None) -> None:
        scene, settings = inputs.area.scene, inputs.settings
        self.inputs, self._progress = inputs, progress
        self._reflectors = (
            reflectors_of(scene, settings.radio.flat) if inputs.plugins.traces(settings) else None
        )
        self.nodes, self.rows = NO_NODES, pack(np.zeros((0, len(inputs.area.receivers)), bool))
        self._equipment, self._rules = list[Equipment](), dict[int, ServiceRule]()
        if fixed:
            self.nodes, self.rows = fixed.nodes, fixed.rows
            self._equipment, self._rules = list(fixed.equipment), dict(enumerate(fixed.rules))

    def add(self, stations: Nodes, equipment: Sequence[Equipment] | None = None) -> None:
        """Trace more stations. New ones have the equipment of their kind."""
        if equipment is None:
            equipment = [self.inputs.specs[STATION_DEVICE - each].equipment for each in stations.device]
        first, rows = len(self), [self.rows]
        self.nodes, self._equipment = self.nodes + stations, [*self._equipment, *equipment]
        for number, rule in enumerate(
            for_each_station(self.inputs, self._trace, range(first, len(self))), first
        ):
            rows.append(
                spread_rows(
                    pack(rule.by_station()[None]), rule.signal.reached, len(self.inputs.area.receivers)
                )
            )
            if len(self._rules) < _KEPT_SIGNALS:
                self._rules[number] = rule
            self._progress(_STEP, number + 1, len(self))
        self.rows = np.vstack(rows)

    def uncovered(self, weights: Floats) -> Floats:
        """Return the weights of the receivers that no traced station serves, (n_receivers,)."""
        return weights * ~union(self.rows, len(weights))

    def result(self) -> TracedStations:
        return TracedStations(self.nodes, self._equipment, self, self.rows)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(number := range(len(self))[index], range):
            return [self[each] for each in number]
        if number not in self._rules:
            self._rules[number] = self._trace(number)
        return self._rules[number]

    def _trace(self, number: int) -> ServiceRule:
        area, settings = self.inputs.area, self.inputs.settings
        station, equipment = self.nodes[number : number + 1], [self._equipment[number]]
        sender = Transmitters(station, equipment, settings, self.inputs.plugins)
        (signal,) = find_signals(sender, area.scene, area.receivers, reflectors=self._reflectors)
        return ServiceRule.of(signal, settings.service, settings.uplink)


class _Source:
    """Screens and traces stations for a search, which knows them only as rows over a sample of the demand."""

    def __init__(self, tracer: _Tracer, places: Nodes, weights: Floats) -> None:
        self._tracer, self._inputs, self._places = tracer, tracer.inputs, places
        self._screener = Screener(tracer.inputs, places, weights)
        self._variants, self._number = NO_NODES, dict[int, int]()  # a traced variant's row in the tracer
        self.is_whole = len(self._screener.points) == np.count_nonzero(weights)

    def search(self, effort: float) -> ShortlistSearch:
        screener, places = self._screener, self._places
        costs = places.cost + min(each.price for each in self._inputs.specs)
        known = Places(places.xyz, screener.sight(places), costs)
        pool = CandidatePool(known, screener.weights, self._screen, self._trace)
        return ShortlistSearch(pool, screener.receivers.xyz[:, :2], effort)

    def numbered(self, sets: list[list[int]]) -> list[tuple[int, ...]]:
        """Return sets of traced variants as rows of the tracer."""
        return [tuple(sorted(self._number[variant] for variant in each)) for each in sets]

    def _screen(self, picked: Ints) -> Variants:
        inputs, screener = self._inputs, self._screener
        picked = picked[_is_tolerant(inputs, self._places[picked], screener.points, screener.weights)]
        found = list(for_each_station(inputs, screener.screen, [self._places[n : n + 1] for n in picked]))
        nothing = Screened(picked[:0], np.zeros(0), pack(np.zeros((0, len(screener.points)), bool)))
        kind, azimuth_deg, rows = map(np.concatenate, zip(nothing, *found, strict=True))
        place = np.repeat(picked, np.array([len(each.kind) for each in found], np.int64))
        stations = as_stations(inputs, self._places[place], kind, azimuth_deg)
        self._variants += stations
        return Variants(place, rows, stations.cost, stations.spot)

    def _trace(self, variants: Ints) -> Bits:
        first = len(self._tracer)
        self._tracer.add(self._variants[variants])
        self._number |= {int(variant): number for number, variant in enumerate(variants, first)}
        return columns_of(self._tracer.rows[first:], len(self._inputs.area.receivers), self._screener.points)

"""Designing a large area for one target or one budget.

1. The stations that are fixed are traced.
2. Each district offers stations for more than the target. One search over all offers keeps those that the
   goal needs, so that no district is forced to the target.
3. Each district is designed again with devices, for what it adds to its fixed surroundings. The search
   takes up its layout if that helps the whole.
4. The stations that step 3 has left without any device on offer get some.

Districts work in waves, and see only what earlier waves have offered. So workers never change the result.
"""

from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from risgeo.coverage.candidates import Candidates
from risgeo.coverage.groups import anchors, over_groups
from risgeo.coverage.signal import Signal
from risgeo.errors import InputError
from risgeo.model.nodes import CANDIDATE, STATION_DEVICE
from risgeo.optimise.joint.problem import JointGoal
from risgeo.optimise.offers.problem import OfferProblem
from risgeo.optimise.offers.search import OfferSearch
from risgeo.optimise.offers.verdict import judge, stations_only
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.pipeline.design.districts.cutouts import is_inside, widened
from risgeo.pipeline.design.districts.dispatch import DistrictDispatcher, DistrictOrder, pin_positions
from risgeo.pipeline.design.districts.division import Division, side_m, with_finite_reach
from risgeo.pipeline.design.districts.offers import unpacked_paths
from risgeo.pipeline.design.districts.pool import OfferPool
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.layout import Findings, Layout, Proposal, StationsAlone
from risgeo.pipeline.execution.checkpoints import Checkpoints
from risgeo.pipeline.network.launch import Execution
from risgeo.pipeline.signals import Transmitters, find_signals
from risgeo.scenario.choices import Pin
from risgeo.support.arrays import Bools, Ints
from risgeo.support.native import in_threads
from risgeo.support.progress import Progress

_LEAST_OFFERED = 0.95  # the coverage that districts first offer stations for
_HALO, _MARGIN = 1 / 4, 1 / 16  # of a district's side: how far around it lie its demand, and its sites
_MOST_ROUNDS = 3  # of step 3, while the offers fall short of the goal
_LEAST_ASKED, _MOST_ASKED = 1e-6, 0.9  # of the demand that is still unserved


def propose_in_districts(inputs: DesignInputs, execution: Execution, progress: Progress) -> Proposal:
    """Return the best layout that the offers of all districts allow."""
    inputs, warnings = with_finite_reach(inputs)
    settings = inputs.settings
    districts = Division.of(inputs.area.cell, side_m(settings))
    pool = OfferPool(inputs, inputs.area.stations)
    no_rates = settings.rates.model_copy(update={"enabled": False})
    with closing(
        execution.open_workers(len(districts), no_rates, inputs.plugins.traces(settings), progress)
    ) as workers:
        dispatcher = DistrictDispatcher(
            pool, districts, workers, Checkpoints(execution.checkpoints), progress
        )
        rounds = _Rounds(dispatcher, warnings)
        rounds.trace_fixed()
        rounds.offer_stations()
        for number in range(_MOST_ROUNDS):
            rounds.improve(number)
            if not rounds.falls_short():
                break
        rounds.offer_devices()
    progress("Comparing with stations alone", 0, 1)
    findings = rounds.findings()
    progress("Comparing with stations alone", 1, 1)
    return Proposal(_layout(pool, rounds.chosen), findings)


@dataclass
class _Rounds:
    """The best choice so far, with and without devices, and the rounds that improve it."""

    dispatcher: DistrictDispatcher
    warnings: list[str]
    chosen: Bools = field(default_factory=lambda: np.zeros(0, bool))
    alone: Bools = field(default_factory=lambda: np.zeros(0, bool))
    n_candidates: int = 0

    def __post_init__(self) -> None:
        self.pool, self.districts = self.dispatcher.pool, self.dispatcher.districts
        self.inputs, target = self.pool.inputs, self.pool.inputs.settings.target
        self.goal = (
            JointGoal(need=target.coverage or 0.0)
            if target.budget is None
            else JointGoal(budget=target.budget)
        )
        self._margin_m = _MARGIN * side_m(self.inputs.settings)
        self.waves = [np.flatnonzero(self.districts.wave == n).tolist() for n in (0, 1)]

    def trace_fixed(self) -> None:
        """Put the stations that stand and the pinned ones in the pool."""
        owner = self.districts.owner(self.pool.nodes.xyz)
        orders = {
            n: DistrictOrder(np.flatnonzero(owner == n), self._pins(n, of_stations=True))
            for n in range(len(self.districts))
        }
        if orders := {n: each for n, each in orders.items() if len(each.given) or each.pins}:
            for offers in self.dispatcher.ask(orders, "Tracing the given stations").values():
                self.warnings += offers.warnings

    def offer_stations(self) -> None:
        """Let each district offer stations for its own ground, and choose among them all."""
        receivers = self.inputs.area.receivers
        share = max(_LEAST_OFFERED, (1 + (self.inputs.settings.target.coverage or 0)) / 2)
        owner = self.districts.owner(anchors(receivers))
        for number, wave in enumerate(self.waves):
            everything = np.ones(len(self.pool.nodes), bool)
            is_open, orders = ~self.pool.problem().served(everything) & (receivers.people > 0), {}
            for n in wave:
                wanted = np.flatnonzero(is_open & (owner == n))
                left, spared = (
                    receivers.people[wanted].sum(),
                    (1 - share) * receivers.people[owner == n].sum(),
                )
                if left > spared:
                    taken = self.pool.nodes.xyz[:, :2]
                    orders[n] = DistrictOrder(
                        np.zeros(0, np.int64), (), wanted, 1 - spared / left, taken=taken
                    )
            answers = self.dispatcher.ask(orders, f"Finding stations, wave {number + 1} of 2")
            self.n_candidates += sum(each.n_candidates for each in answers.values())
        everything = np.ones(len(self.pool.nodes), bool)
        self.chosen = self.alone = OfferSearch(self.pool.problem().merged(), self.goal, everything).polish()

    def improve(self, round_: int) -> None:
        """Design each district again with its surroundings fixed, and keep what helps the whole."""
        for number, wave in enumerate(self.waves):
            whole, home = self.pool.problem(), self._homes()
            extra = self._extra(whole, round_)
            orders = {n: order for n in wave if (order := self._order(n, whole, home == n, extra, round_))}
            again = f", round {round_ + 1}" if round_ else ""
            answers = self.dispatcher.ask(orders, f"Improving districts, wave {number + 1} of 2{again}")
            problem, home = self.pool.problem().merged(), self._homes()
            searches = [OfferSearch(problem, self.goal, self.pool.padded(self.chosen))]
            if self.inputs.has_devices:
                searches.append(OfferSearch(stations_only(problem), self.goal, self.pool.padded(self.alone)))
            for n, offers in answers.items():
                for search, layout in zip(searches, offers.layouts, strict=False):
                    search.exchange(np.flatnonzero((home == n) & search.chosen).tolist(), layout)
            found = [search.polish() for search in searches]
            self.chosen, self.alone = found[0], found[-1]

    def offer_devices(self) -> None:
        """Find devices for the chosen stations that have none on offer, and choose once more."""
        nodes, whole, home = self.pool.nodes, self.pool.problem(), self._homes()
        is_bare = self.chosen & nodes.is_station
        is_bare[nodes.station[~nodes.is_station]] = False
        is_open, orders = ~whole.served(self.chosen) & (whole.weights > 0), {}
        for n in np.unique(home[is_bare & self.inputs.has_devices]).tolist():
            if len(wanted := np.flatnonzero(is_open & self._in_view(n))):
                given, taken = np.flatnonzero(is_bare & (home == n)), nodes.xyz[self.chosen, :2]
                orders[n] = DistrictOrder(given, (), wanted, None, True, self._margin_m, taken)
        if orders:
            self.dispatcher.ask(orders, "Finding devices")
            self.chosen = OfferSearch(
                self.pool.problem().merged(), self.goal, self.pool.padded(self.chosen)
            ).polish()
            self.alone = self.pool.padded(self.alone)

    def falls_short(self) -> bool:
        """Return whether the offers are too few to reach the target, or to spend the budget."""
        return self._extra(self.pool.problem(), 0) > 0

    def findings(self) -> Findings:
        """Compare the choice with stations alone, and bound both costs."""
        nodes, problem = self.pool.nodes, self.pool.problem().merged()
        if not (self.chosen & nodes.is_station).any():
            raise InputError(self._why_nothing())
        is_new = nodes.is_station & (np.arange(len(nodes)) >= len(self.inputs.ids))
        prices = np.zeros(len(nodes))
        prices[is_new] = [self.inputs.specs[STATION_DEVICE - device].price for device in nodes.device[is_new]]
        verdict = judge(problem, self.goal, self.chosen, self.alone, prices)
        self.chosen, alone, covered = verdict.chosen, verdict.alone, problem.covered(verdict.chosen)
        note = (
            f"The area was designed in {len(self.districts)} districts. The lower bounds hold only among the "
            f"{is_new.sum():,} stations and {(~nodes.is_station).sum():,} devices that they offered, and a "
            "design from other sites may cost less."
        )
        return Findings(
            n_candidates=max(self.n_candidates, int(is_new.sum())),
            n_traced=int(is_new.sum()),
            ceiling=min(problem.covered(problem.is_allowed), 1.0),
            planned_for=min(self.goal.need, covered),
            is_met=self.goal.budget < np.inf or covered >= self.goal.need - TOLERANCE,
            lower_bound=verdict.lower_bound,
            stations_alone=StationsAlone(
                count=int((alone & is_new).sum()),
                cost=problem.cost(alone),
                lower_bound=verdict.alone_bound,
                coverage=min(problem.covered(alone), 1.0),
                is_met=problem.covered(alone) >= min(self.goal.need, covered) - TOLERANCE,
            ),
            break_even_price=verdict.break_even_price,
            warnings=tuple(dict.fromkeys([*self.warnings, note])),
            n_feeders=len(np.unique(nodes.station[~nodes.is_station])) if self.inputs.has_devices else None,
        )

    def _why_nothing(self) -> str:
        if not len(self.pool.nodes):
            return "No allowed site for a station serves anybody. Widen [sites] or --station-sites."
        if self.goal.budget == np.inf:
            return "A target of 0% needs no station. Raise --coverage."
        cheapest = self.pool.nodes.cost[self.pool.nodes.is_station].min()
        return f"The budget buys no station: the cheapest costs {cheapest:,.6g}. Raise --budget."

    def _homes(self) -> Ints:
        """Return the district of each offer: a device's is that of its station."""
        nodes = self.pool.nodes
        return self.districts.owner(
            nodes.xyz[np.where(nodes.is_station, np.arange(len(nodes)), nodes.station)]
        )

    def _extra(self, whole: OfferProblem, round_: int) -> float:
        """Return the share of its unserved demand that each district is asked to add to its offers."""
        covered = whole.covered(self.chosen)
        if self.goal.budget < np.inf:
            is_left = self.goal.budget - whole.cost(self.chosen) >= whole.costs.max(initial=0)
            return _MOST_ASKED if is_left and covered < 1 - TOLERANCE else 0.0
        if covered >= self.goal.need - TOLERANCE:
            return 0.0
        return min(2 ** (round_ + 1) * (self.goal.need - covered) / (1 - covered), 1.0)

    def _order(
        self, number: int, whole: OfferProblem, is_own: Bools, extra: float, round_: int
    ) -> DistrictOrder | None:
        """Ask a district for what it adds to the others, on its ground and in a halo around it."""
        nodes, around = self.pool.nodes, self.chosen & (whole.is_fixed | ~is_own)
        wanted = np.flatnonzero(self._in_view(number) & ~whole.served(around) & (whole.weights > 0))
        has_devices = self.inputs.has_devices
        pins = self._pins(number, of_stations=False) if has_devices and not round_ else ()
        if not len(wanted) or not (extra or pins or (self.chosen & is_own).any()):
            return None
        share = float(np.average(whole.served(self.chosen)[wanted], weights=whole.weights[wanted]))
        away_m = np.linalg.norm(nodes.xyz[:, None, :2] - pin_positions(self.inputs, pins), axis=2)
        may_feed_pin = (away_m <= max(each.equipment.reach_m for each in self.inputs.specs)).any(axis=1)
        given = np.flatnonzero(around & nodes.is_station & (is_own | may_feed_pin))
        surplus = max(whole.covered(self.chosen) - self.goal.need, 0) / whole.weights[wanted].sum()
        share = max(share + extra * (1 - share) - surplus, _LEAST_ASKED)
        taken = nodes.xyz[around, :2]
        return DistrictOrder(given, pins, wanted, share, has_devices, self._margin_m, taken)

    def _in_view(self, number: int) -> Bools:
        """Return which receivers lie on a district's ground, or in the halo around it."""
        view = widened(self.districts.cores[number], _HALO * side_m(self.inputs.settings))
        receivers = self.inputs.area.receivers
        return over_groups(receivers, is_inside(view, receivers.xyz))

    def _pins(self, number: int, of_stations: bool) -> tuple[Pin, ...]:
        """Return a district's pinned stations, or its pinned devices."""
        pins, names = self.inputs.settings.choices.pins, {each.name for each in self.inputs.specs}
        owners = self.districts.owner(pin_positions(self.inputs, pins))
        return tuple(
            pin
            for pin, n in zip(pins, owners, strict=True)
            if n == number and (pin.device in names) == of_stations
        )


def _layout(pool: OfferPool, chosen: Bools) -> Layout:
    """Return the chosen offers with their traced signals. Their stations' other devices stay candidates."""
    inputs, nodes, spots = pool.inputs, pool.nodes, pool.spots()
    numbers = np.flatnonzero(chosen & nodes.is_station)
    stations = replace(nodes[numbers], station=np.arange(len(numbers)))
    equipment = [pool.equipment(n) for n in numbers.tolist()]
    transmitters = Transmitters(stations, equipment, inputs.settings, inputs.plugins)
    devices = nodes[chosen & ~nodes.is_station & (nodes.status == CANDIDATE)]  # pins are found again
    sites = nodes[~nodes.is_station & (chosen | ~np.isin(spots, spots[chosen]))].with_values(status=CANDIDATE)

    def signal(n: int) -> Signal:
        paths = unpacked_paths(pool.paths[numbers[n]])
        return find_signals(transmitters.only(n), inputs.area.scene, inputs.area.receivers, paths)[0]

    return Layout(
        stations=stations,
        equipment=equipment,
        devices=replace(devices, station=np.searchsorted(numbers, devices.station)),
        signals=list(in_threads(signal, range(len(numbers)))),
        candidates=[Candidates.only(sites[sites.station == n]) for n in numbers],
    )

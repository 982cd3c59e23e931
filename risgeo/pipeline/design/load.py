"""Repairing a design under load. It was chosen as if its stations did not interfere with each other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from risgeo.coverage.groups import sample_groups
from risgeo.coverage.service import needed_snr
from risgeo.model.nodes import CANDIDATE, EXISTING, NO_NODES, STATION_DEVICE, Nodes
from risgeo.optimise.choice.loaded_cover import LoadedCover
from risgeo.optimise.joint.problem import JointGoal, JointProblem, Selection
from risgeo.optimise.joint.stations import StationsOnly
from risgeo.optimise.joint.verdict import break_even_price
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.layout import Findings, Layout, Proposal, StationsAlone
from risgeo.pipeline.design.screening import sample_demand
from risgeo.pipeline.design.tracing import TracedStations
from risgeo.pipeline.interference import interfering, interfering_share
from risgeo.pipeline.planner import Sited
from risgeo.radio.simulation.drops import POOL, spread_points
from risgeo.support.arrays import Bools, Floats, Ints, union
from risgeo.support.progress import Progress

_STEP = "Repairing under load"
_SAMPLE = 8192  # receivers on which stations are swapped; the sets that result are counted on all
_ROUNDS = 3  # sets of stations that get their devices
_LEAST_GAIN = 0.1  # of the share that is still missing: a station must add this, or else target.min_gain
_OTHERS = 48  # for the tuning


def repaired(
    inputs: DesignInputs,
    proposal: Proposal,
    sited: Sited,
    site: Callable[[Layout, Findings], Sited],
    progress: Progress,
) -> tuple[Proposal, Sited]:
    """Return the best design that is found under the load, and its verdict under the same load.

    Stations are swapped and added among those that are traced. `site` surveys a layout and chooses its
    devices, and `sited` is its result for the proposal.
    """
    findings, goal = proposal.findings, inputs.settings.target
    notes = []
    if proposal.traced is not None:
        proposal, sited = _Repair(inputs, proposal, proposal.traced, sited).run(site, progress)
    elif len(proposal.layout.stations) > 1:
        notes.append(
            "The stations of so large an area are chosen without the load, and only their devices with it. "
            "The design of stations alone is judged without the load."
        )
    if goal.budget is None and sited.covered < findings.planned_for - 2 * TOLERANCE:
        notes.append(
            f"Without interference a design covers {findings.planned_for:.1%}, but at a load of "
            f"{inputs.settings.network.load:.0%} the best that was found covers {sited.covered:.1%}. Lower "
            "--load or --coverage, or offer stations with more antennas or narrower sectors."
        )
        proposal = replace(proposal, findings=replace(proposal.findings, is_met=False))
    planned_for = sited.siting.planned_for if goal.budget is not None else findings.planned_for
    findings = replace(
        proposal.findings,
        ceiling=sited.siting.ceiling,
        planned_for=min(planned_for, sited.covered),
        warnings=(*findings.warnings, *notes),
    )
    return replace(proposal, findings=findings), replace(sited, siting=sited.siting.with_warnings(*notes))


@dataclass(frozen=True)
class _Repair:
    inputs: DesignInputs
    proposal: Proposal
    traced: TracedStations
    first: Sited  # the proposal under the load

    def run(self, site: Callable[[Layout, Findings], Sited], progress: Progress) -> tuple[Proposal, Sited]:
        """Grow the stations until they need no device, and give devices to a few sets on the way."""
        proposal, budget = self.proposal, self.inputs.settings.target.budget
        goal = JointGoal(proposal.findings.planned_for) if budget is None else JointGoal(budget=budget)
        progress(_STEP, 0, _ROUNDS)
        rungs, best, layout = list(self._rungs(goal)), self.first, proposal.layout
        for done, rung in enumerate(self._worth_devices(rungs, goal)):
            if budget is None and best.covered >= goal.need - TOLERANCE and rung.cost >= best.cost:
                continue
            sited = site(other := self._layout(rung.stations), proposal.findings)
            if goal.rank(sited.cost, sited.covered) < goal.rank(best.cost, best.covered):
                best, layout = sited, other
            if sited.covered < goal.need - TOLERANCE:  # fewer stations will not meet it either
                break
            progress(_STEP, done + 1, _ROUNDS)
        progress(_STEP, 1, 1)
        findings = self._judged(layout, best, rungs, min(goal.need, best.covered))
        others = [*self._neighbours(layout, best), *proposal.others]
        return replace(proposal, layout=layout, findings=findings, others=others), best

    def _rungs(self, goal: JointGoal) -> Iterator[Selection]:
        """Yield ever more stations without devices, until they meet the need or exceed the budget."""
        start = self._rows(self.proposal.layout)
        missing = 1 - self._sampled.covered(start)
        least_gain = max(min(self.inputs.settings.target.min_gain, _LEAST_GAIN * missing), TOLERANCE)
        for stations in self._sampled.growing(start, least_gain):
            yield (rung := self._alone(stations))
            if rung.covered >= goal.need - TOLERANCE or not goal.affords(rung.cost):
                return

    def _worth_devices(self, rungs: list[Selection], goal: JointGoal) -> list[Selection]:
        """Return a few rungs, the highest first, that could meet the goal if devices do as for the first."""
        direct, ceiling = self.first.siting.without_ris, self.first.siting.ceiling
        recovered = (ceiling - direct) / max(1 - direct, TOLERANCE)
        rungs = [each for each in rungs if goal.affords(each.cost)]
        hopeful = [each for each in rungs if 1 - (1 - recovered) * (1 - each.covered) >= goal.need]
        own = sorted(self._rows(self.proposal.layout))
        picked = (hopeful or rungs[-1:])[::-1][:_ROUNDS]
        return [each for each in picked if sorted(each.stations) != own]

    def _judged(self, layout: Layout, sited: Sited, rungs: list[Selection], need: float) -> Findings:
        """Return the findings with stations alone under the load. The load can only raise a least cost."""
        findings, nodes = self.proposal.findings, self.traced.nodes
        own = self._alone(self._rows(layout))
        if rungs[-1].covered < need - TOLERANCE and self.inputs.settings.target.budget is not None:
            rungs = list(self._rungs(JointGoal(need)))
        alone = JointGoal(need).best([own, *rungs])
        is_met, keeps_bounds = alone.covered >= need - TOLERANCE, need >= findings.planned_for - TOLERANCE
        bound = findings.stations_alone.lower_bound if keeps_bounds else 0.0
        kinds = np.where(nodes.status == EXISTING, 0, STATION_DEVICE - nodes.device)
        prices = np.array([each.price for each in self.inputs.specs])[kinds]
        cover = CoverProblem(self.traced.rows, self.inputs.area.receivers.shares, None, nodes.cost)
        problem = JointProblem(cover, own.stations[: self._sampled.n_fixed], prices=prices)
        devices = tuple((int(sited.coverage.sites.station[site]), site) for site in sited.siting.sites)
        mix = Selection(own.stations, devices, sited.cost, sited.covered)
        count = len(alone.stations) - len(self.inputs.area.stations)
        return replace(
            findings,
            lower_bound=findings.lower_bound if keeps_bounds else 0.0,
            stations_alone=StationsAlone(count, alone.cost, bound, alone.covered, is_met),
            break_even_price=break_even_price(problem, StationsOnly(alone, bound, is_met), [mix]),
        )

    def _neighbours(self, layout: Layout, sited: Sited) -> list[Layout]:
        """Return the layouts with one station swapped that cover most. One that feeds a device stays."""
        cover, chosen = self._sampled, self._rows(layout)
        devices = sited.coverage.sites[np.array(sited.siting.sites, np.int64)]
        found = []
        for place in sorted(set(range(cover.n_fixed, len(chosen))) - set(devices.station.tolist())):
            totals = cover.swaps(chosen, chosen[place], float(cover.costs[chosen].sum()))
            totals[chosen[place]] = -np.inf
            found += [(-totals[row], place, row) for row in np.flatnonzero(np.isfinite(totals)).tolist()]
        return [
            self._layout([*chosen[:place], row, *chosen[place + 1 :]], devices)
            for _, place, row in sorted(found)[:_OTHERS]
        ]

    def _rows(self, layout: Layout) -> list[int]:
        return self.traced.nodes.with_values(station=0).find(layout.stations.with_values(station=0)).tolist()

    def _layout(self, rows: Sequence[int], devices: Nodes = NO_NODES) -> Layout:
        traced = self.traced
        return Layout(
            stations=traced.nodes[np.array(rows)].with_values(station=np.arange(len(rows))),
            equipment=[traced.equipment[row] for row in rows],
            devices=devices,
            signals=[traced.rules[row].signal for row in rows],
        )

    def _alone(self, rows: Sequence[int]) -> Selection:
        """Return stations without devices, and what they cover of all receivers."""
        receivers = self.inputs.area.receivers
        rules, served = [self.traced.rules[row] for row in rows], self._by_fixed_devices.copy()
        loaded = interfering(
            [each.signal for each in rules], len(receivers), self.inputs.settings.network.load
        )
        for rule, signal in zip(rules, loaded, strict=True):
            served[signal.reached] |= replace(rule, signal=signal).by_station()
        cost = float(self.traced.nodes.cost[list(rows)].sum() + self.first.coverage.pinned.cost.sum())
        return Selection(tuple(rows), (), round(cost, 9), float(receivers.shares @ served))

    @cached_property
    def _sampled(self) -> LoadedCover:
        receivers, everyone = self.inputs.area.receivers, range(len(self.traced.nodes))
        if np.count_nonzero(receivers.people) <= _SAMPLE:
            return self._cover(everyone, points := np.flatnonzero(receivers.people), receivers.shares[points])
        if receivers.positions:
            return self._cover(everyone, *sample_groups(receivers, receivers.shares, sample_demand, _SAMPLE))
        rng = np.random.default_rng([self.inputs.settings.seed, POOL])
        points, counts = np.unique(spread_points(receivers, _SAMPLE, rng), return_counts=True)
        return self._cover(everyone, points, counts / _SAMPLE)

    @cached_property
    def _by_fixed_devices(self) -> Bools:
        """Whom existing and pinned devices serve under the load. It is taken to hold if stations move."""
        options, served = self.first.coverage, np.zeros(len(self.inputs.area.receivers), bool)
        served[options.shadow] = union(options.existing_rows, len(options.shadow))
        return served

    def _cover(self, rows: Sequence[int], points: Ints, weights: Floats) -> LoadedCover:
        """Turn the rule of service around: how much interference each station's signal can bear.

        A terminal is taken to hear other stations with its mean gain over all directions.
        """
        nodes, load = self.traced.nodes[np.array(rows)], self.inputs.settings.network.load
        caused = np.zeros((len(rows), len(points)), np.float32)
        tolerated = caused - 1
        for number, rule in enumerate(self.traced.rules[row] for row in rows):
            signal = rule.signal
            found, here = signal.among(points)
            needed = needed_snr(signal.spreads_db[0], rule.service)
            own = interfering_share(load, signal.radio) * signal.direct_snr
            own *= signal.terminal.mean_gain if signal.terminal else 1
            bearable = np.where(rule.at_positions, signal.direct_snr / needed - 1 + own, -1)
            caused[number, found], tolerated[number, found] = own[here], bearable[here]
        tolerated[:, self._by_fixed_devices[points]] = np.inf
        n_feeding_pins = int(self.first.coverage.pinned.station.max(initial=-1)) + 1
        n_fixed = max(int((nodes.status != CANDIDATE).sum()), n_feeding_pins)
        positions = self.inputs.area.receivers.positions
        starts = np.flatnonzero(np.diff(positions.group[points], prepend=-1)) if positions else None
        return LoadedCover(caused, tolerated, weights, nodes.cost, nodes.spot, n_fixed, starts)

"""The paper's second stage for a design: among layouts that keep its target, the one with the best rate.

The stations are searched here, each layout with its own devices. `conclude` then tunes the winner's devices.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from risgeo.coverage.attachment import attach
from risgeo.coverage.service import ServiceRule
from risgeo.coverage.survey import best_server
from risgeo.model.nodes import PINNED, Nodes
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.tuning.bayesian import feature_rows
from risgeo.optimise.tuning.search import RateSearch
from risgeo.optimise.tuning.tuner import MOST_TUNED_STATIONS, StationTuning
from risgeo.pipeline.design.layout import Findings, Layout, Proposal
from risgeo.pipeline.interference import interfering
from risgeo.pipeline.planner import Sited
from risgeo.radio.simulation.drops import POOL, spread_points
from risgeo.radio.simulation.simulator import RateCase, Simulator
from risgeo.radio.simulation.trial import Trial
from risgeo.support.arrays import Floats, Ints
from risgeo.support.process import one_blas_thread
from risgeo.support.progress import Progress

_FOR_STATIONS = 2 / 3  # of the evaluations, if there are devices to tune as well
_MOST_CHECKED = 800  # stations, over all layouts of the pool
_POINTS = 512  # at which layouts are described


def tuned(
    proposal: Proposal, start: Sited, site: Callable[[Layout, Findings], Sited], progress: Progress
) -> tuple[Proposal, Sited, StationTuning | None]:
    """Return the proposal with the layout of the best rate, that layout sited, and the record of the search.

    `site` surveys a layout and takes its devices, and `start` is its result for the proposal.
    """
    layout, findings, settings = proposal.layout, proposal.findings, start.settings
    if (count := len(layout.stations)) > MOST_TUNED_STATIONS:
        note = (
            f"Rates are measured, but nothing is tuned for them: that is done up to {MOST_TUNED_STATIONS} "
            f"stations, and this design has {count}."
        )
        return proposal, replace(start, siting=start.siting.with_warnings(note)), None
    trial, keep = Trial.of(settings, start.simulator), min(findings.planned_for, start.covered)
    start.simulator.check_size(start.case.panels, trial.users.mean / trial.n_cells)
    evaluations = trial.search.evaluations
    if start.siting.sites or any(len(each.devices) for each in proposal.others):
        evaluations = int(_FOR_STATIONS * evaluations)
    pool = _Pool(start, [layout])
    features, most_promising = pool.fill(proposal, keep, trial) if evaluations > 1 else (np.zeros((1, 1)), 0)
    if len(pool.layouts) == 1:
        return proposal, start, None
    demand, own_trial = start.simulator.demand, trial.with_evaluations(evaluations)
    search = RateSearch(pool.case, demand, own_trial, "Tuning stations", progress)
    with one_blas_thread():
        trials = search.over_pool(range(len(pool.layouts)), features, [0, most_promising])
        winner = search.confirm([0], trials)
    tuning = StationTuning(trial, None, len(pool.layouts), trials.values)
    if winner and _is_as_good(moved := site(pool.layouts[winner], findings), start, keep):
        siting = replace(moved.siting, planned_for=max(moved.siting.planned_for, min(keep, moved.covered)))
        proposal = replace(proposal, layout=pool.layouts[winner])
        return proposal, replace(moved, siting=siting), replace(tuning, start=start.case)
    return proposal, start, tuning


def _is_as_good(other: Sited, start: Sited, keep: float) -> bool:
    """Return whether a surveyed layout keeps the coverage, the cost and the pinned devices."""
    return (
        other.covered >= keep - TOLERANCE
        and other.cost <= start.cost * (1 + TOLERANCE)
        and len(other.coverage.pinned) >= len(start.coverage.pinned)
    )


@dataclass(frozen=True)
class _Pool:
    """Layouts that keep the target at no more cost, with the start first."""

    start: Sited
    layouts: list[Layout]
    _rules: dict[int, ServiceRule] = field(default_factory=dict)  # without load, by their signal's identity

    def fill(self, proposal: Proposal, keep: float, trial: Trial) -> tuple[Floats, int]:
        """Add the good others, one for each set of stations. Return the features, and the best guess."""
        start, receivers = self.start, self.start.surveyed.area.receivers
        points = spread_points(receivers, _POINTS, np.random.default_rng([trial.seed, POOL]))
        rows = [(*_described(start.case, points, trial), start.covered)]
        seen, most = {_poses(proposal.layout)}, _MOST_CHECKED // len(proposal.layout.stations)
        for layout in proposal.others:
            cost = layout.stations.cost.sum() + _chosen(layout).cost.sum() + start.coverage.pinned.cost.sum()
            if _poses(layout) in seen or cost > start.cost * (1 + TOLERANCE):
                continue
            if len(seen) > most or len(rows) >= trial.search.pool:
                break
            seen.add(_poses(layout))
            if (case := self._case_of(layout)) and case.simulator.n_cells == trial.n_cells:
                rules, best = case.simulator.rules, case.simulator.best
                is_served = attach(rules, best, case.panels, np.arange(len(receivers))).is_served
                if (covered := float(receivers.shares[is_served].sum())) >= keep - TOLERANCE:
                    self.layouts.append(layout)
                    rows.append((*_described(case, points, trial), covered))
        servers, estimates, coverages = map(np.array, zip(*rows, strict=True))
        return feature_rows(servers, estimates, coverages), int(estimates.argmax())

    def case(self, member: int) -> RateCase:
        case = self._case_of(self.layouts[member]) if member else self.start.case
        assert case
        return case

    def _case_of(self, layout: Layout) -> RateCase | None:
        """Return a layout's case, or None if it lacks the station of a device that stands or is pinned."""
        start, settings, signals = self.start, self.start.settings, layout.signals
        assert signals
        fixed = start.coverage.existing[start.coverage.existing_works]
        feeders = start.surveyed.area.stations[fixed.station].with_values(station=0)
        if ((rows := layout.stations.with_values(station=0).find(feeders)) < 0).any():
            return None
        demand, known = start.surveyed.area.receivers, {} if settings.network.load else self._rules
        rules = [
            known.setdefault(id(each), ServiceRule.of(each, settings.service, settings.uplink))
            for each in interfering(signals, len(demand), settings.network.load)
        ]
        plugins = start.surveyed.transmitters.plugins
        systems = [plugins.radio_system(settings, each) for each in layout.equipment]
        simulator = Simulator(rules, systems, best_server(rules, demand)[1], demand)
        return RateCase(simulator, fixed.with_values(station=rows) + _chosen(layout))


def _chosen(layout: Layout) -> Nodes:
    return layout.devices[layout.devices.status != PINNED]


def _poses(layout: Layout) -> frozenset[bytes]:
    nodes = layout.stations
    return frozenset(row.tobytes() for row in np.column_stack([nodes.xyz, nodes.azimuth_deg, nodes.device]))


def _described(case: RateCase, points: Ints, trial: Trial) -> tuple[Floats, float]:
    """Return where each point's station stands, and an estimate of a user's rate if each shares its power."""
    rules, best = case.simulator.rules, case.simulator.best
    station = best.station[points]
    sharing = 1 + trial.users.mean * np.bincount(station)[station] / len(points)
    positions = np.array([each.signal.station[:2] for each in rules])
    return positions[station], float(np.log2(1 + best.snr[points] / sharing).mean())

"""Choosing the stations and devices of one district together: from traced stations to a `Proposal`."""

from dataclasses import replace

import numpy as np

from risgeo.coverage.candidates import Candidates
from risgeo.coverage.survey import survey
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.inputs.crs import WGS84, transformer
from risgeo.model.nodes import CANDIDATE, EXISTING, NO_NODES, STATION_DEVICE, Nodes
from risgeo.optimise.joint.problem import JointProblem, Selection
from risgeo.optimise.joint.solve import JointSolution, best_design, cheapest_design
from risgeo.optimise.joint.stations import stations_alone, stations_for_budget
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.pipeline.design.candidates import NoStationSite
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.design.layout import Findings, Layout, Proposal, StationsAlone
from risgeo.pipeline.design.offers import DeviceOffers
from risgeo.pipeline.design.tracing import TracedStations, trace_candidates, trace_fixed
from risgeo.scenario.choices import Pin
from risgeo.support.arrays import Bools, pack, union
from risgeo.support.progress import Progress

_POOL_SIZE = 100
_FEEDERS_TRIED = 6  # for a pinned device
_OFF_THE_WALL_M = 0.3  # a pin's position is rounded, so its line of sight is judged from in front of it


def propose(inputs: DesignInputs, progress: Progress) -> Proposal:
    """Return the cheapest layout for the settings' target, or the one that covers most for their budget."""
    fixed = trace_fixed(inputs, progress)
    served = _served_by_fixed(inputs, fixed)
    shares, coverage = inputs.area.receivers.shares, inputs.settings.target.coverage or 0.0
    by_devices = served & ~union(fixed.rows, len(shares))
    traced = trace_candidates(
        inputs, progress, fixed, shares * ~by_devices, coverage - shares[by_devices].sum()
    )
    offers = DeviceOffers(inputs, traced, served, progress)
    problem = _with_pins(_problem(inputs, traced, served, offers), inputs, traced, offers)
    solution = _solve(problem, inputs, traced)
    progress("Surveying devices", len(solution.surveyed), len(solution.surveyed))
    _check_any_station(solution.chosen, inputs, traced)

    def layout(design: Selection) -> Layout:
        rows = list(design.stations)
        return Layout(
            stations=traced.nodes[np.array(rows, np.int64)].with_values(station=np.arange(len(rows))),
            equipment=[traced.equipment[n] for n in rows],
            devices=_fed_within(offers.pinned + offers.nodes(design.devices), design),
            signals=[traced.rules[n].signal for n in rows],
        )

    best = layout(solution.chosen)
    if set(solution.chosen.stations) & set(solution.surveyed):
        best = replace(best, candidates=[offers.candidates(n) for n in solution.chosen.stations])
    return Proposal(
        layout=best,
        findings=_findings(solution, inputs, traced),
        others=[layout(each) for each in solution.pool],
        stations_alone=layout(solution.stations_only.chosen),
        spare=_fed_within(offers.nodes(solution.spare), solution.chosen),
        traced=traced,
    )


def _served_by_fixed(inputs: DesignInputs, fixed: TracedStations) -> Bools:
    """Return whom the existing and pinned stations serve, directly or by existing devices, (n_receivers,)."""
    area = inputs.area
    served = union(fixed.rows, len(area.receivers)).copy()
    if len(area.existing) and len(fixed.nodes):
        area = replace(area, nodes=fixed.nodes + area.existing)
        none = [Candidates.only(NO_NODES)] * len(fixed.nodes)
        options = survey(area, fixed.rules, none, served, inputs.settings.sites)
        served[options.shadow] = union(options.existing_rows, len(options.shadow))
    return served


def _problem(
    inputs: DesignInputs, traced: TracedStations, served: Bools, offers: DeviceOffers
) -> JointProblem:
    nodes, rows = traced.nodes, traced.rows.copy()
    fixed = np.flatnonzero(nodes.status != CANDIDATE)
    rows[fixed[:1]] |= pack(served[None])
    prices = np.array([spec.price for spec in inputs.specs])
    return JointProblem(
        stations=CoverProblem(rows, inputs.area.receivers.shares, nodes.spot, nodes.cost),
        fixed=fixed.tolist(),
        devices=offers.rows if inputs.has_devices else None,
        prices=prices[np.where(nodes.status == EXISTING, 0, STATION_DEVICE - nodes.device)],
        stages=traced.stages,
    )


def _with_pins(
    problem: JointProblem, inputs: DesignInputs, traced: TracedStations, offers: DeviceOffers
) -> JointProblem:
    """Return the problem in which each pinned device is part of a fixed station that feeds it."""
    kinds = {spec.name for spec in inputs.specs}
    for pin in inputs.settings.choices.pins if inputs.has_devices else ():
        for station in [] if pin.device in kinds else _feeders(pin, problem, inputs, traced):
            if (row := offers.pin(pin, station)) is not None:
                rows, costs = problem.stations.rows.copy(), problem.stations.site_costs.copy()
                rows[(traced.nodes.status == CANDIDATE) & ~offers.is_free(traced.nodes)] = 0
                rows[station] |= row
                costs[station] += offers.pinned.cost[-1]
                fixed = list(dict.fromkeys([*problem.fixed, station]))
                problem = replace(
                    problem, stations=replace(problem.stations, rows=rows, costs=costs), fixed=fixed
                )
                break
    return problem


def _feeders(pin: Pin, problem: JointProblem, inputs: DesignInputs, traced: TracedStations) -> list[int]:
    """Return stations that see a pin: the fixed ones, those of a design without devices, then others."""
    scene, target, additions = inputs.area.scene, inputs.settings.target, problem.additions
    xy = np.array(transformer(WGS84, scene.footprints.crs).transform(pin.lon, pin.lat))
    if pin.azimuth_deg is not None:
        facing = np.radians(pin.azimuth_deg)
        xy += _OFF_THE_WALL_M * np.array([np.sin(facing), np.cos(facing)])
    position = scene.terrain.lifted(np.array([[*xy, pin.height_m]]))
    sees = sight_matrix(scene.obstacles, traced.nodes.xyz, position)[:, 0]
    if target.budget is None:
        alone = stations_alone(problem, target.coverage or 0.0, 0).chosen
    else:
        alone = stations_for_budget(problem, target.budget, 0)
    ratios = additions.runs.sums(additions.weights) / additions.site_costs
    best = problem.candidates[np.argsort(-ratios, kind="stable")]
    left = np.inf if target.budget is None else target.budget - problem.start.cost
    affordable = best[traced.nodes.cost[best] <= left].tolist()
    new = [n for n in dict.fromkeys([*alone.stations, *affordable]) if sees[n] and n not in problem.fixed]
    return [n for n in problem.fixed if sees[n]] + new[:_FEEDERS_TRIED]


def _solve(problem: JointProblem, inputs: DesignInputs, traced: TracedStations) -> JointSolution:
    target, node_limit = inputs.settings.target, inputs.settings.siting.node_limit
    pool_size = _POOL_SIZE if inputs.settings.rates.enabled and node_limit else 0
    if target.budget is not None:
        return best_design(problem, target.budget, node_limit, target.budget_slack, pool_size)
    return cheapest_design(
        problem, target.coverage or 0.0, node_limit, traced.starts, pool_size, target.min_gain
    )


def _check_any_station(design: Selection, inputs: DesignInputs, traced: TracedStations) -> None:
    if design.stations:
        return
    budget = inputs.settings.target.budget
    cheapest = traced.nodes.cost.min() if len(traced.nodes) else min(spec.price for spec in inputs.specs)
    if budget is not None and (budget < cheapest or not len(traced.nodes)):
        raise NoStationSite(
            f"A budget of {budget:,.6g} buys no station: one costs at least {cheapest:,.6g}. Raise --budget, "
            "or name the stations that stand with --stations."
        )
    if budget is None and not inputs.settings.target.coverage:
        raise NoStationSite(
            "A coverage of 0 needs no station, so there is nothing to design. Raise --coverage."
        )
    raise NoStationSite(
        "No station on an allowed site serves any of the demand. Check the stations' power and reach, "
        "service.snr_db, and that the sites lie near the area."
    )


def _fed_within(devices: Nodes, design: Selection) -> Nodes:
    """Return the devices with each `station` as a row of the design's stations, not of the traced ones."""
    return devices.with_values(station=[design.stations.index(n) for n in devices.station.tolist()])


def _findings(solution: JointSolution, inputs: DesignInputs, traced: TracedStations) -> Findings:
    alone, is_new = solution.stations_only, traced.nodes.status == CANDIDATE
    n_new = int((traced.nodes.status[list(alone.chosen.stations)] != EXISTING).sum())
    has_budget = inputs.settings.target.budget is not None
    is_general = solution.is_proven or not inputs.has_devices
    # Few stations beyond a budget are traced, so their falling short does not show that devices are needed.
    break_even_price = None if has_budget and not alone.is_met else solution.break_even_price
    return Findings(
        n_candidates=traced.n_candidates,
        n_traced=int(is_new.sum()),
        ceiling=min(solution.ceiling, 1.0),
        planned_for=min(solution.planned_for, 1.0),
        is_met=solution.is_met or has_budget,
        lower_bound=solution.lower_bound,
        stations_alone=StationsAlone(
            n_new, alone.chosen.cost, alone.lower_bound, alone.chosen.covered, alone.is_met
        ),
        break_even_price=break_even_price,
        warnings=traced.warnings,
        n_feeders=None if is_general else int(is_new[list(solution.surveyed)].sum()),
    )

"""Tracing a station, or planning its cell, on a worker. A task holds all that it needs."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from risgeo.errors import InputError
from risgeo.geometry.mounts.spots import spot_size_m
from risgeo.inputs.demand.points import OUTSIDE, UNPLACED
from risgeo.optimise.choice.budget_curve import budget_curve
from risgeo.optimise.choice.curve_search import searched_by_count
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.pipeline import planner
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.execution.portable import with_paths, without_paths
from risgeo.pipeline.interference import trace_interference
from risgeo.pipeline.neighbours import Membership
from risgeo.pipeline.network.cell import Cell, id_digests
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.traces import trace_station
from risgeo.results import layers
from risgeo.results.content import building_ids
from risgeo.results.points import findings
from risgeo.results.sketch import sketch
from risgeo.results.summary.model import Summary
from risgeo.results.summary.plan import summarise
from risgeo.results.summary.throughput import quantiles_mbps
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import RobustnessSettings, Settings
from risgeo.support.native import one_thread
from risgeo.support.process import one_blas_thread

_THINNED_TRIALS = 20  # in place of the default


@dataclass(frozen=True)
class TraceTask:
    settings: Settings
    sources: dict[str, Any]  # excerpts of the inputs, by setting
    equipment: Equipment
    is_for_load: bool = False

    def run(self) -> bytes:
        survey = trace_interference if self.is_for_load else trace_station
        return survey(self.settings, self.sources, self.equipment).encoded()


@dataclass(frozen=True)
class CellTask:
    settings: Settings
    sources: dict[str, Any]
    member: Membership
    plugins: Plugins
    curve_depth: int | None  # how far the budget curve must go, if further than usual

    def run(self) -> bytes:
        settings = self.settings
        has_company = self.member.reaches or self.member.territory.neighbours
        if has_company and settings.sturdiness.trials == RobustnessSettings().trials:
            settings = changed(settings, {"sturdiness.trials": _THINNED_TRIALS})
        outcome = planner.run(settings, self.sources, self.plugins, member=self.member)
        return _report(outcome, self.curve_depth).encoded()


Task = TraceTask | CellTask


def portable(task: Task) -> Task:
    """Return the task without `Path` objects, so that a client on Windows can send it to Linux."""
    return replace(task, settings=without_paths(task.settings), sources=without_paths(task.sources))


def perform(task: Task) -> bytes | str:
    """A `Trace`, `Heard` or `Cell` in its stored form, or the reason why there is none."""
    try:
        with one_thread(), one_blas_thread():
            return replace(task, settings=with_paths(task.settings), sources=with_paths(task.sources)).run()
    except InputError as error:
        return str(error)
    except Exception as error:  # one cell must not cost the others
        return f"Planning it stopped with {error!r}. Run risgeo plan for this station to see where."


def _report(outcome: Outcome, curve_depth: int | None) -> Cell:
    table, panels = outcome.scene.footprints, layers.panels(outcome)
    outcome = replace(outcome, searches_curve=curve_depth is None)  # a survey goes too far for that
    ids = {
        "used": table["id"],
        "repaired": outcome.area.provenance.repaired,
        "skipped": outcome.area.provenance.skipped,
        "replaced_by_parts": outcome.area.provenance.replaced_by_parts,
        "height_assumed": table["id"][table["height_source"] == "default"],
        **building_ids(table),
    }
    summary, trials = summarise(outcome), outcome.assessment.trials
    assert summary.station is not None
    return Cell(
        summary=summary,
        panels=json.loads(panels.to_json(drop_id=True))["features"],
        panel_columns=list(panels.columns.drop("geometry")),
        outline=layers.to_layer(outcome, {}, [outcome.area.cell]).geometry[0].wkb_hex,
        by_neighbours=float(outcome.receivers.shares[outcome.coverage.by_neighbours].sum()),
        gains=_gains(outcome, curve_depth),
        moving_costs=_moving_costs(outcome),
        obstacles={kind: id_digests(each) for kind, each in ids.items()},
        sketch=sketch(outcome, summary.station.as_dict(), panels),
        points=_points(outcome),
        alternatives=json.loads(layers.alternatives(outcome).to_json(drop_id=True))["features"],
        gains_kept=(trials.kept.sum(axis=1) * outcome.receivers.people.sum()).tolist() if trials else [],
        cost_gains=_cost_gains(outcome, summary, curve_depth),
        throughputs=quantiles_mbps(outcome),
        depth_cost=_depth_cost(outcome),
    )


def _gains(outcome: Outcome, curve_depth: int | None) -> list[float]:
    """Return the people that 0, 1, 2, ... new panels add."""
    curve = outcome.budget_curve if curve_depth is None else budget_curve(outcome.siting, curve_depth)
    gains = [share - curve[0] for share in curve]
    if outcome.searches_curve:
        gains = searched_by_count(outcome.siting.problem, gains, outcome.settings.siting.node_limit)
    return (np.array(gains) * outcome.receivers.people.sum()).tolist()


def _depth_cost(outcome: Outcome) -> float:
    return float(outcome.siting.problem.site_costs.max(initial=outcome.settings.depth_cost))


def _cost_gains(outcome: Outcome, summary: Summary, curve_depth: int | None) -> list[list[float]]:
    people, settings = float(outcome.receivers.people.sum()), outcome.settings
    if curve_depth is not None and settings.target.budget is not None:
        steps = outcome.cost_curves(curve_depth * _depth_cost(outcome)).mix
        return [[step.cost, step.covered * people] for step in steps]
    curve = summary.cost_curve or []
    return [[each.cost, (each.coverage - curve[0].coverage) * people] for each in curve]


def _moving_costs(outcome: Outcome) -> list[tuple[bool, float]]:
    """For each new panel at its next best spot: whether the target is lost, and how many people are."""
    siting, sites, xy = outcome.siting, outcome.sites, outcome.coverage.sites.xyz[:, :2]
    problem, people, costs = siting.problem, outcome.receivers.people.sum(), []
    for site in sites:
        others = [other for other in sites if other != site]
        elsewhere = np.hypot(*(xy - xy[site]).T) > spot_size_m(outcome.settings.sites)
        best = problem.with_one_more(others)[elsewhere].max(initial=problem.covered(others))
        is_lost = siting.status != "budget" and best < siting.need - TOLERANCE
        costs.append((bool(is_lost), float((problem.covered(sites) - best) * people)))
    return costs


def _points(outcome: Outcome) -> dict[str, list[Any]] | None:
    """The findings for the points of one cell, by column."""
    if (points := outcome.receivers.points) is None:
        return None
    own = findings(outcome, points)[~np.isin(points.status, [OUTSIDE, UNPLACED])]
    return {name: json.loads(own[name].to_json(orient="values")) for name in own}

"""Designs: their cost beside a simple method's, the traced candidates beside all, and their time.

The simple method traces 60 stations that it picks by line of sight, and adds devices greedily. Its results
are for uniform demand on 4 m squares, without courtyards, trees or tolerance, with everything on facades at
6 m. The first two tables keep to those conditions. The second traces every candidate, which takes minutes.

`python -m benchmarks.design TABLE [CELL ...]` prints one of the tables costs, candidates and times.
RELEASE_PYTHON names the Python of an environment that holds release 0.2.0, for the last.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import risgeo
from benchmarks.common import print_table, reference_cells, run
from risgeo.optimise.set_cover.annealing import Annealer
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.pipeline.design.inputs import DesignInputs, read_design
from risgeo.pipeline.design.tracing import trace_candidates
from risgeo.pipeline.plugins import Plugins
from risgeo.scenario.options import OPTIONS
from risgeo.scenario.resolve import changed, resolve
from risgeo.support.progress import silent

TARGETS = (0.9, 0.95)
SIMPLE = {  # for each target: its count of stations alone, and the cost of its cheapest mix
    "Helsinki": ((3, 60), (4, 61.5)),
    "Kamppi": ((3, 50.5), (4, 80)),
    "Manhattan": ((5, 100), (7, 123)),
    "Nantes": ((11, 202.5), (14, 264.5)),
    "Monaco": ((8, 139.5), (11, 178)),
}
CONDITIONS: dict[str, Any] = {
    "cell.radius_m": 200,
    "cell.grid_m": 4,
    "density.courtyards": "drop",
    "trees.osm": False,
    "sites.mounts": "facade",
    "sites.min_height_m": 6,
    "sites.max_height_m": 6,
    "sites.tolerance_m": 0,
    "sturdiness.trials": 0,
    "costs.facade": 0.5,
    "devices": [
        {"name": "medium", "n_elements": 4096, "price": 1},
        {"name": "large", "n_elements": 16384, "price": 2.5},
        {"name": "repeater", "kind": "repeater", "price": 4},
        {"name": "station", "kind": "station", "price": 19.5},
    ],
}
_STATION_COST = 20  # with its mount
_ANNEALING_ROUNDS = 5000


def _cells(names: Sequence[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each cell's settings under the simple method's conditions."""
    for name, arguments in reference_cells(*(names or SIMPLE)).items():
        yield name, {OPTIONS[each].key: arguments[each] for each in ("buildings", "lon", "lat")} | CONDITIONS


def _cost_rows(names: Sequence[str]) -> Iterator[list[str]]:
    for name, settings in _cells(names):
        for target, (count, cost) in zip(TARGETS, SIMPLE[name], strict=True):
            plan = risgeo.design(coverage=target, coverage_only=True, settings=settings)
            summary = risgeo.Summary.model_validate(plan.summary)
            assert summary.design
            assert summary.cost
            yield [
                f"{name}, {target:.0%}",
                f"{summary.design.stations_only.stations_new} ({count})",
                f"{summary.design.stations_new} and {len(plan.panels)} devices",
                f"{summary.cost.total:g} ({cost:g})",
                f"{summary.cost.total / cost - 1:+.1%}",
            ]


def _traced(inputs: DesignInputs, changes: dict[str, Any]) -> CoverProblem:
    traced = trace_candidates(replace(inputs, settings=changed(inputs.settings, changes)), silent)
    return CoverProblem(traced.rows, inputs.area.receivers.shares, traced.nodes.spot)


def _candidate_rows(names: Sequence[str]) -> Iterator[list[str]]:
    def most(problem: CoverProblem, count: int) -> float:
        return Annealer(problem).fullest([], count, _ANNEALING_ROUNDS).covered

    for name, settings in _cells(names):
        inputs = read_design(resolve(None, settings | {"design.enabled": True}), {}, Plugins(), silent)
        every = _traced(inputs, {"siting.station_effort": "all"})
        for target in TARGETS:
            for_target = _traced(inputs, {"target.coverage": target})
            count = len(Annealer(for_target).cheapest([], target, 1, _ANNEALING_ROUNDS))
            for_budget = _traced(inputs, {"target.coverage": None, "target.budget": count * _STATION_COST})
            best = most(every, count)
            yield [
                f"{name}, {target:.0%}",
                str(count),
                f"{best:.1%} of {len(every.rows):,}",
                *(f"{100 * (most(p, count) - best):+.1f} of {len(p.rows)}" for p in (for_target, for_budget)),
            ]


def _time_rows(names: Sequence[str]) -> Iterator[list[str]]:
    release = os.environ.get("RELEASE_PYTHON")
    for name, cell in reference_cells(*names).items():
        plan_s = min(
            run("plan", cell, "--coverage-only", python=release or sys.executable).seconds for _ in range(2)
        )
        for courtyards in ("drop", "keep"):
            design = run("design", cell, "--coverage-only", f"--set=density.courtyards={courtyards}")
            yield [
                f"{name}, {courtyards}",
                str(design.summary["design"]["stations_new"]),
                f"{design.seconds:.1f} s",
                f"{plan_s:.1f} s" if release else f"{plan_s:.1f} s, this version's",
                f"{design.seconds / plan_s:.1f}",
                f"{design.mebibytes:.0f} MiB",
            ]


TABLES = {
    "costs": (("Cell", "Stations alone (simple)", "The mix", "Its cost (simple)", "Difference"), _cost_rows),
    "candidates": (
        ("Cell", "Stations", "Best of all", "Traced for the target, points", "For their cost as a budget"),
        _candidate_rows,
    ),
    "times": (("Cell, courtyards", "Stations", "Design", "Plan in 0.2.0", "Ratio", "Memory"), _time_rows),
}


def main(tables: Sequence[str] = ("times", "costs", "candidates"), cells: Sequence[str] = ()) -> None:
    """The times come first, since a child's peak memory starts from its parent's."""
    for header, rows in (TABLES[each] for each in tables):
        print_table(header, rows(cells))
        print()


if __name__ == "__main__":
    main(sys.argv[1:2] or ("times", "costs", "candidates"), sys.argv[2:])

"""The paper's results table, and the figures of its procedure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pandas import DataFrame

from risgeo.optimise.tuning.baselines import Contender
from risgeo.optimise.tuning.tuner import SearchResult
from risgeo.paper import charts, maps
from risgeo.paper.experiment import Effort, Experiment, rate_columns
from risgeo.pipeline.outcome import Outcome

EFFORT = Effort(evaluations=30, search_drops=48, batches=8, batch_drops=48)


def run(
    experiments: Sequence[Experiment], outcomes: Sequence[Outcome]
) -> tuple[dict[str, DataFrame], dict[str, Figure]]:
    """Plan each scenario. Gains are over no panels, with the same beamformer."""
    rows, steps, cases = [], [], []
    for done, (experiment, outcome) in enumerate(zip(experiments, outcomes, strict=True)):
        experiment.progress("Planning the scenarios", done, len(experiments))
        name, search = outcome.settings.name or "Scenario", outcome.tuner().search()
        rows.append({"scenario": name} | _results(experiment, outcome, search))
        trace = zip(search.trace, np.maximum.accumulate(search.trace), strict=True)
        steps += [(name, number, value, best) for number, (value, best) in enumerate(trace, 1)]
        cases.append(maps.Case(name, outcome, search.sites))
    convergence = DataFrame(steps, columns=["scenario", "evaluation", "value_bps_hz", "best_bps_hz"])
    table = DataFrame(rows)
    figures = {
        "scenarios": _draw_rates(table),
        "layouts": maps.layouts(cases),
        "clusters": maps.clusters(cases),
        "preliminary_sets": maps.preliminary_sets(cases),
        "final_sets": maps.final_sets(cases),
        "convergence": _draw_convergence(convergence),
    }
    return {"scenarios": table, "convergence": convergence}, figures


def _results(experiment: Experiment, outcome: Outcome, search: SearchResult) -> dict[str, Any]:
    tuner = outcome.tuner()
    placed = Contender.on(tuner, search.sites)
    rates, bare = (experiment.measure(each, tuner.trial) for each in (placed, placed.bare(tuner.siting)))
    return {
        "status": outcome.siting.status,
        "users_mean": outcome.settings.users.mean,
        "panels": len(placed.panels),
        "positions_m": " ".join(f"({x:.1f}, {y:.1f})" for x, y, _ in placed.panels.xyz),
        "coverage_without_ris": outcome.siting.without_ris,
        "coverage": placed.coverage,
    } | rate_columns(rates, bare)


def _draw_rates(table: DataFrame) -> Figure:
    figure, (rate, gain) = charts.row_of_axes("Sum rate by scenario", 2)
    rate.set_ylabel(charts.RATE_LABEL)
    gain.set_ylabel("Gain over no RIS, bit/s/Hz")
    for axes, column in ((rate, "sum_rate"), (gain, "gain")):
        positions, errors = np.arange(len(table)), table[f"{column}_ci95"]
        axes.bar(positions, table[f"{column}_bps_hz"], 0.6, yerr=errors, capsize=4, color=charts.COLOURS[6])
        axes.set_xticks(positions, table["scenario"].str.slice(0, 40), parse_math=False)
        axes.set_xlim(-0.8, len(table) - 0.2)
    return figure


def _draw_convergence(table: DataFrame) -> Figure:
    figure, (axes,) = charts.row_of_axes("Convergence of the Bayesian search", 1)
    for colour, (name, rows) in zip(charts.COLOURS, table.groupby("scenario", sort=False), strict=False):
        axes.plot(rows["evaluation"], rows["value_bps_hz"], ".", color=colour, alpha=0.5)
        axes.step(rows["evaluation"], rows["best_bps_hz"], where="post", color=colour)
        end = (len(rows), rows["best_bps_hz"].iloc[-1])
        axes.annotate(
            name[:20], end, (6, 0), textcoords="offset points", color=colour, va="center", parse_math=False
        )
    axes.set(xlabel="Evaluation (line: the best so far)", ylabel="Sum rate on the search's drops, bit/s/Hz")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure

"""The paper's results table, and the figures of its procedure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pandas import DataFrame

from risgeo.optimise.tuning.baselines import Contender
from risgeo.optimise.tuning.tuner import SearchResult
from risgeo.paper import charts, plans
from risgeo.paper.bench import Bench, Effort, rate_columns
from risgeo.pipeline.outcome import Outcome

EFFORT = Effort(evaluations=30, search_drops=48, batches=8, batch_drops=48)


def run(
    benches: Sequence[Bench], outcomes: Sequence[Outcome]
) -> tuple[dict[str, DataFrame], dict[str, Figure]]:
    """Plan each scenario. Gains are over no panels, with the same beamformer."""
    rows, steps, cases = [], [], []
    for done, (bench, outcome) in enumerate(zip(benches, outcomes, strict=True)):
        bench.progress("Planning the scenarios", done, len(benches))
        name, search = outcome.settings.name or "Scenario", outcome.tuner().search()
        rows.append({"scenario": name} | _results(bench, outcome, search))
        trace = zip(search.trace, np.maximum.accumulate(search.trace), strict=True)
        steps += [(name, number, value, best) for number, (value, best) in enumerate(trace, 1)]
        cases.append(plans.Case(name, outcome, search.sites))
    convergence = DataFrame(steps, columns=["scenario", "evaluation", "value_bps_hz", "best_bps_hz"])
    table = DataFrame(rows)
    figures = {
        "scenarios": _draw_rates(table),
        "layouts": plans.layouts(cases),
        "clusters": plans.clusters(cases),
        "preliminary_sets": plans.preliminary_sets(cases),
        "final_sets": plans.final_sets(cases),
        "convergence": _draw_convergence(convergence),
    }
    return {"scenarios": table, "convergence": convergence}, figures


def _results(bench: Bench, outcome: Outcome, search: SearchResult) -> dict[str, Any]:
    tuner = outcome.tuner()
    placed = Contender.on(tuner, search.sites)
    rates, bare = (bench.measure(each, tuner.trial) for each in (placed, placed.bare(tuner.siting)))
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
    for axes, column, label in (
        (rate, "sum_rate", charts.RATE_LABEL),
        (gain, "gain", "Gain over no RIS, bit/s/Hz"),
    ):
        positions, errors = np.arange(len(table)), table[f"{column}_ci95"]
        axes.bar(positions, table[f"{column}_bps_hz"], 0.6, yerr=errors, capsize=4, color=charts.COLOURS[6])
        axes.set_xticks(positions, table["scenario"].str.slice(0, 40), parse_math=False)
        axes.set(ylabel=label, xlim=(-0.8, len(table) - 0.2))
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

"""Rate, coverage and the size of the search space against the coverage threshold."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from pandas import DataFrame

from risgeo.optimise.tuning.baselines import Contender
from risgeo.paper import charts
from risgeo.paper.experiment import Effort, Experiment, rate_columns
from risgeo.pipeline.outcome import Outcome
from risgeo.report.wording import counted
from risgeo.scenario.settings import GOALS

EFFORT = Effort(evaluations=24, search_drops=24, batches=8, batch_drops=32)

_QUICK = (0, 0.25, 0.5, 0.625, 0.75, 0.875, 0.95)
_FINE = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.95, 1)


def sweep(experiment: Experiment, outcome: Outcome) -> DataFrame:
    """Sweep `target.coverage` if the scenario sets it, else `target.recover`. Gains are over the first row.

    A threshold above the ceiling has a row without results.
    """
    goal = "recover" if outcome.settings.target.coverage is None else "coverage"
    thresholds, rows, first = _FINE if experiment.effort.publication else _QUICK, [], None
    for done, threshold in enumerate(thresholds):
        experiment.progress("Sweeping the threshold", done, len(thresholds))
        target = {f"target.{name}": threshold if name == goal else None for name in GOALS}
        tuner = experiment.sited(target).tuner()
        siting = tuner.siting
        rows.append({"goal": goal, "threshold": float(threshold), "status": siting.status})
        if siting.status == "unreachable":
            continue
        partition = siting.partition
        sets = partition.final_sets if partition else siting.problem.stand_ins(siting.sites, siting.need)
        placed = Contender.on(tuner, tuner.search().sites)
        rates = experiment.measure(placed, tuner.trial)
        first = rates if first is None else first
        rows[-1] |= {
            "panels": len(placed.panels),
            "coverage": placed.coverage,
            "candidate_sites": len({site for sites in sets for site in sites.tolist()}),
            "placements_log10": sum(math.log10(len(sites)) for sites in sets),
        } | rate_columns(rates, first)
    return DataFrame(rows)


def draw(table: DataFrame) -> Figure:
    figure, (rate, coverage, space) = charts.row_of_axes("Coverage threshold", 3)
    met = table[table["status"] != "unreachable"]
    for axes, column, label in (
        (rate, "sum_rate_bps_hz", charts.RATE_LABEL),
        (coverage, "coverage", "Coverage achieved"),
        (space, "candidate_sites", "Search space: candidate sites"),
    ):
        charts.line(axes, met, "threshold", column)
        axes.set(xlabel=f"Threshold (--{table['goal'][0]})", ylabel=label, xlim=(-0.06, 1.06))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    for row in met[met["panels"].diff() != 0].itertuples():
        where = (row.threshold, row.sum_rate_bps_hz)
        label = counted(int(row.panels), "panel")
        rate.annotate(label, where, (-4, 8), textcoords="offset points", fontsize=8)
    coverage.set_ylim(0, 1.03)
    coverage.yaxis.set_major_formatter(PercentFormatter(1))
    space.set_ylim(bottom=0)
    space.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure

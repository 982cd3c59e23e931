"""Rate against the number of panels and of their elements."""

from dataclasses import replace

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.optimise.choice.goals import Siting, spend
from risgeo.optimise.tuning.baselines import Contender
from risgeo.optimise.tuning.tuner import Tuner
from risgeo.paper import charts
from risgeo.paper.experiment import Effort, Experiment, rate_columns
from risgeo.pipeline.outcome import Outcome
from risgeo.report.wording import counted
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import Settings

EFFORT = Effort(evaluations=10, search_drops=16, batches=5, batch_drops=20)

_PANELS = (1, 2, 3, 4, 5)
_ELEMENTS = (100, 200, 300, 400, 500)
_SIDES = (0.6, 0.8, 1, 1.2, 1.4)  # a planar panel of a few hundred elements is far too small to matter


def sweep(experiment: Experiment, outcome: Outcome) -> DataFrame:
    """Sweep counts and sizes.

    Sites are tuned once a count, at the scenario's own size of panel. Gains are over one panel fewer.
    """
    base, settings = outcome.tuner(), outcome.settings
    if len(set(outcome.coverage.sites.spot)) < _PANELS[-1]:
        raise InputError(f"This study needs {_PANELS[-1]} sites that see the station. Allow more sites.")
    side = settings.radio.n_elements**0.5
    sizes = [round(side * scale) ** 2 for scale in _SIDES] if settings.radio.directional else _ELEMENTS
    resized = {n: changed(settings, {"radio.n_elements": n, "radio.element_rows": None}) for n in sizes}
    models = {count: experiment.plugins.model(each, outcome.equipment) for count, each in resized.items()}
    fewer = {
        count: experiment.measure(Contender.on(base, []).with_system(model=model), base.trial)
        for count, model in models.items()
    }
    rows = []
    for n_panels in _PANELS:
        experiment.progress("Sweeping panels and elements", n_panels - 1, len(_PANELS))
        tuner = replace(base, siting=_with_count(base, n_panels, settings))
        placed = Contender.on(tuner, tuner.search().sites)
        for count, model in models.items():
            rates = experiment.measure(placed.with_system(model=model), base.trial)
            row = {"panels": n_panels, "elements": count, "coverage": placed.coverage}
            rows.append(row | rate_columns(rates, fewer[count]))
            fewer[count] = rates
    return DataFrame(rows)


def _with_count(tuner: Tuner, count: int, settings: Settings) -> Siting:
    """Choose exactly `count` new panels, held to the scenario's target or to what so few can cover."""
    siting = spend(tuner.siting, count, settings.target.budget_slack, settings.siting.node_limit)
    sites = siting.sites
    while len(sites) < count:
        sites = [*sites, int(siting.problem.with_one_more(sites).argmax())]
    return replace(siting, sites=sites, planned_for=min(siting.planned_for, tuner.siting.planned_for))


def draw(table: DataFrame) -> Figure:
    figure, (rate, gain, coverage) = charts.row_of_axes("Panels and elements", 3)
    counts, sizes = table["panels"].unique(), table["elements"].unique()
    labels = {count: counted(count, "panel") for count in counts}
    charts.lines(rate, table, "elements", "sum_rate_bps_hz", "panels", labels)
    rate.set(xlabel="Elements on each panel", ylabel=charts.RATE_LABEL, xticks=sizes)
    charts.lines(gain, table, "panels", "gain_bps_hz", "elements", {n: f"{n} elements" for n in sizes})
    gain.axhline(0, color="black", linewidth=0.6)
    gain.set(xlabel="Panels", ylabel="Gain of the last panel, bit/s/Hz", xticks=counts)
    charts.line(coverage, table.drop_duplicates("panels"), "panels", "coverage")
    coverage.set(xlabel="Panels", ylabel="Coverage", xticks=counts, ylim=(0, 1.03))
    coverage.yaxis.set_major_formatter(PercentFormatter(1))
    rate.legend(frameon=False, ncols=2, fontsize=9)
    gain.legend(frameon=False, fontsize=9)
    return figure

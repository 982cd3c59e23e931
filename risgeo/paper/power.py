"""Rate and coverage against transmit power, beside the baselines. Each power is planned afresh."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from pandas import DataFrame

from risgeo.optimise.tuning.baselines import contenders
from risgeo.paper import charts
from risgeo.paper.experiment import Effort, Experiment, rate_columns
from risgeo.pipeline.outcome import Outcome

EFFORT = Effort(evaluations=14, search_drops=20, batches=6, batch_drops=32)


def sweep(experiment: Experiment, outcome: Outcome) -> DataFrame:
    """Sweep from 30 dB below the scenario's power to 10 dB above. Gains are over no RIS."""
    step_db = 5 if experiment.effort.publication else 10
    powers_dbm = outcome.settings.radio.power_dbm + np.arange(-30, 11, step_db)
    rows = []
    for done, power_dbm in enumerate(powers_dbm.tolist()):
        experiment.progress("Sweeping the power", done, len(powers_dbm))
        tuner = experiment.sited({"radio.power_dbm": power_dbm}).tuner()
        field = contenders(tuner, tuner.search().sites)
        rates = {method: experiment.measure(each, tuner.trial) for method, each in field.items()}
        rows += [
            {"power_dbm": power_dbm, "method": method, "panels": len(each.panels), "coverage": each.coverage}
            | rate_columns(rates[method], rates["no_ris"])
            for method, each in field.items()
        ]
    return DataFrame(rows)


def draw(table: DataFrame) -> Figure:
    figure, (rate, gain, coverage) = charts.row_of_axes("Transmit power", 3)
    for axes, column, label in (
        (rate, "sum_rate_bps_hz", charts.RATE_LABEL),
        (gain, "gain_bps_hz", "Gain over no RIS, bit/s/Hz"),
        (coverage, "coverage", "Coverage (random phases: as planned)"),
    ):
        shown = table[table["method"] != "random_phases"] if axes is coverage else table
        charts.lines(axes, shown, "power_dbm", column, "method", charts.METHODS)
        axes.set(xlabel="Transmit power, dBm", ylabel=label)
    coverage.set_ylim(0, 1.03)
    coverage.yaxis.set_major_formatter(PercentFormatter(1))
    rate.legend(frameon=False)
    return figure

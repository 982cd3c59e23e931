"""Rate against the quality of channel state information (CSI). Sites are tuned once, under perfect CSI."""

from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.optimise.tuning.baselines import Contender
from risgeo.paper import charts
from risgeo.paper.experiment import Effort, Experiment, rate_columns
from risgeo.pipeline.outcome import Outcome
from risgeo.radio.estimation import ImperfectCsi

EFFORT = Effort(evaluations=24, search_drops=24, batches=6, batch_drops=32)

_LABELS = {"planned": "Planned", "no_ris": "No RIS, same beamformer"}
_NMSE = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 0.5)
_FEEDBACK_GAINS_DB = (-120.0, -100.0, -80.0, -60.0, -40.0)


def sweep(experiment: Experiment, outcome: Outcome) -> DataFrame:
    """Sweep errors of a set NMSE, then pilots on all links. Gains are over perfect CSI."""
    if outcome.simulator.system.estimator is not None:
        raise InputError(
            "This study sets the channel knowledge itself. Remove your estimator, or add "
            "--set csi.pilots=none --set csi.nmse=0."
        )
    tuner = outcome.tuner()
    placed = Contender.on(tuner, tuner.search().sites)
    field = {"planned": placed, "no_ris": placed.bare(tuner.siting)}
    perfect = {method: experiment.measure(each, tuner.trial) for method, each in field.items()}
    exact: dict[str, Any] = {"knowledge": "perfect", "nmse": None, "feedback_gain_db": None}
    rows = [exact | {"method": method} | rate_columns(rates, rates) for method, rates in perfect.items()]
    cases = [({"knowledge": "nmse", "nmse": nmse}, ImperfectCsi(nmse=nmse)) for nmse in _NMSE] + [
        ({"knowledge": "pilots", "feedback_gain_db": gain_db}, ImperfectCsi("both", gain_db))
        for gain_db in _FEEDBACK_GAINS_DB
    ]
    for done, (columns, estimator) in enumerate(cases):
        experiment.progress("Sweeping the channel error", done, len(cases))
        for method, each in field.items():
            rates = experiment.measure(each.with_system(estimator=estimator), tuner.trial)
            rows.append(columns | {"method": method} | rate_columns(rates, perfect[method]))
    return DataFrame(rows)


def draw(table: DataFrame) -> Figure:
    figure, (by_error, by_pilots) = charts.row_of_axes("Channel knowledge (dashed: perfect)", 2)
    for axes, knowledge, column, label in (
        (by_error, "nmse", "nmse", "Error of set size: NMSE"),
        (by_pilots, "pilots", "feedback_gain_db", "Pilots with analog feedback: its gain, dB"),
    ):
        rows = table[table["knowledge"] == knowledge]
        charts.lines(axes, rows, column, "sum_rate_bps_hz", "method", _LABELS)
        for row in table[table["knowledge"] == "perfect"].itertuples():
            colour = charts.COLOURS[list(_LABELS).index(row.method)]
            axes.axhline(row.sum_rate_bps_hz, color=colour, linestyle="--", linewidth=1)
        axes.set(xlabel=label, ylabel=charts.RATE_LABEL)
        axes.set_ylim(bottom=0)
    by_error.set_xscale("log")
    by_error.legend(frameon=False, loc="lower left")
    return figure

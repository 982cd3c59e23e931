"""What all studies do: set a scenario up, and measure rates on common drops."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from risgeo.optimise.tuning.baselines import Contender
from risgeo.pipeline import planner
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.plugins import Plugins
from risgeo.radio.simulation.drops import REPORT, stratified_drops
from risgeo.radio.simulation.expectation import Interval
from risgeo.radio.simulation.trial import Trial
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats
from risgeo.support.progress import Progress


@dataclass(frozen=True)
class Effort:
    """The size of a search, and of the measurement that follows it."""

    evaluations: int
    search_drops: int
    batches: int
    batch_drops: int
    publication: bool = False


@dataclass(frozen=True)
class Experiment:
    """One scenario under study, with the effort that is spent on it."""

    settings: Settings
    effort: Effort
    plugins: Plugins
    progress: Progress

    def sited(self, changes: Mapping[str, Any] | None = None) -> Outcome:
        """Plan up to the choice of sites, without rates, and with other values for some settings."""
        settings = changed(self.settings, {"rates.enabled": False, **(changes or {})})
        return planner.run(settings, {}, self.plugins)

    def measure(self, contender: Contender, trial: Trial) -> Floats:
        """Return the mean sum rate in each batch of fresh drops. Every contender meets the same drops.

        A batch is stratified, which removes most of the spread that the number of users causes.
        Batches are independent, so Student's interval holds for their means.
        """
        simulator, effort = contender.simulator, self.effort
        draw_batch = partial(stratified_drops, simulator.demand, trial.users, effort.batch_drops)
        drops = [drop for n in range(effort.batches) for drop in draw_batch((trial.seed, REPORT, n))]
        return simulator.sum_rates(contender.panels, drops).reshape(effort.batches, -1).mean(axis=1)


def rate_columns(batches: Floats, reference: Floats) -> dict[str, float]:
    """Return the rate and its gain over a reference on the same drops, with 95% half-widths."""
    rate, gain = Interval.of(batches), Interval.of(np.subtract(batches, reference))
    return {
        "sum_rate_bps_hz": rate.mean,
        "sum_rate_ci95": rate.half_width,
        "gain_bps_hz": gain.mean,
        "gain_ci95": gain.half_width,
    }

"""Expected sum rates with confidence intervals, from drops that no search has seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

from risgeo.radio.simulation.drops import REPORT, independent_drops
from risgeo.radio.simulation.simulator import Known, RateCase
from risgeo.radio.simulation.trial import Trial
from risgeo.support.arrays import Floats
from risgeo.support.progress import Progress, silent

_BATCH = 256


@dataclass(frozen=True)
class Interval:
    """A mean over drops, and half the width of its 95% confidence interval."""

    mean: float
    half_width: float
    drops: int

    @classmethod
    def of(cls, samples: Floats) -> Self:
        error = samples.std(ddof=1) / np.sqrt(len(samples))
        return cls(float(samples.mean()), float(stats.t.ppf(0.975, len(samples) - 1) * error), len(samples))

    @classmethod
    def of_sums(cls, user_rates: list[Floats]) -> Self:
        """Return the interval of the sum rate, from the rates of each drop's users."""
        return cls.of(np.array([rates.sum() for rates in user_rates]))

    def drops_needed(self, precision: float) -> int:
        """Return how many drops would bring the half width down to this share of the mean."""
        return int(np.ceil(self.drops * (self.half_width / (precision * self.mean)) ** 2)) if self.mean else 0


def sample_rates(
    cases: Mapping[str, RateCase], trial: Trial, progress: Progress = silent
) -> dict[str, list[Floats]]:
    """Return the users' rates in each case, on the same fresh drops, as many as its interval needs."""
    options, size, demand = trial.rates, trial.n_drops(_BATCH), next(iter(cases.values())).simulator.demand
    samples: dict[str, list[Floats]] = {name: [] for name in cases}
    wanted = dict.fromkeys(cases, min(size, options.max_drops))
    for batch, done in enumerate(range(0, options.max_drops, size)):
        open_cases = [name for name in cases if len(samples[name]) == done < wanted[name]]
        count = min(size, options.max_drops - done)
        drops = independent_drops(demand, trial.users, count, (trial.seed, REPORT, batch))
        known: Known = {}
        for name in open_cases:
            samples[name] += cases[name].simulator.user_rates(cases[name].panels, drops, known)
            needed = min(Interval.of_sums(samples[name]).drops_needed(options.precision), options.max_drops)
            wanted[name] = max(needed, len(samples[name]))
            progress("Measuring rates", sum(map(len, samples.values())), sum(wanted.values()))
        if not open_cases:
            break
    return samples

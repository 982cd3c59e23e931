"""What users get under the fair scheduler, with 95% intervals, on drops that no search has seen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from risgeo.model.nodes import Nodes
from risgeo.radio.simulation.drops import THROUGHPUT, busy_drops, independent_drops, user_counts
from risgeo.radio.simulation.expectation import Interval
from risgeo.radio.simulation.simulator import Known, Simulator
from risgeo.radio.simulation.trial import LEAST_DROPS, Trial
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.progress import Progress, silent

_USERS = 8  # over rates.precision squared: shares are then known to about a third of that
_OF_DESIGNS = 0.08  # elsewhere: users for each drop of the sum rate, since each costs about two designs
_BATCH_USERS = 4096  # for each cell
_FLOOR_BPS_HZ = 0.01  # keeps the logarithm finite for users who get nothing


@dataclass(frozen=True)
class Throughputs:
    """The throughput of every user of many drops, in bit/s/Hz."""

    rates: Floats
    points: Ints
    drop: Ints
    n_drops: int
    busy: float = 1.0  # the share of the time that the drops stand for; the rest has no user
    n_cells: int = 1

    @classmethod
    def of(cls, rates: list[Floats], points: list[Ints], busy: float = 1.0, n_cells: int = 1) -> Self:
        drop = np.repeat(np.arange(len(rates)), list(map(len, rates)))
        return cls(np.concatenate(rates), np.concatenate(points), drop, len(rates), busy, n_cells)

    @property
    def cell(self) -> Interval:
        """The throughput of a cell; with several, that of the average one."""
        totals = np.bincount(self.drop, self.rates, self.n_drops).astype(float)
        return Interval.of(totals * self.busy / self.n_cells)

    def share(self, is_counted: Bools) -> Interval:
        """Return a share of users. Those of a drop are dependent, so it is a ratio estimate over drops."""
        sizes, counted = (np.bincount(self.drop, each, self.n_drops) for each in (None, is_counted))
        share = float(is_counted.sum() / max(len(is_counted), 1))
        spread = Interval.of((counted - share * sizes) / max(sizes.mean(), 1e-9))
        return Interval(share, spread.half_width, self.n_drops)

    def quantiles(self, levels: Floats, among: Bools | None = None) -> Floats:
        rates = self.rates if among is None else self.rates[among]
        return np.quantile(rates if len(rates) else [0.0], np.clip(levels, 0, 1))

    def median(self) -> Floats:
        """Return the median and the ends of its interval, which follow from that of the share under it."""
        half_width = self.share(self.rates <= self.quantiles(np.array(0.5))).half_width
        return self.quantiles(0.5 + half_width * np.array([0, -1, 1]))


def fairness(rates: list[Floats]) -> float:
    """Return the users' geometric mean, which the scheduler maximises."""
    everyone = np.concatenate(rates) + _FLOOR_BPS_HZ
    return float(np.exp(np.log(everyone).mean())) - _FLOOR_BPS_HZ if len(everyone) else 0.0


def sample_throughput(
    simulator: Simulator,
    cases: Mapping[str, Nodes],
    trial: Trial,
    n_designed: int,
    progress: Progress = silent,
) -> dict[str, Throughputs]:
    """Measure the throughputs of each case on the same drops. `n_designed` drops went into the sum rate."""
    is_quiet = trial.users.mean < 1  # most drops would be empty, and say nothing of what a user gets
    busy = float(user_counts(trial.users).sf(0)) if is_quiet else 1.0
    options, mean, draw = trial.rates, trial.users.mean / busy, busy_drops if is_quiet else independent_drops
    n_users = _USERS / options.precision**2
    n_users = n_users if simulator.system.focuses else min(n_users, _OF_DESIGNS * n_designed * trial.n_cells)
    count = min(max(math.ceil(n_users / mean), LEAST_DROPS), options.max_drops)
    size, points = math.ceil(_BATCH_USERS * trial.n_cells / mean), list[Ints]()
    rates: dict[str, list[Floats]] = {name: [] for name in cases}
    for done in range(0, count, size):
        progress("Measuring throughput", done, count)
        seed, known = (trial.seed, THROUGHPUT, done), Known()
        drops = draw(simulator.demand, trial.users, min(size, count - done), seed)
        points += [drop.points for drop in drops]
        for name, panels in cases.items():
            rates[name] += simulator.user_rates(panels, drops, known, options.layers)
    progress("Measuring throughput", count, count)
    return {name: Throughputs.of(each, points, busy, trial.n_cells) for name, each in rates.items()}

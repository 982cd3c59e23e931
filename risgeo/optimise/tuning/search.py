"""The search for the best expected rate, whatever is moved: common random numbers, then a confirmation."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from risgeo.model.receivers import Receivers
from risgeo.optimise.tuning.bayesian import Evaluations, Member, maximise
from risgeo.radio.simulation.drops import CONFIRM, SEARCH, stratified_drops
from risgeo.radio.simulation.simulator import Known, RateCase
from risgeo.radio.simulation.throughput import fairness
from risgeo.radio.simulation.trial import Trial
from risgeo.support.arrays import Floats
from risgeo.support.progress import Progress

_FINALISTS = 3
_CONFIRM_FACTOR = 3  # times the search's drops


@dataclass(frozen=True)
class RateSearch(Generic[Member]):
    """A search among members, such as placements of devices, each of which stands for a `RateCase`."""

    case_of: Callable[[Member], RateCase]
    demand: Receivers
    trial: Trial
    step: str  # its name in the progress report
    progress: Progress

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.trial.seed, SEARCH, 1])

    def objective(self, stream: int = SEARCH, factor: int = 1) -> Callable[[Member], float]:
        """Return a function for a member's mean sum rate or fairness, on common random numbers."""
        trial, known = self.trial, Known()
        count = trial.n_drops(trial.search.drops) * factor
        drops = stratified_drops(self.demand, trial.users, count, (trial.seed, stream))

        def value(member: Member) -> float:
            simulator, panels = self.case_of(member)
            if trial.search.objective == "fair":
                return fairness(simulator.user_rates(panels, drops, known, trial.rates.layers))
            return float(simulator.sum_rates(panels, drops, known).mean())

        return value

    def counted_objective(self) -> Callable[[Member], float]:
        """Return the objective, which also reports the progress."""
        objective, calls, total = self.objective(), itertools.count(1), self.trial.search.evaluations + 1
        self.progress(self.step, 0, total)

        def evaluate(member: Member) -> float:
            self.progress(self.step, next(calls), total)
            return objective(member)

        return evaluate

    def over_pool(self, pool: Sequence[Member], features: Floats, first: list[int]) -> Evaluations[Member]:
        """Evaluate the most promising members of a pool, as `maximise` picks them."""
        evaluate, count = self.counted_objective(), self.trial.search.evaluations
        trials = maximise(lambda number: evaluate(pool[number]), features, first, count, self.rng)
        return Evaluations([pool[number] for number in trials.members], trials.values)

    def confirm(self, seeded: list[Member], trials: Evaluations[Member]) -> Member:
        """Evaluate the leaders again on new drops, since the best of many noisy values is partly luck."""
        finalists = list(dict.fromkeys([*seeded, *trials.best_first[:_FINALISTS]]))
        winner = finalists[0]
        if len(finalists) > 1:
            winner = max(finalists, key=self.objective(CONFIRM, _CONFIRM_FACTOR))
        self.progress(self.step, 1, 1)
        return winner

"""The paper's problem P2: among placements that keep the target, the one with the best expected rate."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.model.nodes import Nodes
from risgeo.model.options import ServiceOptions
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.tuning.bayesian import Choice, feature_rows, maximise, maximise_over_sets
from risgeo.optimise.tuning.estimate import LinkBudget
from risgeo.optimise.tuning.pool import aligned, build_pool
from risgeo.radio.simulation.drops import CONFIRM, POOL, SEARCH, stratified_drops
from risgeo.radio.simulation.expectation import Interval, sample_rates
from risgeo.radio.simulation.simulator import Known, Simulator
from risgeo.radio.simulation.throughput import Throughputs, fairness, sample_throughput
from risgeo.radio.simulation.trial import Trial
from risgeo.support.arrays import Floats, Ints
from risgeo.support.progress import Progress, silent

_STEP = "Tuning positions"
_LARGEST_SIZE = 2**53  # that every JSON reader holds exactly
_FINALISTS = 3
_CONFIRM_FACTOR = 3  # times the search's drops


@dataclass(frozen=True)
class SearchSpace:
    """Placements (n_placements, n_panels), the coverage-only one first, as the search sees them."""

    pool: Ints
    features: Floats
    first: list[int]


@dataclass(frozen=True)
class SearchResult:
    """The tuned sites, and how they were found."""

    sites: list[int]
    size: int  # of the pool, or of the product of the sets
    trace: list[float]  # the value of each evaluation, on the search's own drops


@dataclass(frozen=True)
class Placement(SearchResult):
    """The tuned sites, and what they give on fresh drops."""

    rates: dict[str, Interval]  # without_ris, coverage_only, planned
    user_rates: dict[str, Floats]  # of every user in those drops
    tuning_gain: Interval  # planned less coverage_only, drop by drop


@dataclass(frozen=True)
class Tuner:
    """The steps of the search for one siting."""

    simulator: Simulator
    coverage: ServiceOptions
    siting: Siting
    trial: Trial

    def panels(self, sites: Sequence[int]) -> Nodes:
        """Return the existing panels that work, and new ones on `sites`."""
        return self._working + self.coverage.sites[np.asarray(sites, np.int64)]

    @property
    def _working(self) -> Nodes:
        return self.coverage.existing[self.coverage.existing_works]

    def space(self) -> SearchSpace:
        rng = np.random.default_rng([self.trial.seed, POOL])
        siting, sites = self.siting, self.coverage.sites
        budget = LinkBudget.sample(self.simulator.signal, self._working, sites, rng)
        pool = build_pool(siting.problem, siting.need, siting.sites, budget, self.trial.search.pool, rng)
        return self.describe(pool, budget)

    def describe(self, pool: Ints, budget: LinkBudget) -> SearchSpace:
        """Return a pool's features: the positions, and link budget and coverage as signs of promise."""
        xyz = self.coverage.sites.xyz
        pool = aligned(pool, xyz)
        estimate = np.array([budget.of(placement) for placement in pool])
        coverage = np.array([self.siting.problem.covered(placement) for placement in pool])
        return SearchSpace(pool, feature_rows(xyz[pool], estimate, coverage), [0, int(estimate.argmax())])

    def objective(self, stream: int = SEARCH, factor: int = 1) -> Callable[[Choice], float]:
        """Return a function for a placement's mean sum rate or fairness, on common random numbers."""
        trial = self.trial
        demand, count = self.simulator.demand, trial.search.drops * factor
        drops = stratified_drops(demand, trial.users, count, (trial.seed, stream))
        known: Known = {}
        if trial.search.objective == "fair":
            layers = trial.rates.layers
            return lambda sites: fairness(self.simulator.user_rates(self.panels(sites), drops, known, layers))
        return lambda sites: float(self.simulator.sum_rates(self.panels(sites), drops, known).mean())

    def run(self, progress: Progress = silent) -> Placement:
        start, search = self.siting.sites, self.search(progress)
        cases = {"without_ris": self._working[:0], "coverage_only": self.panels(start)}
        if search.sites != start:
            cases["planned"] = self.panels(search.sites)
        samples = sample_rates(self.simulator, cases, self.trial, progress)
        before = samples["coverage_only"]
        after = samples.setdefault("planned", before)
        rates = {name: Interval.of_sums(drops) for name, drops in samples.items()}
        user_rates = {name: np.concatenate(drops) for name, drops in samples.items()}
        gain = Interval.of_sums([new - old for new, old in zip(after, before, strict=False)])
        return Placement(search.sites, search.size, search.trace, rates, user_rates, gain)

    def throughput(self, placement: Placement, progress: Progress = silent) -> dict[str, Throughputs]:
        cases = {"without_ris": self._working[:0], "planned": self.panels(placement.sites)}
        n_designed = len(placement.trace) * self.trial.search.drops + placement.rates["planned"].drops
        return sample_throughput(self.simulator, cases, self.trial, n_designed, progress)

    def search(self, progress: Progress = silent) -> SearchResult:
        """Search the product of the final sets if the paper's method sited the panels, and else a pool."""
        start = tuple(self.siting.sites)
        self.simulator.system.check_size(
            len(self.panels(start)), self.simulator.signal.radio, self.trial.users.mean
        )
        if not start:
            return SearchResult([], 1, [])
        if self.siting.partition:
            return self.search_sets(self.siting.partition.final_sets, [start], progress)
        evaluate, space = self._counted_objective(progress), self.space()
        pool = [tuple(sites) for sites in space.pool.tolist()]
        trials = maximise(
            lambda member: evaluate(pool[member]),
            space.features,
            space.first,
            self.trial.search.evaluations,
            self._rng(),
        )
        winner = self._confirm([start], [pool[member] for member in trials.best_first], progress)
        return SearchResult(winner, len(pool), trials.values)

    def search_sets(
        self, sets: Sequence[Ints], first: list[Choice], progress: Progress = silent
    ) -> SearchResult:
        """Return the best placement found with one site from each set, whatever it covers."""
        evaluate, everywhere = self._counted_objective(progress), self.coverage.sites
        trials = maximise_over_sets(
            evaluate,
            sets,
            everywhere.xyz[:, :2],
            everywhere.spot,
            first,
            self.trial.search.evaluations,
            self._rng(),
        )
        size = min(math.prod(len(sites) for sites in sets), _LARGEST_SIZE)
        return SearchResult(self._confirm(first, trials.best_first, progress), size, trials.values)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.trial.seed, SEARCH, 1])

    def _counted_objective(self, progress: Progress) -> Callable[[Choice], float]:
        objective, calls, total = self.objective(), itertools.count(1), self.trial.search.evaluations + 1
        progress(_STEP, 0, total)

        def evaluate(sites: Choice) -> float:
            progress(_STEP, next(calls), total)
            return objective(sites)

        return evaluate

    def _confirm(self, seeded: list[Choice], best_first: list[Choice], progress: Progress) -> list[int]:
        """Evaluate the leaders again on new drops, since the best of many noisy values is partly luck."""
        finalists = list(dict.fromkeys([*seeded, *best_first[:_FINALISTS]]))
        winner = (
            max(finalists, key=self.objective(CONFIRM, _CONFIRM_FACTOR))
            if len(finalists) > 1
            else finalists[0]
        )
        progress(_STEP, 1, 1)
        return list(winner)

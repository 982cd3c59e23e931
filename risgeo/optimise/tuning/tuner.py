"""The paper's problem P2: among placements that keep the target, the one with the best expected rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from risgeo.model.nodes import Nodes
from risgeo.model.options import ServiceOptions
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.tuning.bayesian import Choice, feature_rows, maximise_over_sets
from risgeo.optimise.tuning.estimate import LinkBudget
from risgeo.optimise.tuning.pool import aligned, build_pool
from risgeo.optimise.tuning.search import RateSearch
from risgeo.radio.simulation.drops import POOL
from risgeo.radio.simulation.expectation import Interval, sample_rates
from risgeo.radio.simulation.simulator import RateCase, Simulator
from risgeo.radio.simulation.throughput import Throughputs, sample_throughput
from risgeo.radio.simulation.trial import Trial
from risgeo.support.arrays import Floats, Ints
from risgeo.support.progress import Progress, silent

MOST_TUNED_STATIONS = 40  # with more, a move changes the total by far less than the drops can tell
_LARGEST_SIZE = 2**53  # that every JSON reader holds exactly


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
class StationTuning:
    """The search among a design's stations, which comes before that among its devices."""

    trial: Trial  # of the design that it started from, whose users all others are rated on
    start: RateCase | None  # that design, if the search moved on from it
    size: int  # of its pool
    trace: list[float]


@dataclass(frozen=True)
class Tuner:
    """The steps of the search for one siting."""

    simulator: Simulator
    coverage: ServiceOptions
    siting: Siting
    trial: Trial
    earlier: StationTuning | None = None

    def panels(self, sites: Sequence[int]) -> Nodes:
        """Return the existing panels that work, and new ones on `sites`."""
        return self._working + self.coverage.sites[np.asarray(sites, np.int64)]

    @property
    def _working(self) -> Nodes:
        return self.coverage.existing[self.coverage.existing_works]

    def space(self) -> SearchSpace:
        rng = np.random.default_rng([self.trial.seed, POOL])
        siting, sites = self.siting, self.coverage.sites
        budget = LinkBudget.sample(self.simulator, self._working, sites, rng)
        pool = build_pool(siting.problem, siting.need, siting.sites, budget, self.trial.search.pool, rng)
        return self.describe(pool, budget)

    def describe(self, pool: Ints, budget: LinkBudget) -> SearchSpace:
        """Return a pool's features: the positions, and link budget and coverage as signs of promise."""
        xyz = self.coverage.sites.xyz
        pool = aligned(pool, xyz)
        estimate = np.array([budget.of(placement) for placement in pool])
        coverage = np.array([self.siting.problem.covered(placement) for placement in pool])
        return SearchSpace(pool, feature_rows(xyz[pool], estimate, coverage), [0, int(estimate.argmax())])

    def objective(self) -> Callable[[Choice], float]:
        """Return a function for a placement's mean sum rate or fairness, on the search's drops."""
        return self._rate_search(silent).objective()

    def run(self, progress: Progress = silent) -> Placement:
        """Tune the devices, and rate the result beside what the tuning started from."""
        earlier, search = self.earlier, self._search_after(progress)
        moved_from = earlier.start if earlier else None
        cases = {
            "without_ris": RateCase(self.simulator, self._working[:0]),
            "coverage_only": moved_from or self._case(self.siting.sites),
        }
        if moved_from or search.sites != self.siting.sites:
            cases["planned"] = self._case(search.sites)
        samples = sample_rates(cases, self.trial, progress)
        before = samples["coverage_only"]
        after = samples.setdefault("planned", before)
        rates = {name: Interval.of_sums(drops) for name, drops in samples.items()}
        user_rates = {name: np.concatenate(drops) for name, drops in samples.items()}
        gain = Interval.of_sums([new - old for new, old in zip(after, before, strict=False)])
        return Placement(search.sites, search.size, search.trace, rates, user_rates, gain)

    def _search_after(self, progress: Progress) -> SearchResult:
        """Search with the evaluations that the stations' search has left, and report the two as one."""
        if not (earlier := self.earlier):
            return self.search(progress)
        rest = self.trial.with_evaluations(self.trial.search.evaluations - len(earlier.trace))
        found = replace(self, trial=rest).search(progress)
        return SearchResult(found.sites, earlier.size + found.size - 1, earlier.trace + found.trace)

    def throughput(self, placement: Placement, progress: Progress = silent) -> dict[str, Throughputs]:
        cases = {"without_ris": self._working[:0], "planned": self.panels(placement.sites)}
        n_searched = len(placement.trace) * self.trial.n_drops(self.trial.search.drops)
        n_designed = n_searched + placement.rates["planned"].drops
        return sample_throughput(self.simulator, cases, self.trial, n_designed, progress)

    def search(self, progress: Progress = silent) -> SearchResult:
        """Search the product of the final sets if the paper's method sited the panels, and else a pool."""
        start = tuple(self.siting.sites)
        self.simulator.check_size(self.panels(start), self.trial.users.mean / self.trial.n_cells)
        if not start or len(self.simulator.rules) > MOST_TUNED_STATIONS:
            return SearchResult(list(start), 1, [])
        if self.siting.partition:
            return self.search_sets(self.siting.partition.final_sets, [start], progress)
        search, space = self._rate_search(progress), self.space()
        pool = [tuple(sites) for sites in space.pool.tolist()]
        trials = search.over_pool(pool, space.features, space.first)
        return SearchResult(list(search.confirm([start], trials)), len(pool), trials.values)

    def search_sets(
        self, sets: Sequence[Ints], first: list[Choice], progress: Progress = silent
    ) -> SearchResult:
        """Return the best placement found with one site from each set, whatever it covers."""
        search, everywhere = self._rate_search(progress), self.coverage.sites
        trials = maximise_over_sets(
            search.counted_objective(),
            sets,
            everywhere.xyz[:, :2],
            everywhere.spot,
            first,
            self.trial.search.evaluations,
            search.rng,
        )
        size = min(math.prod(len(sites) for sites in sets), _LARGEST_SIZE)
        return SearchResult(list(search.confirm(first, trials)), size, trials.values)

    def _case(self, sites: Sequence[int]) -> RateCase:
        return RateCase(self.simulator, self.panels(sites))

    def _rate_search(self, progress: Progress) -> RateSearch[Choice]:
        return RateSearch(self._case, self.simulator.demand, self.trial, "Tuning positions", progress)

"""The paper's problem P2: among placements that keep the target, the one with the best expected rate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from risgeo.arrays import Floats, Ints
from risgeo.geometry.sites import Sites
from risgeo.geometry.visibility import Visibility
from risgeo.placement.drops import CONFIRM, POOL, SEARCH, stratified_drops
from risgeo.placement.expectation import Interval, sample_rates
from risgeo.placement.link_budget import LinkBudget
from risgeo.placement.pool import aligned, build_pool
from risgeo.placement.search import feature_rows, maximise
from risgeo.placement.simulator import Simulator
from risgeo.progress import Progress, silent
from risgeo.scenario.settings import Settings
from risgeo.siting.count import Siting

_FINALISTS = 3
_CONFIRM_FACTOR = 3  # times the search's drops


@dataclass(frozen=True)
class SearchSpace:
    """Placements (n_placements, n_panels), the coverage-only one first, as the search sees them."""

    pool: Ints
    features: Floats
    first: list[int]


@dataclass(frozen=True)
class Placement:
    """The tuned sites, and what they give on fresh drops."""

    sites: list[int]
    rates: dict[str, Interval]  # without_ris, coverage_only, planned
    tuning_gain: Interval  # planned less coverage_only, drop by drop
    pool_size: int
    trace: list[float]  # the value of each evaluation, on the search's own drops


@dataclass(frozen=True)
class Tuner:
    """The steps of the search for one siting."""

    simulator: Simulator
    visibility: Visibility
    siting: Siting
    settings: Settings

    def panels(self, sites: list[int] | Ints) -> Sites:
        """The existing panels that work, and new ones on `sites`."""
        return self._working + self.visibility.sites[np.asarray(sites, np.int64)]

    @property
    def _working(self) -> Sites:
        return self.visibility.existing[self.visibility.existing_lit]

    def space(self) -> SearchSpace:
        rng = np.random.default_rng([self.settings.seed, POOL])
        siting, sites = self.siting, self.visibility.sites
        budget = LinkBudget.sample(self.simulator, self._working, sites, rng)
        pool = build_pool(siting.problem, siting.need, siting.sites, budget, self.settings.search.pool, rng)
        return self.describe(pool, budget)

    def describe(self, pool: Ints, budget: LinkBudget) -> SearchSpace:
        """Positions say which placements are alike; link budget and coverage say which are promising."""
        xyz = self.visibility.sites.xyz
        pool = aligned(pool, xyz)
        estimate = np.array([budget.of(placement) for placement in pool])
        coverage = np.array([self.siting.problem.covered(placement) for placement in pool])
        return SearchSpace(pool, feature_rows(xyz[pool], estimate, coverage), [0, int(estimate.argmax())])

    def objective(self, stream: int = SEARCH, factor: int = 1) -> Callable[[Ints], float]:
        """The mean rate of a placement. All placements meet the same users and fading."""
        settings = self.settings
        demand, count = self.simulator.scene.demand, settings.search.drops * factor
        drops = stratified_drops(demand, settings.users, count, (settings.seed, stream))
        return lambda sites: float(self.simulator.sum_rates(self.panels(sites), drops).mean())

    def run(self, progress: Progress = silent) -> Placement:
        start = self.siting.sites
        sites, pool_size, trace = self._search(progress) if start else (start, 1, [])
        cases = {"without_ris": self._working[:0], "coverage_only": self.panels(start)}
        if sites != start:
            cases["planned"] = self.panels(sites)
        samples = sample_rates(self.simulator, cases, self.settings, progress)
        before = samples["coverage_only"]
        after = samples.setdefault("planned", before)
        shared = min(len(before), len(after))
        rates = {name: Interval.of(values) for name, values in samples.items()}
        return Placement(sites, rates, Interval.of(after[:shared] - before[:shared]), pool_size, trace)

    def _search(self, progress: Progress) -> tuple[list[int], int, list[float]]:
        evaluations, done = self.settings.search.evaluations, 0
        progress("Tuning positions", 0, evaluations)
        space, objective = self.space(), self.objective()

        def evaluate(member: int) -> float:
            nonlocal done
            done += 1
            progress("Tuning positions", done, min(evaluations, len(space.pool)) + 1)
            return objective(space.pool[member])

        rng = np.random.default_rng([self.settings.seed, SEARCH, 1])
        trials = maximise(evaluate, space.features, space.first, evaluations, rng)
        # The best of many noisy values owes something to luck, so the leaders meet again on new drops.
        finalists = list(dict.fromkeys([0, *trials.best_first[:_FINALISTS]]))
        rematch = self.objective(CONFIRM, _CONFIRM_FACTOR)
        winner = max(finalists, key=lambda member: rematch(space.pool[member])) if len(finalists) > 1 else 0
        progress("Tuning positions", 1, 1)
        return space.pool[winner].tolist(), len(space.pool), trials.values

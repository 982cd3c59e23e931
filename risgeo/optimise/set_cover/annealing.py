"""Local search for covers with costs: ruin and recreate, with the acceptance rule of simulated annealing.

Each round drops a few sites and fills the budget again by greedy steps with noise. Unlike a swap, that can
trade one dear site for several cheap ones, and the reverse.
"""

from collections.abc import Sequence

import numpy as np

from risgeo.optimise.set_cover.frontier import Step
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem

_MOST_DROPPED = 4
_NOISE = 0.15
_TEMPERATURE = 0.015  # times the mean weight that a chosen site covers
_COST_EXPONENTS = (1.0, 1.0, 0.7, 0.3)
_N_APPEALS = 32


class Annealer:
    """A repeatable local search in one problem, which has at least one site."""

    def __init__(self, problem: CoverProblem) -> None:
        self._problem, self._rng = problem, np.random.default_rng(0)
        self._offered = np.arange(len(problem.rows))
        noise = 1 + _NOISE * self._rng.random((_N_APPEALS, len(problem.rows)))
        self._appeals = noise / problem.site_costs ** np.resize(_COST_EXPONENTS, _N_APPEALS)[:, None]

    def fullest(self, start: Sequence[int], budget: float, rounds: int, need: float = np.inf) -> Step:
        """Return the sites that cover most within the budget. The search ends once they cover `need`."""
        problem, rng, sites = self._problem, self._rng, list(start)
        while problem.cost(sites) > budget + TOLERANCE and sites:
            sites.pop(rng.integers(len(sites)))
        sites, steps = problem.completed(sites, self._offered, need, budget)
        best = sites
        most = covered = steps[-1]
        n_dropped, appeals = rng.integers(1, _MOST_DROPPED + 1, rounds), rng.integers(_N_APPEALS, size=rounds)
        for count, appeal, allowed in zip(
            n_dropped, appeals, rng.exponential(_TEMPERATURE, rounds), strict=True
        ):
            if most >= need - TOLERANCE or not sites:
                break
            order = [sites[n] for n in rng.permutation(len(sites))]
            odds = self._appeals[appeal].copy()
            odds[order[0]] = 0  # or the greedy steps would mostly undo the ruin
            trial, steps = problem.completed(order[count:], self._offered, need, budget, odds)
            if steps[-1] >= covered * (1 - allowed / len(sites)):
                sites, covered = trial, steps[-1]
                if covered > most + TOLERANCE:
                    best, most = sites, covered
        return Step.of(problem, best)

    def cheapest(self, start: Sequence[int], need: float, grain: float, rounds: int) -> list[int]:
        """Complete `start` to cover `need`, then save a `grain` or more until `rounds` bring nothing.

        If the greedy steps cannot reach the need, what they do reach takes its place.
        """
        problem = self._problem
        sites, steps = problem.completed(start, self._offered, need, np.inf)
        need = min(need, steps[-1])
        while sites := problem.trimmed(sites, need):
            found = self.fullest(sites, problem.cost(sites) - grain, rounds, need)
            if found.covered < need - TOLERANCE or found.cost >= problem.cost(sites):
                break
            sites = found.sites
        return sites

"""A pool of placements that all keep the coverage target with the same number of panels, at no more cost.

The feasible placements are far too many to list and fall into islands that no single swap
connects. Walks by single and double swaps, from several starts, sample them; climbs on the link
budget add the promising ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.optimise.tuning.estimate import LinkBudget
from risgeo.support.arrays import Floats, Ints

_ROUNDS = 48
_WALK = 8  # random swaps in a round
_ATTEMPTS = 12  # at a double swap
_RESTART_EVERY = 4
_SIBLINGS = 3  # placements kept from each swap
_MAX_SCORED = 600  # sites scored in one step of a climb


def build_pool(
    problem: CoverProblem,
    need: float,
    start: Sequence[int],
    budget: LinkBudget,
    size: int,
    rng: np.random.Generator,
) -> Ints:
    """Return at most `size` placements, (n_placements, n_panels), with `start` first."""
    if len(start) == 1:
        found = problem.stand_ins(start, need)[0][:, None]
    else:
        found = _Explorer(problem, need, budget, rng).explore(list(start))
    found = found[(found != sorted(start)).any(axis=1)]
    if len(found) >= size:  # keep the most promising half, and a random half for what the estimate misses
        order = np.argsort([-budget.of(placement) for placement in found], kind="stable")
        best = size // 2
        found = found[np.concatenate([order[:best], rng.permutation(order[best:])[: size - 1 - best]])]
    return np.vstack([[start], found])


def aligned(pool: Ints, xyz: Floats) -> Ints:
    """Return each placement reordered so that its panels lie nearest to those of the first."""
    distances = np.linalg.norm(xyz[pool[0]][:, None] - xyz[pool][:, None], axis=-1)
    return np.array(
        [sites[linear_sum_assignment(cost)[1]] for sites, cost in zip(pool, distances, strict=True)]
    )


@dataclass
class _Explorer:
    problem: CoverProblem
    need: float
    budget: LinkBudget
    rng: np.random.Generator
    found: dict[tuple[int, ...], None] = field(default_factory=dict)  # an ordered set

    def explore(self, start: list[int]) -> Ints:
        homes = [start]
        self._climb(start)
        for round_ in range(_ROUNDS):
            sites = homes[self.rng.integers(len(homes))]
            if round_ % _RESTART_EVERY == 0:
                sites = self._restart(len(start)) or sites
            sites = self._double_swap(sites)
            for _ in range(_WALK):
                sites = self._swap(sites)
            homes += [sites, self._climb(sites)]
        return np.array(list(self.found))

    def _completions(self, others: list[int]) -> Ints:
        return np.flatnonzero(self.problem.with_one_more(others) >= self.need - TOLERANCE)

    def _keep(self, others: list[int], sites: Ints) -> list[int]:
        """Record `others` with each of `sites`, and return the first of these placements."""
        for site in sites.tolist():
            self.found[tuple(sorted([*others, site]))] = None
        return [*others, int(sites[0])]

    def _without(self, sites: list[int], count: int) -> list[int]:
        return self.rng.permutation(sites)[count:].tolist()

    def _random_useful(self, others: list[int]) -> int:
        """Return a site drawn with a strong leaning to those that add much."""
        gains = np.maximum(self.problem.with_one_more(others) - self.problem.covered(others), 0)
        odds = (gains / max(gains.max(), TOLERANCE)) ** 3 + 1e-12
        odds[self.problem.taken(others)] = 0
        return int(self.rng.choice(len(odds), p=odds / odds.sum()))

    def _swap(self, sites: list[int]) -> list[int]:
        others = self._without(sites, 1)
        return self._keep(others, self.rng.permutation(self._completions(others))[:_SIBLINGS])

    def _double_swap(self, sites: list[int]) -> list[int]:
        for _ in range(_ATTEMPTS):
            others = self._without(sites, 2)
            others.append(self._random_useful(others))
            if len(options := self._completions(others)):
                return self._keep(others, self.rng.permutation(options)[:_SIBLINGS])
        return sites

    def _restart(self, count: int) -> list[int] | None:
        sites: list[int] = []
        while len(sites) < count:
            sites.append(self._random_useful(sites))
        sites = self.problem.improved(sites)
        is_good = self.problem.allows(sites) and self.problem.covered(sites) >= self.need - TOLERANCE
        return sites if is_good else None

    def _climb(self, sites: list[int]) -> list[int]:
        """Move each panel in turn to its best stand-in by link budget, twice round."""
        sites = self._without(sites, 0)
        for _ in range(2 * len(sites)):
            here, others = sites[0], sites[1:]
            options = np.union1d(self.rng.permutation(self._completions(others))[:_MAX_SCORED], [here])
            best_first = np.argsort(-self.budget.with_each(others, options), kind="stable")
            sites = self._keep(others, options[best_first[:2]])
        return sites

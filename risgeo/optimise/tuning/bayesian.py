"""Bayesian optimisation over a pool or a product of sets: a Gaussian process and expected improvement."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from skopt.acquisition import gaussian_ei
from skopt.learning import GaussianProcessRegressor
from skopt.learning.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from risgeo.support.arrays import Floats, Ints
from risgeo.support.process import ignored_warnings

Member = TypeVar("Member")
Choice = tuple[int, ...]

_RANDOM_STARTS = 3
_SAMPLE = 2000
_REFIT_EVERY = 4  # hyperparameters change slowly, and fitting them is most of the cost


@dataclass(frozen=True)
class Evaluations(Generic[Member]):
    """The members that were evaluated, in order, and their values."""

    members: list[Member]
    values: list[float]

    @property
    def best_first(self) -> list[Member]:
        """The members from the best to the worst. Ties go to the earlier evaluation."""
        return [self.members[n] for n in np.argsort(-np.array(self.values), kind="stable")]


class _Surrogate:
    """A Gaussian process that keeps its hyperparameters from one step to the next."""

    def __init__(self) -> None:
        smooth = ConstantKernel(1.0, (0.05, 50)) * Matern(2.0, (0.3, 30), nu=2.5)
        self._kernel, self._fits = smooth + WhiteKernel(0.01, (1e-4, 0.5)), 0

    def choose(self, tried: Floats, values: list[float], untried: Floats, rng: np.random.Generator) -> int:
        """Return the row of `untried` with the greatest expected improvement."""
        if np.ptp(values) <= 1e-12 * np.abs(values).max():  # nothing to learn from yet
            return int(rng.integers(len(untried)))
        losses = (np.mean(values) - np.array(values)) / np.std(values)
        optimizer = None if self._fits % _REFIT_EVERY else "fmin_l_bfgs_b"
        process = GaussianProcessRegressor(self._kernel, optimizer=optimizer)
        with ignored_warnings():  # a hyperparameter at its bound is fine
            self._kernel = process.fit(tried, losses).kernel_
        self._fits += 1
        return int(gaussian_ei(untried, process, losses.min(), xi=0.0).argmax())


def maximise(
    evaluate: Callable[[int], float],
    features: Floats,
    first: Sequence[int],
    evaluations: int,
    rng: np.random.Generator,
) -> Evaluations[int]:
    """Search a pool whose members are the rows of `features`, beginning with the members `first`.

    Distances between rows should say how unlike two members are, with a spread of about 1.
    """
    n_random = len(features) if evaluations >= len(features) else _RANDOM_STARTS
    queue = list(dict.fromkeys([*first, *rng.permutation(len(features))[:n_random].tolist()]))
    surrogate, trials = _Surrogate(), Evaluations[int]([], [])
    for step in range(min(evaluations, len(features))):
        if step < len(queue):
            member = queue[step]
        else:
            untried = np.setdiff1d(np.arange(len(features)), trials.members)
            member = int(
                untried[surrogate.choose(features[trials.members], trials.values, features[untried], rng)]
            )
        trials.members.append(member)
        trials.values.append(evaluate(member))
    return trials


def maximise_over_sets(
    evaluate: Callable[[Choice], float],
    sets: Sequence[Ints],
    xy: Floats,
    spots: Ints,
    first: Sequence[Choice],
    evaluations: int,
    rng: np.random.Generator,
) -> Evaluations[Choice]:
    """Search as the paper does: one site from each of J sets, by their 2J coordinates, no spot twice.

    The product is too large to list, so each step weighs a fresh sample of it, half of which moves
    just one panel of the best placement so far.
    """
    spread_m = max(float(np.sqrt(sum(xy[sites].var(axis=0).sum() for sites in sets))), 1e-9)
    surrogate, trials = _Surrogate(), Evaluations[Choice]([], [])

    def features(choices: Sequence[Choice]) -> Floats:
        return (xy[np.array(choices)] - xy[sets[0][0]]).reshape(len(choices), -1) / spread_m

    for step in range(evaluations):
        if step < len(first):
            member = first[step]
        else:
            guided = step >= len(first) + _RANDOM_STARTS
            untried = _sample(sets, spots, trials.best_first[0] if guided else None, set(trials.members), rng)
            if not untried:
                break
            pick = (
                surrogate.choose(features(trials.members), trials.values, features(untried), rng)
                if guided
                else 0
            )
            member = untried[pick]
        trials.members.append(member)
        trials.values.append(evaluate(member))
    return trials


def _sample(
    sets: Sequence[Ints], spots: Ints, near: Choice | None, tried: set[Choice], rng: np.random.Generator
) -> list[Choice]:
    drawn = np.column_stack([rng.choice(sites, _SAMPLE) for sites in sets])
    if near is not None:
        moved = rng.integers(len(sets), size=(_SAMPLE // 2, 1)) == np.arange(len(sets))
        drawn[: len(moved)] = np.where(moved, drawn[: len(moved)], near)
    drawn = drawn[np.diff(np.sort(spots[drawn], axis=1), axis=1).all(axis=1)]
    return [choice for choice in dict.fromkeys(map(tuple, drawn.tolist())) if choice not in tried]


def feature_rows(*groups: Floats) -> Floats:
    """Join groups of columns, each centred and scaled to a total variance of 1."""
    centred = [(group - group.mean(axis=0)).reshape(len(group), -1) for group in groups]
    return np.hstack([group / max(np.sqrt((group**2).sum(axis=1).mean()), 1e-12) for group in centred])

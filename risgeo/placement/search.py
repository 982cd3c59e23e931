"""Bayesian optimisation over a finite pool: a Gaussian process and expected improvement."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from skopt.acquisition import gaussian_ei
from skopt.learning import GaussianProcessRegressor
from skopt.learning.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from risgeo.arrays import Floats

_RANDOM_STARTS = 3
_REFIT_EVERY = 4  # hyperparameters change slowly, and fitting them is most of the cost


@dataclass(frozen=True)
class Trials:
    """The members of the pool that were evaluated, in order, and their values."""

    members: list[int]
    values: list[float]

    @property
    def best_first(self) -> list[int]:
        """Ties go to the earlier trial."""
        return [self.members[n] for n in np.argsort(-np.array(self.values), kind="stable")]


def maximise(
    evaluate: Callable[[int], float],
    features: Floats,
    first: Sequence[int],
    evaluations: int,
    rng: np.random.Generator,
) -> Trials:
    """Search a pool whose members are the rows of `features`, beginning with the members `first`.

    Distances between rows should say how unlike two members are, with a spread of about 1.
    """
    queue = list(dict.fromkeys([*first, *rng.permutation(len(features))[:_RANDOM_STARTS].tolist()]))
    kernel = ConstantKernel(1.0, (0.05, 50)) * Matern(2.0, (0.3, 30), nu=2.5) + WhiteKernel(0.01, (1e-4, 0.5))
    trials = Trials([], [])
    for step in range(min(evaluations, len(features))):
        untried = np.setdiff1d(np.arange(len(features)), trials.members)
        if step < len(queue):
            member = queue[step]
        elif evaluations >= len(features) or np.ptp(trials.values) <= 1e-12 * np.abs(trials.values).max():
            member = int(rng.choice(untried))  # all will be tried, or there is nothing to learn from yet
        else:
            losses = (np.mean(trials.values) - np.array(trials.values)) / np.std(trials.values)
            refit = (step - len(queue)) % _REFIT_EVERY == 0
            process = GaussianProcessRegressor(kernel, optimizer="fmin_l_bfgs_b" if refit else None)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # a hyperparameter at its bound is fine
                kernel = process.fit(features[trials.members], losses).kernel_
            member = int(untried[gaussian_ei(features[untried], process, losses.min(), xi=0.0).argmax()])
        trials.members.append(member)
        trials.values.append(evaluate(member))
    return trials


def feature_rows(*groups: Floats) -> Floats:
    """Join groups of columns, each centred and scaled to a total variance of 1."""
    centred = [(group - group.mean(axis=0)).reshape(len(group), -1) for group in groups]
    return np.hstack([group / max(np.sqrt((group**2).sum(axis=1).mean()), 1e-12) for group in centred])

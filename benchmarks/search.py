"""The Bayesian search against random search, the exhaustive best and `gp_minimize`, on real cells.

Sites are thinned until every placement that meets the target can be listed and evaluated on one
set of drops. Each seed then builds its own pool and searches it, as a plan does. Rates are then only
looked up, so all time is overhead. `gp_minimize` searches the panels' coordinates from the same first
placements, and each of its proposals stands for the nearest placement that meets the target.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from skopt import gp_minimize
from threadpoolctl import threadpool_limits

import risgeo
from benchmarks.common import fastest, print_table, reference_cells
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.tuning.bayesian import maximise
from risgeo.optimise.tuning.pool import aligned
from risgeo.optimise.tuning.tuner import Tuner
from risgeo.support.native import one_thread

SITE_SPACING_M = {"Helsinki": 6, "Kamppi": 10}
EVALUATIONS, SEEDS = 30, 20
TIMED_EVALUATIONS, TIMED_SEEDS = 50, 5

Rates = dict[tuple[int, ...], float]


def all_placements(siting: Siting, chosen: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    totals = siting.problem.with_one_more(chosen)
    for site in range(max(chosen, default=-1) + 1, len(totals)):
        if len(chosen) + 1 < len(siting.sites):
            yield from all_placements(siting, (*chosen, site))
        elif totals[site] >= siting.need - TOLERANCE:
            yield (*chosen, site)


def exhausted(name: str) -> tuple[Tuner, Rates]:
    settings = {"sites.spacing_m": SITE_SPACING_M[name]}
    plan = risgeo.plan(**reference_cells()[name], preset="paper", coverage_only=True, settings=settings)
    tuner = plan.outcome.tuner()
    objective = tuner.objective()
    return tuner, {placement: objective(placement) for placement in all_placements(tuner.siting)}


def searched(tuner: Tuner, rates: Rates, seed: int, evaluations: int) -> float:
    space = replace(tuner, trial=replace(tuner.trial, seed=seed)).space()
    values = [rates[tuple(sorted(placement))] for placement in space.pool]
    rng = np.random.default_rng(seed)
    return max(maximise(values.__getitem__, space.features, space.first, evaluations, rng).values)


def by_skopt(tuner: Tuner, rates: Rates, seed: int) -> tuple[float, float]:
    """The time, and the best rate."""
    xyz, space = tuner.coverage.sites.xyz, tuner.space()
    placements = aligned(np.array([tuner.siting.sites, *rates]), xyz)
    points = xyz[placements, :2].reshape(len(placements), -1)
    tree, box = KDTree(points), list(zip(points.min(axis=0) - 1, points.max(axis=0) + 1, strict=True))
    first = [xyz[space.pool[member], :2].ravel().tolist() for member in space.first]

    def loss(point: list[float]) -> float:
        return -rates[tuple(sorted(placements[tree.query(point)[1]]))]

    with warnings.catch_warnings(action="ignore"):  # of points proposed twice
        seconds, result = fastest(
            gp_minimize, loss, box, n_calls=TIMED_EVALUATIONS, x0=first, random_state=seed, repeats=1
        )
    return seconds, -result.fun


def quality(name: str, tuner: Tuner, rates: Rates) -> list[object]:
    values, rng = np.array(list(rates.values())), np.random.default_rng(0)
    start = rates[tuple(sorted(tuner.siting.sites))]
    found = [searched(tuner, rates, seed, EVALUATIONS) for seed in range(SEEDS)]
    by_chance = [max(start, *rng.choice(values, EVALUATIONS - 1, replace=False)) for _ in range(2000)]
    shares = np.array([start, np.mean(by_chance), np.mean(found), min(found)]) / values.max()
    return [name, f"{SITE_SPACING_M[name]} m", len(values), *(f"{share:.2%}" for share in shares)]


def overhead(name: str, tuner: Tuner, rates: Rates) -> list[object]:
    runs = [
        (fastest(searched, tuner, rates, seed, TIMED_EVALUATIONS, repeats=1), by_skopt(tuner, rates, seed))
        for seed in range(TIMED_SEEDS)
    ]
    ours, theirs = np.mean(runs, axis=0)
    told = (f"{seconds:.2f} s; {rate / max(rates.values()):.2%}" for seconds, rate in (ours, theirs))
    return [name, *told, f"{theirs[0] / ours[0]:.1f}"]


def main() -> None:
    with threadpool_limits(1), one_thread():
        cells = [(name, *exhausted(name)) for name in reference_cells(*SITE_SPACING_M)]
        header = ["Cell", "Site spacing", "Feasible placements", "Coverage-only", "Random search"]
        print_table([*header, "Bayesian search", "Its worst seed"], (quality(*cell) for cell in cells))
        print()
        header = ["Cell", "risgeo: time; share of the best", "`gp_minimize`", "Ratio"]
        print_table(header, (overhead(*cell) for cell in cells))

"""The Bayesian search against random search and the exhaustive best, on real cells.

Sites are thinned until every placement that meets the target can be listed and evaluated on one
set of drops. Each seed then builds its own pool and searches it, as a plan does.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

import risgeo
from benchmarks.common import print_table, reference_cells
from risgeo.placement.search import maximise
from risgeo.placement.tuning import Tuner
from risgeo.siting.count import Siting
from risgeo.siting.problem import TOLERANCE

SITE_SPACING_M = {"Helsinki": 6, "Kamppi": 10}
EVALUATIONS, SEEDS = 30, 20


def all_placements(siting: Siting, chosen: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    totals = siting.problem.with_one_more(chosen)
    for site in range(max(chosen, default=-1) + 1, len(totals)):
        if len(chosen) + 1 < len(siting.sites):
            yield from all_placements(siting, (*chosen, site))
        elif totals[site] >= siting.need - TOLERANCE:
            yield (*chosen, site)


def searched(tuner: Tuner, rates: dict[tuple[int, ...], float], seed: int) -> float:
    space = replace(tuner, settings=tuner.settings.model_copy(update={"seed": seed})).space()
    values = [rates[tuple(sorted(placement))] for placement in space.pool]
    rng = np.random.default_rng(seed)
    return max(maximise(values.__getitem__, space.features, space.first, EVALUATIONS, rng).values)


def measure(name: str) -> list[object]:
    settings = {"sites.spacing_m": SITE_SPACING_M[name]}
    outcome = risgeo.plan(
        **reference_cells()[name], preset="paper", coverage_only=True, settings=settings
    ).outcome
    tuner = Tuner.after(outcome)
    objective = tuner.objective()
    rates = {placement: objective(placement) for placement in all_placements(outcome.siting)}

    values, rng = np.array(list(rates.values())), np.random.default_rng(0)
    start = rates[tuple(sorted(outcome.siting.sites))]
    found = [searched(tuner, rates, seed) for seed in range(SEEDS)]
    by_chance = [max(start, *rng.choice(values, EVALUATIONS - 1, replace=False)) for _ in range(2000)]
    shares = np.array([start, np.mean(by_chance), np.mean(found), min(found)]) / values.max()
    return [name, f"{SITE_SPACING_M[name]} m", len(values), *(f"{share:.2%}" for share in shares)]


def main() -> None:
    header = [
        "Cell",
        "Site spacing",
        "Feasible placements",
        "Coverage-only",
        "Random search",
        "Bayesian search",
        "Its worst seed",
    ]
    with threadpool_limits(1, "blas"):
        print_table(header, map(measure, SITE_SPACING_M))

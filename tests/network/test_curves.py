"""A curve of coverage never falls, and is never under a plan that a budget finds."""

import shutil
from itertools import pairwise, product

import numpy as np
import pytest

import risgeo
from risgeo.optimise.choice.budget_split import pooled_steps
from risgeo.optimise.choice.curve_search import searched, searched_by_count
from risgeo.optimise.set_cover.frontier import Priced
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import pack
from tests import city
from tests.outputs.test_stored import STORED

OPTIONS = {"stations": city.first(2), "grid_m": 4}
SETTINGS = {"service.snr_db": 20, "sturdiness.trials": 0, "sites.layout": "edges", "sites.spacing_m": 6}


def at(curve, key, value):
    return max(point["coverage"] for point in curve if point[key] <= value + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_searched_curve_is_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    covers, weights = rng.random((11, 40)) < 0.22, rng.random(40) / 40
    spots, costs = rng.integers(8, size=11), rng.choice([0.9, 1.5, 3.1], 11)
    problem = CoverProblem(pack(covers), weights, spots, costs)
    choices = np.array(list(product([0, 1], repeat=11)))
    choices = choices[(choices @ np.eye(8)[spots]).max(axis=1) <= 1]
    covered = (choices @ covers > 0) @ weights
    steps = searched(problem, Priced.of(problem).frontier(0, 9), 9, 2000)
    for budget in np.arange(0, 9.01, 0.1):
        found = max(step.covered for step in steps if step.cost <= budget + 1e-9)
        assert found == pytest.approx(covered[choices @ costs <= budget + 1e-9].max())
    best = [covered[choices.sum(axis=1) <= count].max() for count in range(6)]
    assert searched_by_count(problem, [0.0] * 6, 2000) == pytest.approx(best)


def test_cells_are_pooled_at_their_true_costs():
    rng = np.random.default_rng(0)
    curves = [np.vstack([(0, 0), np.cumsum(rng.uniform(1, 999, (5, 2)).round(2), axis=0)]) for _ in range(4)]
    every, steps = np.sum(list(product(*curves)), axis=1), pooled_steps(curves, 6000)
    for budget in every[every[:, 0] <= 6000, 0][::7] + 1e-6:
        assert steps[steps[:, 0] <= budget, 1].max() == pytest.approx(every[every[:, 0] <= budget, 1].max())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "budgets", "name", "key", "more"),
    [
        ("budget", (12, 15, 18), "cost_curve", "cost", {"devices": "example"}),
        ("panels", (5, 7, 9), "budget_curve", "panels_new", {}),
    ],
)
def test_no_budget_finds_more_than_any_curve_shows(goal, budgets, name, key, more, tmp_path):
    options = OPTIONS | more | {"settings": SETTINGS, "checkpoints": tmp_path}
    plans = {budget: city.plan(**options, **{goal: budget}).summary for budget in budgets}
    for curve in (summary[name] for summary in (*plans.values(), city.plan(**options).summary)):
        assert all(a[key] < b[key] and a["coverage"] <= b["coverage"] for a, b in pairwise(curve))
        for budget, summary in plans.items():
            if budget <= curve[-1][key]:
                assert at(curve, key, budget) == pytest.approx(summary["coverage"]["achieved"], abs=1e-9)


def test_the_wrong_sensitivity_of_an_earlier_checkpoint_under_load_is_not_given(tmp_path):
    kept = shutil.copytree(STORED / "network_2" / "checkpoints", tmp_path / "kept")
    summary = risgeo.plan_network(STORED / "network_2" / "scenario.toml", checkpoints=kept, workers=1).summary
    assert summary["sensitivity"] is None
    assert "Delete the checkpoints" in " ".join(summary["warnings"])

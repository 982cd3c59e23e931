"""The search over a large area's offers, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from risgeo.optimise.joint.problem import JointGoal
from risgeo.optimise.offers.problem import NO_FEEDER, OfferProblem
from risgeo.optimise.offers.search import OfferSearch
from risgeo.optimise.offers.verdict import judge, stations_only


def offers(rows, weights, costs, feeder):
    count = len(costs)
    return OfferProblem(
        rows=csr_array(np.array(rows, np.int8)),
        weights=np.array(weights) / np.sum(weights),
        costs=np.array(costs, float),
        feeder=np.array(feeder),
        spots=np.arange(count),
        is_fixed=np.zeros(count, bool),
        is_allowed=np.ones(count, bool),
    )


def street(seed):
    """Six stations and seven devices along a line of points. With an odd seed, one station is fixed."""
    rng = np.random.default_rng(seed)
    half = np.append(rng.uniform(5, 14, 6), rng.uniform(1, 4, 7))
    rows = np.abs(np.arange(80) - rng.uniform(0, 80, (13, 1))) < half[:, None]
    costs = np.append(rng.choice([8, 10], 6), rng.choice([1, 2.5], 7))
    problem = offers(rows, rng.random(80), costs, np.append([NO_FEEDER] * 6, rng.integers(0, 6, 7)))
    return replace(problem, spots=np.minimum(problem.spots, 11), is_fixed=np.arange(13) < seed % 2)


def is_possible(problem, choices):
    fed = choices[:, np.where(problem.is_station, np.arange(len(problem.costs)), problem.feeder)]
    on_spot = choices @ np.eye(len(problem.costs))[problem.spots]
    return ((fed >= choices) & (choices >= problem.is_fixed) & (on_spot <= 1)).all(axis=1)


def every_choice(problem):
    choices = np.arange(2**13)[:, None] >> np.arange(13) & 1
    choices = choices[is_possible(problem, choices)]
    return choices @ problem.costs, (choices @ problem.rows.toarray() > 0) @ problem.weights


def searched(problem, goal):
    return OfferSearch(problem.merged(), goal, problem.is_station).polish()


def test_the_cost_is_near_the_least_and_the_bound_is_under_it():
    ratios, bounds = [], []
    for problem in map(street, range(12)):
        costs, covered = every_choice(problem)
        need = 0.85 * covered.max()
        chosen, least = searched(problem, JointGoal(need)), costs[covered >= need].min()
        assert is_possible(problem, chosen[None] * 1) and problem.covered(chosen) >= need - 1e-9
        ratios.append(problem.cost(chosen) / least)
        bounds.append(problem.merged().cost_bound(need, problem.cost(chosen) + 5) / least)
    assert min(ratios) == 1 and np.mean(ratios) < 1.05
    assert max(bounds) <= 1 and np.mean(bounds) > 0.8


def test_a_budget_is_kept_and_covers_nearly_the_most():
    ratios = []
    for problem in map(street, range(12)):
        (costs, covered), chosen = every_choice(problem), searched(problem, JointGoal(budget=24))
        assert is_possible(problem, chosen[None] * 1) and problem.cost(chosen) <= 24
        ratios.append(problem.covered(chosen) / covered[costs <= 24].max())
    assert np.mean(ratios) > 0.97


def test_hard_ground_is_left_where_easy_ground_is_cheaper():
    # Two stations serve one half of the people. Ten more serve the other half, a twentieth each.
    problem = offers(np.eye(12), [5, 5] + [1] * 10, [1] * 12, [NO_FEEDER] * 12)
    start = np.array([1, 0] + [1] * 10, bool)
    chosen = OfferSearch(problem, JointGoal(0.6), start).polish()
    assert chosen[:2].all() and chosen.sum() == 4


def test_the_saving_vanishes_at_the_break_even_price():
    # The second station at 20 can be replaced by two devices at 3.
    rows = [[1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 1]]
    problem, goal = offers(rows, [1, 1, 1], [20, 20, 3, 3], [NO_FEEDER, NO_FEEDER, 0, 0]), JointGoal(1.0)
    mix, alone = searched(problem, goal), searched(stations_only(problem), goal)
    verdict = judge(problem, goal, mix, alone, 20.0 * problem.is_station)
    assert (problem.cost(verdict.chosen), problem.cost(verdict.alone), verdict.alone_bound) == (26, 40, 40)
    assert verdict.break_even_price == pytest.approx(6)

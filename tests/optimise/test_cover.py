from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from risgeo.optimise.set_cover.least_count import best_cover, least_cover
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import pack

seeds, shares = st.integers(0, 2**32), st.sampled_from([0, 0.3, 0.6, 0.75, 0.9, 0.97, 1])


def random_case(seed, n_sites, n_points, density):
    rng = np.random.default_rng(seed)
    matrix = rng.random((n_sites, n_points)) < density
    weights = [rng.random(n_points), rng.lognormal(0, 2, n_points), rng.integers(0, 3, n_points)][seed % 3]
    return matrix, weights / max(weights.sum(), 1)


def weight_of(matrix, weights, sites):
    return weights[matrix[list(sites)].any(axis=0)].sum()


def most_by_brute_force(matrix, weights, count):
    return max(weight_of(matrix, weights, sites) for sites in combinations(range(len(matrix)), count))


def least_by_milp(matrix, weights, need):
    n_sites, n_points = matrix.shape
    is_site = np.r_[np.ones(n_sites), np.zeros(n_points)]
    constraints = [
        LinearConstraint(np.hstack([-1.0 * matrix.T, np.eye(n_points)]), ub=0),
        LinearConstraint(np.r_[np.zeros(n_sites), weights] * 1e4, lb=(need - 1e-9) * 1e4),
    ]
    return round(milp(is_site, constraints=constraints, integrality=is_site, bounds=Bounds(0, 1)).fun)


@settings(max_examples=150)
@given(seeds, shares)
def test_least_count_equals_brute_force(seed, share):
    matrix, weights = random_case(seed, 11, 40, 0.2)
    need = share * weight_of(matrix, weights, range(11))
    cover = least_cover(CoverProblem(pack(matrix), weights), need, 10**6)
    least = next(k for k in range(12) if most_by_brute_force(matrix, weights, k) >= need - 1e-9)
    assert len(set(cover.sites)) == cover.lower_bound == least
    assert weight_of(matrix, weights, cover.sites) >= need - 1e-9


@pytest.mark.slow
@settings(max_examples=40)
@given(seeds, shares)
def test_least_count_equals_milp(seed, share):
    matrix, weights = random_case(seed, 40, 90, 0.1)
    need = share * weight_of(matrix, weights, range(40))
    cover = least_cover(CoverProblem(pack(matrix), weights), need, 10**6)
    assert len(cover.sites) == cover.lower_bound == least_by_milp(matrix, weights, need)


@pytest.mark.slow
@settings(max_examples=25)
@given(seeds, st.sampled_from([0, 1, 5]))
def test_past_the_node_limit_the_bound_still_holds(seed, node_limit):
    matrix, weights = random_case(seed, 40, 90, 0.1)
    need = 0.97 * weight_of(matrix, weights, range(40))
    cover = least_cover(CoverProblem(pack(matrix), weights), need, node_limit)
    assert 1 <= cover.lower_bound <= least_by_milp(matrix, weights, need) <= len(cover.sites)
    assert weight_of(matrix, weights, cover.sites) >= need - 1e-9


@given(seeds, st.integers(0, 6))
def test_best_use_of_a_budget_equals_brute_force(seed, budget):
    matrix, weights = random_case(seed, 12, 50, 0.25)
    best = best_cover(CoverProblem(pack(matrix), weights), budget, 10**6)
    assert best.proven
    assert len(best.sites) <= budget
    assert weight_of(matrix, weights, best.sites) == pytest.approx(
        most_by_brute_force(matrix, weights, budget)
    )


@given(seeds)
def test_stand_ins_are_all_the_swaps_that_keep_the_need(seed):
    matrix, weights = random_case(seed, 25, 50, 0.25)
    need = 0.9 * weight_of(matrix, weights, [0, 1, 2])
    for leaving, found in enumerate(CoverProblem(pack(matrix), weights).stand_ins([0, 1, 2], need)):
        rest = {0, 1, 2} - {leaving}
        expected = [
            s for s in range(25) if s not in rest and weight_of(matrix, weights, {*rest, s}) >= need - 1e-9
        ]
        assert found.tolist() == expected


def allowed_choices(spots, count):
    return (
        sites for sites in combinations(range(len(spots)), count) if len(set(spots[list(sites)])) == count
    )


@settings(max_examples=200)
@given(seeds, shares, st.integers(1, 6))
def test_with_one_panel_on_a_spot_counts_and_budgets_equal_brute_force(seed, share, n_spots):
    matrix, weights = random_case(seed, 11, 40, 0.2)
    spots = np.random.default_rng(seed).integers(n_spots, size=11)
    problem, need = CoverProblem(pack(matrix), weights, spots), share * weight_of(matrix, weights, range(11))
    most = [
        max(weight_of(matrix, weights, sites) for sites in allowed_choices(spots, count))
        for count in range(len(set(spots)) + 1)
    ]
    cover, best = least_cover(problem, need, 100_000), best_cover(problem, 3, 100_000)
    attainable = min(need, most[-1]) - 1e-9
    assert len(cover.sites) == cover.lower_bound == np.searchsorted(most, attainable)
    assert weight_of(matrix, weights, cover.sites) >= attainable
    assert (weight_of(matrix, weights, best.sites), best.proven) == (pytest.approx(max(most[:4])), True)
    for sites in (cover.sites, best.sites):
        assert len(set(spots[sites])) == len(sites)

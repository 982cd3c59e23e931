"""The least cost and the best use of a budget, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from risgeo.optimise.choice.pricing import cost_curves, single_plans
from risgeo.optimise.set_cover.annealing import Annealer
from risgeo.optimise.set_cover.least_cost import best_for_cost, least_cost
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import pack

N = 12
SUBSETS = (np.arange(2**N)[:, None] >> np.arange(N) & 1).astype(bool)
seeds, shares = st.integers(0, 2**32), st.sampled_from([0.2, 0.5, 0.75, 0.9, 1])


def case(seed, prices=None):
    """A problem, each site's device, and the cost and weight of every allowed choice."""
    rng = np.random.default_rng(seed)
    device = rng.integers(0, 3, N)
    matrix, weights = rng.random((N, 40)) < 0.1 + 0.1 * device[:, None], rng.dirichlet(np.ones(40))
    costs = np.array([0.4, 1, 2.5])[device] + [0, rng.choice([0.3, 0.5], N), rng.random(N).round(6)][seed % 3]
    costs = costs if prices is None else np.array(prices)[device]
    spots = rng.integers(0, 8, N) if seed % 2 else np.arange(N)
    allowed = SUBSETS[(SUBSETS @ np.eye(N)[spots]).max(axis=1) <= 1]
    problem = CoverProblem(pack(matrix), weights, spots if seed % 2 else None, costs)
    return problem, device, allowed @ costs, (allowed @ matrix) @ weights


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds, shares)
def test_least_cost_equals_brute_force(seed, share):
    problem, _, costs, covered = case(seed)
    need = share * covered.max()
    found = least_cost(problem, need, 10**6)
    assert problem.cost(found.sites) == pytest.approx(costs[covered >= need - 1e-9].min())
    assert found.lower_bound == pytest.approx(problem.cost(found.sites))
    assert problem.covered(found.sites) >= need - 1e-9
    assert problem.first_on_each_spot(found.sites) == found.sites


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, shares, st.sampled_from([0, 2, 8]))
def test_a_search_that_is_cut_short_still_gives_a_true_bound(seed, share, node_limit):
    problem, _, costs, covered = case(seed)
    found = least_cost(problem, share * covered.max(), node_limit)
    reached = min(problem.covered(found.sites), share * covered.max())
    assert (
        found.lower_bound - 1e-6 <= costs[covered >= reached - 1e-9].min() <= problem.cost(found.sites) + 1e-9
    )


@pytest.mark.slow
@settings(max_examples=100)
@given(seeds, st.floats(0, 12))
def test_a_budget_covers_as_much_as_brute_force(seed, budget):
    problem, _, costs, covered = case(seed)
    found = best_for_cost(problem, budget := round(budget, 2), 10**6)
    assert found.proven
    assert problem.cost(found.sites) <= budget + 1e-9
    assert problem.covered(found.sites) == pytest.approx(covered[costs <= budget + 1e-9].max(), abs=1e-8)
    assert problem.first_on_each_spot(found.sites) == found.sites


@settings(max_examples=25)
@given(seeds)
def test_every_point_of_the_curves_is_a_plan_and_the_mix_beats_each_device(seed):
    problem, device, _, covered = case(seed)
    plan = least_cost(problem, covered.max() / 2, 100).sites
    curves = cost_curves(problem, device, plan, single_plans(problem, device, covered.max() / 2, None, 100))
    for number, steps in {None: curves.mix, **curves.singles}.items():
        for step in steps:
            assert (step.cost, step.covered) == pytest.approx(
                (problem.cost(step.sites), problem.covered(step.sites))
            )
            assert number is None or set(device[step.sites]) <= {number}
            assert any(each.cost <= step.cost and each.covered >= step.covered - 1e-9 for each in curves.mix)


@pytest.mark.parametrize("prices", [(1e-6, 1, 1e9), (1e9 + 0.1, 2.5e9 + 0.7, 4e9 + 0.3)])
@pytest.mark.parametrize("seed", [1, 77, 88, 109, 113])
def test_proofs_hold_for_odd_prices(prices, seed):
    problem, _, costs, covered = case(seed, prices)
    need = 0.8 * covered.max()
    least = costs[covered >= need - 1e-9].min()
    assert least_cost(problem, need, 10**6).lower_bound == pytest.approx(least, rel=1e-6)
    budget = round(least, 6 if prices[0] < 1 else 2)
    assert problem.covered(best_for_cost(problem, budget, 10**6).sites) >= need - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_greedy_completion_equals_its_slow_twin(seed):
    problem, *_ = case(seed)
    need, budget = [(0.6, np.inf), (np.inf, 5.0), (0.7, 6.0)][seed // 4]
    offered, appeal, sites = np.arange(2, N), np.random.default_rng(seed).random(N - 2), [0]
    while (covered := problem.covered(sites)) < need:
        scores = [
            (min(problem.covered([*sites, site]), need) - covered) * weight
            if problem.cost([*sites, site]) <= budget and site not in problem.taken(sites)
            else 0
            for site, weight in zip(offered, appeal, strict=True)
        ]
        if max(scores) < 1e-12:
            break
        sites.append(offered[np.argmax(scores)])
    found, steps = problem.completed([0], offered, need, budget, appeal)
    assert found == sites
    assert steps == pytest.approx([problem.covered(sites[: n + 1]) for n in range(len(sites))])


@pytest.mark.parametrize("seed", range(6))
def test_the_local_search_finds_the_best_of_a_small_case(seed):
    problem, _, costs, covered = case(seed)
    need = 0.8 * covered.max()
    sites, fullest = Annealer(problem).cheapest([], need, 1e-6, 300), Annealer(problem).fullest([], 5, 300)
    assert problem.cost(sites) == pytest.approx(costs[covered >= need].min())
    assert problem.covered(sites) >= need - 1e-9
    assert fullest.covered == pytest.approx(covered[costs <= 5 + 1e-9].max())
    assert problem.first_on_each_spot(fullest.sites) == fullest.sites

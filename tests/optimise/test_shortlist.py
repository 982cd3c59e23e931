"""The search for candidates that are worth tracing, on made-up rows whose best sets are known."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from risgeo.optimise.shortlist.pool import CandidatePool, Places, Variants
from risgeo.optimise.shortlist.search import ShortlistSearch
from risgeo.support.arrays import pack


class World:
    """Places that see a small disc, and serve a larger one of a size that varies across the map."""

    def __init__(self, seed, n_places=150, sight_m=12, costs=None):
        rng = np.random.default_rng(seed)
        self.xy, self.points = rng.uniform(0, 100, (n_places, 2)), rng.uniform(0, 100, (300, 2))
        self.weights, away_m = rng.dirichlet(np.ones(300)), cdist(self.xy, self.points)
        self.sight = away_m < sight_m
        self.exact = away_m < 28 + 8 * np.sin(self.xy @ rng.normal(0, 0.05, 2))[:, None]
        self.rough = self.exact ^ (rng.random(away_m.shape) < 0.005)
        self.costs = np.ones(n_places) if costs is None else rng.choice(costs, n_places)

    def search(self, effort=1.0):
        self.traced = []

        def trace(variants):
            self.traced += self.pool.place[variants].tolist()
            return pack(self.exact[self.pool.place[variants]])

        self.pool = CandidatePool(
            Places(np.pad(self.xy, [(0, 0), (0, 1)]), pack(self.sight), self.costs),
            self.weights,
            lambda places: Variants(places, pack(self.rough[places]), self.costs[places], places),
            trace,
        )
        return ShortlistSearch(self.pool, self.points, effort)

    def covered(self, variants):
        return self.weights[self.exact[self.pool.place[variants]].any(axis=0)].sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_best_pair_is_within_a_point_of_brute_force(seed):
    world = World(seed)
    single, pair = (step.chosen for step in world.search().for_budget(2))
    best = max(world.weights[world.exact[a] | world.exact[b]].sum() for a, b in combinations(range(150), 2))
    assert (len(pair), len(single)) == (2, 1)
    assert world.covered(pair) > best - 0.01
    assert len(world.traced) == len(set(world.traced)) < 15


@pytest.mark.parametrize("costs", [None, (1.0, 1.05), (1.0, 1.25, 3.0)])
def test_a_higher_budget_traces_all_that_a_lower_one_does(costs):
    world, traced = World(0, costs=costs), []
    for budget in (1, 1.3, 2, 2.05, 3.4, 5):
        world.search(0.5).for_budget(budget)
        traced.append(world.traced)
    assert all(higher[: len(lower)] == lower for lower, higher in pairwise(traced))


@pytest.mark.parametrize("costs", [None, (1.0, 1.25, 3.0)])
def test_a_need_is_met_by_exact_rows_and_smaller_sets_are_traced_too(costs):
    world = World(1, costs=costs)
    sets = world.search().for_need(0.9)
    assert world.covered(sets[0]) >= 0.9
    assert [len(sets[0]) - len(each) for each in sets] == [0, 1, 2]
    assert set(world.pool.place[np.concatenate(sets)]) <= set(world.traced)


def test_rivals_are_traced_and_cost_no_more_than_the_sets_that_they_differ_from():
    world = World(1)
    search = world.search()
    last = sorted(search.for_budget(2)[-1].chosen)
    rivals = search.rivals([last])
    assert any(sorted(each) != last for each in rivals)
    assert max(map(len, rivals)) == 2
    assert set(world.pool.place[np.concatenate(rivals)]) <= set(world.traced)


def test_a_budget_that_buys_only_the_cheapest_place_finds_it():
    world = World(2)
    world.costs[77] = 0.99
    world.search(0.1).for_budget(0.99)
    assert 77 in world.traced


def test_demand_that_no_place_sees_is_served_and_an_unreachable_need_ends():
    world = World(3, n_places=60, sight_m=0)
    world.exact[:, :9] = world.rough[:, :9] = False
    best, *_ = world.search(0.1).for_need(1.0)
    assert world.covered(best) == pytest.approx(world.weights[world.exact.any(axis=0)].sum(), abs=0.01)

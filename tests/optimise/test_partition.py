from itertools import combinations

import networkx
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import risgeo
from risgeo.optimise.partition.candidate_sets import ShadowDemand, preliminary_sets
from risgeo.optimise.partition.hypergraph import greedy_partition, hypergraph
from risgeo.optimise.set_cover.least_count import least_cover
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import pack, unpack
from tests import oracles, town

seeds, thresholds = st.integers(0, 2**32), st.sampled_from([0.2, 0.5, 0.75, 0.9])


def random_plan(seed, threshold):
    rng = np.random.default_rng(seed)

    def spot():
        return (rng.uniform(8, 34), rng.uniform(-14, 14))

    layout = risgeo.Synthetic(
        station_m=(0, 0),
        centre_m=(20, 0),
        circles=[risgeo.Circle(centre_m=spot(), radius_m=rng.uniform(0.3, 3)) for _ in range(3)],
        walls=[
            risgeo.Wall(centre_m=spot(), length_m=rng.uniform(2, 12), orientation_deg=rng.uniform(0, 180))
            for _ in range(rng.integers(1, 6))
        ],
        gaussians=[risgeo.Gaussian(centre_m=spot(), sigma_m=rng.uniform(6, 20), users_per_m2=0.01)],
    )
    options = {"siting.cluster_radius_steps": 1.5, "siting.cluster_points": 3}
    return risgeo.plan(
        synthetic=layout,
        preset="paper",
        radius_m=20,
        grid_m=1,
        coverage=threshold,
        siting="paper",
        coverage_only=True,
        settings=options | town.NO_TRIALS,
    )


def fewest_that_hit(members):
    """The least local count, by brute force over the distinct patterns of membership."""
    patterns = np.unique(members.T, axis=0)
    sizes = range(len(members) + 1)
    return next(
        k
        for k in sizes
        if any(patterns[list(c)].any(axis=0).all() for c in combinations(range(len(patterns)), k))
    )


@pytest.mark.slow
@settings(max_examples=25)
@given(seeds, thresholds)
def test_theorem_1_any_choice_from_the_final_sets_meets_the_local_and_global_conditions(seed, threshold):
    outcome = random_plan(seed, threshold).outcome
    siting, coverage, shares = outcome.siting, outcome.coverage, outcome.receivers.shares
    partition, cluster, rng = siting.partition, outcome.shadows.point_cluster, np.random.default_rng(seed)
    in_shadow = shares[coverage.shadow]
    for _ in range(10):
        sites = [rng.choice(members) for members in partition.final_sets]
        seen = unpack(coverage.rows[sites], len(cluster)).any(axis=0)
        assert shares[coverage.direct].sum() + in_shadow[seen].sum() >= siting.planned_for - 1e-9
        if not partition.sets.n_relaxed and siting.status == "met":
            local = np.bincount(cluster, in_shadow * seen) - threshold * np.bincount(cluster, in_shadow)
            assert local.min() >= -1e-9


@pytest.mark.slow
@settings(max_examples=25)
@given(seeds, thresholds)
def test_greedy_count_is_at_least_the_least_local_which_is_at_least_the_least_global(seed, threshold):
    siting = random_plan(seed, threshold).outcome.siting
    least_global = len(least_cover(siting.problem, siting.need, 10_000).sites)
    assert len(siting.sites) >= fewest_that_hit(siting.partition.sets.members) >= least_global
    assert siting.lower_bound == least_global


def test_preliminary_sets_follow_proposition_1_with_shapely_for_sight():
    walls = [shapely.LineString([(10, 2), (10, 9)]), shapely.LineString([(-4, -12), (5, -12)])]
    plan = town.plan(buildings=town.frame(*walls), radius_m=24, coverage=0.75, siting="paper")
    outcome = plan.outcome
    tree = shapely.STRtree(outcome.scene.footprints.geometry)
    points = outcome.receivers.xyz[outcome.coverage.shadow, :2]
    weights = outcome.receivers.people[outcome.coverage.shadow]
    sees = np.array([oracles.clear(tree, site, points) for site in outcome.coverage.sites.xyz[:, :2]])
    sets = outcome.siting.partition.sets
    assert len(sets.members) == 2
    for members, label in zip(sets.members, sets.cluster, strict=True):
        own = weights * (outcome.shadows.point_cluster == label)
        assert members.tolist() == (sees @ own >= 0.75 * own.sum() - 1e-9).tolist()


def sets_of(rows, cluster, threshold):
    matrix, weights = np.array(rows, bool), np.full(len(cluster), 1 / len(cluster))
    shadows = ShadowDemand(np.array(cluster), weights, matrix.any(axis=0))
    return preliminary_sets(CoverProblem(pack(matrix), weights), shadows, threshold, 0.0)


def test_an_empty_set_is_relaxed_to_the_reachable_part_and_then_split():
    relaxed = sets_of([[1, 1, 0, 0], [1, 0, 0, 0]], [0] * 4, 0.75)
    assert (relaxed.n_relaxed, relaxed.n_split, relaxed.members.tolist()) == (1, 0, [[True, False]])
    split = sets_of([[1, 1, 0, 0], [0, 0, 1, 1]], [0] * 4, 0.75)
    assert (split.n_split, split.members.tolist()) == (1, [[True, False], [False, True]])
    assert "split" in split.warnings[-1]


@given(seeds)
def test_algorithm_1_takes_a_largest_hyperedge_as_enumeration_would(seed):
    rng = np.random.default_rng(seed)
    sets = sets_of(np.vstack([rng.random((9, 6)) < 0.35, np.eye(6)]), range(6), 1.0)
    edges = [
        set(c) for k in range(1, 7) for c in combinations(range(6), k) if sets.members[list(c)].all(0).any()
    ]
    left = set(range(6))
    for edge in greedy_partition(sets).edges:
        assert set(edge) in edges
        assert set(edge) <= left
        assert len(edge) == max(len(each) for each in edges if each <= left)
        left -= set(edge)
    assert not left

    graph = hypergraph(sets)
    drawn = [{int(n[4:]) - 1 for n in graph[node]} for node, side in graph.nodes("bipartite") if side]
    assert networkx.is_bipartite(graph)
    assert sorted(map(sorted, drawn)) == sorted(sorted(e) for e in edges if not any(e < f for f in edges))


@pytest.mark.slow
def test_on_blocks_the_search_stays_in_the_final_sets_and_keeps_the_target():
    plan = town.plan(siting="paper", beamformer="paper", coverage_only=False, settings=town.QUICK)
    summary, partition = plan.summary, plan.outcome.siting.partition
    assert all(site in sites for site, sites in zip(plan.outcome.sites, partition.final_sets, strict=True))
    assert summary["coverage"]["achieved"] >= summary["coverage"]["target"]
    assert summary["panels"] >= summary["panels_lower_bound"] == town.plan().summary["panels"]
    assert plan.candidates["in_final_set"].sum() == sum(summary["partition"]["final_set_sizes"])
    assert summary["methods"] == {"siting": "paper", "beamformer": "paper", "iterations": 100}
    assert sum(not side for _, side in plan.hypergraph().nodes("bipartite")) == len(partition.sets.members)


def test_the_papers_siting_refuses_a_budget():
    with pytest.raises(risgeo.InputError, match="takes a threshold"):
        town.plan(siting="paper", panels=2)

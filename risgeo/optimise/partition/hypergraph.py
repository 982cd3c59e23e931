"""The paper's Algorithm 1: merging preliminary candidate sets along their intersection hypergraph."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from risgeo.errors import InputError
from risgeo.optimise.partition.candidate_sets import PreliminarySets
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import Ints

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Partition:
    """The hyperedges that the greedy partition chose. Each takes one panel, on any site of its final set."""

    sets: PreliminarySets
    edges: list[Ints]  # numbers of preliminary sets
    final_sets: list[Ints]  # numbers of sites; no two share one
    first: list[int]  # a site from each, on spots of their own


def greedy_partition(sets: PreliminarySets, spots: Ints | None = None) -> Partition:
    """Take the largest hyperedge until no set is left. Among equals, that with most demand goes first.

    No subsets need listing: the largest hyperedge is that of the site in the most remaining sets.
    Where sites share `spots`, each edge keeps that site's spot for itself.
    """
    spots = np.arange(sets.members.shape[1]) if spots is None else spots
    left, vacant, edges, homes = np.ones(len(sets.members), bool), np.ones(len(spots), bool), [], []
    while left.any():
        members = sets.members[left] & vacant
        if not members.any():
            raise InputError(
                "The paper's method needs two panels on one spot. Use --siting optimal, or allow more sites."
            )
        site = np.lexsort((sets.need[left] @ members, members.sum(axis=0)))[-1]
        edges.append(np.flatnonzero(left & sets.members[:, site]))
        homes.append(spots == spots[site])
        left[edges[-1]], vacant[homes[-1]] = False, False
    final = [
        sets.members[edge].all(axis=0) & (vacant | home) for edge, home in zip(edges, homes, strict=True)
    ]
    return Partition(
        sets,
        edges,
        [np.flatnonzero(sites) for sites in final],
        [int((sites & home).argmax()) for sites, home in zip(final, homes, strict=True)],
    )


def best_in_sets(problem: CoverProblem, partition: Partition) -> list[int]:
    """Return a site from each final set, each moved in turn within its set until none can cover more."""
    sites, before = list(partition.first), -np.inf
    while (covered := problem.covered(sites)) > before + TOLERANCE:
        before = covered
        for j, members in enumerate(partition.final_sets):
            sites[j] = int(members[problem.with_one_more(sites[:j] + sites[j + 1 :])[members].argmax()])
    return sites


def hypergraph(sets: PreliminarySets) -> "networkx.Graph[Any]":
    """Return the intersection hypergraph as its incidence graph; see `Plan.hypergraph`."""
    import networkx

    graph: networkx.Graph[Any] = networkx.Graph()
    for n, members in enumerate(sets.members):
        graph.add_node(
            f"set {n + 1}", bipartite=0, cluster=int(sets.cluster[n]) + 1, n_sites=int(members.sum())
        )
    if not sets.members.size:
        return graph
    patterns, counts = np.unique(sets.members.T, axis=0, return_counts=True)
    maximal: list[int] = []
    for p in np.argsort(-patterns.sum(axis=1), kind="stable"):
        if patterns[p].any() and not patterns[maximal][:, patterns[p]].all(axis=1).any():
            maximal.append(p)
            edge = f"edge {len(maximal)}"
            graph.add_node(edge, bipartite=1, n_sites=int(counts[p]))
            graph.add_edges_from((edge, f"set {n + 1}") for n in np.flatnonzero(patterns[p]))
    return graph

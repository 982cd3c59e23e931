"""The paper's preliminary candidate sets: for each shadow, the sites that alone cover enough of it.

The paper assumes that no set is empty. On real blocks most are, and two fall-backs apply: the
condition is relaxed to the part of the shadow that some site reaches, and a shadow that still no
single site serves is split.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import Bools, Floats, Ints, unpack

_ROUNDING = 1e-12  # of the shares; far below the tolerance of the global target


@dataclass(frozen=True)
class ShadowDemand:
    """The points in shadow. All arrays are (n_shadow,)."""

    cluster: Ints
    shares: Floats
    reachable: Bools


@dataclass(frozen=True)
class PreliminarySets:
    """The candidate sites for each shadow that holds demand, or for each piece of a split one."""

    members: Bools  # (n_sets, n_sites)
    cluster: Ints  # (n_sets,): the shadow that the set is for
    need: Floats  # (n_sets,): the share of all demand that a member covers there, at least
    n_shadows: int
    n_relaxed: int
    n_split: int
    raised_to: float | None  # the share of reachable demand that the global target forced on every shadow

    @property
    def warnings(self) -> list[str]:
        notes = []
        if self.n_relaxed:
            notes.append(
                f"In {self.n_relaxed} of {self.n_shadows} shadows no site meets the paper's local condition, "
                "so it applies to the part that some site reaches."
            )
        if self.raised_to is not None:
            notes.append(
                f"To keep the target, {self.raised_to:.1%} of each shadow's reachable part must be covered."
            )
        if self.n_split:
            notes.append(
                f"{self.n_split} of {self.n_shadows} shadows were split, since no single site serves them. "
                "--siting optimal needs no such step, and often fewer panels."
            )
        return notes


def preliminary_sets(
    problem: CoverProblem, shadows: ShadowDemand, threshold: float | None, of_reachable: float
) -> PreliminarySets:
    """Return sets such that one panel from each covers at least `of_reachable` of the reachable demand.

    `threshold` is the paper's p_th, on whole shadows. Without it, `of_reachable` holds in each one.
    What existing panels cover, and so weighs nothing in `problem`, counts towards the conditions.
    """
    whole, reach, open_ = (
        np.bincount(shadows.cluster, weights)
        for weights in (shadows.shares, shadows.shares * shadows.reachable, problem.weights)
    )
    present, given = np.flatnonzero(whole), whole - open_
    weights = {n: np.where(shadows.cluster == n, problem.weights, 0) for n in present}

    needs, relaxed, raised = of_reachable * reach, np.zeros(len(whole), bool), False
    if threshold is not None:
        for n in present:
            best = problem.runs.sums(weights[n]).max(initial=0)
            relaxed[n] = given[n] + best < threshold * whole[n] - _ROUNDING
        local = threshold * np.where(relaxed, reach, whole)
        raised = local.sum() < needs.sum() - _ROUNDING
        needs = np.maximum(local, needs) if raised else local

    members, cluster, least = [], [], []
    for n in present:
        need = needs[n] - given[n]
        if not weights[n][shadows.reachable].any() or (need <= _ROUNDING < given[n]):
            continue
        for piece, piece_need in _pieces(problem, weights[n], need):
            members.append(problem.runs.sums(piece) >= piece_need - _ROUNDING)
            cluster.append(n)
            least.append(piece_need)
    return PreliminarySets(
        members=np.array(members, bool).reshape(len(members), len(problem.rows)),
        cluster=np.array(cluster, np.int64),
        need=np.array(least),
        n_shadows=len(present),
        n_relaxed=int(relaxed.sum()),
        n_split=int((np.bincount(np.array(cluster, np.int64)) > 1).sum()),
        raised_to=of_reachable if raised else None,
    )


def _pieces(problem: CoverProblem, weights: Floats, need: float) -> Iterator[tuple[Floats, float]]:
    """Yield the shadow, or else parts of it that one site each serves, with what each must have covered.

    Each part is what the best site sees of the rest, until together they hold the need.
    """
    parts: list[Floats] = []
    rest = weights
    while not parts or sum(part.sum() for part in parts) < need - _ROUNDING:
        seen = unpack(problem.rows[problem.runs.sums(rest).argmax()], len(weights))
        if not rest[seen].any():
            break
        parts.append(np.where(seen, rest, 0))
        rest = np.where(seen, 0, rest)
    if len(parts) == 1:
        yield weights, min(need, parts[0].sum())
    elif parts:
        share = min(need / sum(part.sum() for part in parts), 1)
        yield from ((part, share * part.sum()) for part in parts)

"""From a coverage goal to a number of panels and a first set of sites."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from risgeo.arrays import Bools, Floats, union
from risgeo.geometry.visibility import Visibility
from risgeo.scenario.settings import DEFAULT_RECOVER, Target
from risgeo.siting.cover import best_cover, least_cover
from risgeo.siting.problem import TOLERANCE, CoverProblem


@dataclass(frozen=True)
class Siting:
    """How many new panels, and where they cover most. Coverages are shares of outdoor demand."""

    status: Literal["met", "unreachable", "budget"]
    without_ris: float
    with_existing: float
    ceiling: float
    target: float
    planned_for: float  # the target, unless that is unreachable
    sites: list[int]
    lower_bound: int  # on the number of new panels that reach `planned_for`
    problem: CoverProblem  # over the points in shadow; those that existing panels serve weigh nothing
    reachable: Bools  # (n_shadow,)
    warnings: tuple[str, ...]

    @property
    def need(self) -> float:
        """The share that new panels must add."""
        return self.planned_for - self.with_existing


def count_panels(visibility: Visibility, shares: Floats, goal: Target, node_limit: int) -> Siting:
    """Solve for the least count, or for the best use of a budget."""
    shadow = shares[visibility.shadow]
    by_existing = union(visibility.existing_rows, len(shadow))
    reachable = by_existing | union(visibility.rows, len(shadow))
    problem = CoverProblem(visibility.rows, np.where(by_existing, 0, shadow))
    without_ris = float(shares[visibility.direct].sum())
    with_existing = without_ris + float(shadow[by_existing].sum())
    ceiling = min(without_ris + float(shadow[reachable].sum()), 1.0)

    warnings = []
    status: Literal["met", "unreachable", "budget"] = "met"
    if goal.panels is not None:
        best = best_cover(problem, goal.panels, node_limit)
        status, sites = "budget", best.sites
        target = planned_for = with_existing + problem.covered(sites) * (1 - goal.budget_slack)
        lower_bound = least_cover(problem, planned_for - with_existing, node_limit).lower_bound
        if len(sites) < goal.panels:
            warnings.append(
                f"{len(sites)} of the {goal.panels} panels already reach the ceiling; no more are placed."
            )
        if not best.proven:
            warnings.append("These are the best sites found, not proven the best. Raise siting.node_limit.")
    else:
        recover = DEFAULT_RECOVER if goal.recover is None else goal.recover
        planned_for = without_ris + recover * (ceiling - without_ris)
        target = planned_for if goal.coverage is None else goal.coverage
        if target > ceiling + TOLERANCE:
            status = "unreachable"
        else:
            planned_for = target
        cover = least_cover(problem, min(planned_for, ceiling) - with_existing, node_limit)
        sites, lower_bound = cover.sites, cover.lower_bound
        if lower_bound < len(sites):
            warnings.append(
                f"{len(sites)} new panels is the least found; only that {lower_bound} are needed is proven. "
                "Raise siting.node_limit to search longer."
            )
    if ceiling - without_ris <= TOLERANCE:
        why = (
            "the station serves all demand"
            if without_ris > 1 - TOLERANCE
            else "no allowed site sees the rest"
        )
        warnings.append(f"Panels cannot add coverage here: {why}.")
    return Siting(
        status=status,
        without_ris=min(without_ris, 1.0),
        with_existing=with_existing,
        ceiling=ceiling,
        target=target,
        planned_for=planned_for,
        sites=sites,
        lower_bound=lower_bound,
        problem=problem,
        reachable=reachable,
        warnings=tuple(warnings),
    )

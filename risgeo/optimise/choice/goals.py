"""From a goal to a first set of sites: the fewest, the cheapest, or the best for a budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from risgeo.model.area import StudyArea
from risgeo.model.options import ServiceOptions
from risgeo.optimise.choice.pricing import Single, single_plans
from risgeo.optimise.partition.candidate_sets import PreliminarySets, ShadowDemand, preliminary_sets
from risgeo.optimise.partition.hypergraph import Partition, best_in_sets, greedy_partition
from risgeo.optimise.partition.shadows import Shadows
from risgeo.optimise.set_cover.frontier import Step
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import best_for_cost, least_cost
from risgeo.optimise.set_cover.least_count import BestCover, best_cover, least_cover
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.scenario.settings import DEFAULT_RECOVER, SitingSettings, Target
from risgeo.support.arrays import Bools, Floats, Ints, union

_CLOSE_ENOUGH = 0.02  # a cost this near its bound gets no warning


@dataclass(frozen=True)
class Siting:
    """The chosen sites, with the target and the bounds. Coverages are shares of the outdoor demand."""

    status: Literal["met", "unreachable", "budget"]
    without_ris: float
    with_existing: float
    ceiling: float
    target: float
    planned_for: float  # the target, unless that is unreachable
    problem: CoverProblem  # over the points in shadow; those that existing panels serve weigh nothing
    reachable: Bools  # (n_shadow,)
    sites: list[int] = field(default_factory=list)
    lower_bound: int = 0  # on the number of new panels that reach `planned_for`
    partition: Partition | None = None  # if the paper's method chose: site j lies in its final set j
    not_worthwhile: bool = False  # no panel would add `target.min_gain`, so none is planned
    warnings: tuple[str, ...] = ()
    cost_bound: float | None = None  # on the cost of reaching `planned_for`, if plans go by cost
    singles: list[Single] = field(default_factory=list)

    def with_warnings(self, *texts: str) -> Self:
        """Return a copy with more warnings."""
        return replace(self, warnings=(*self.warnings, *texts))

    @property
    def need(self) -> float:
        """The share that new panels must add."""
        return self.planned_for - self.with_existing


def least_gain_of(area: StudyArea, goal: Target) -> float:
    """Return `target.min_gain` as a share of the whole cell's demand.

    It counts from the demand near the station, so that a larger cell asks no more people of a panel.
    """
    if not goal.min_gain_radius_m:
        return goal.min_gain
    away_m = area.nearest_station(area.receivers.xyz)[0]
    return goal.min_gain * max(1 - float(area.receivers.shares[away_m > goal.min_gain_radius_m].sum()), 0.0)


def choose_sites(
    coverage: ServiceOptions,
    shares: Floats,
    shadows: Callable[[], Shadows],
    goal: Target,
    options: SitingSettings,
    costs: Floats | None = None,
    least_gain: float = 0.0,
    start: Sequence[int] = (),
    stations_cost: float = 0.0,
) -> Siting:
    """Choose the sites for a goal, by their `costs` if given. Only the paper's method calls `shadows`.

    A target that is relative to the ceiling gets no panel unless one adds `least_gain` of the demand.
    A choice by cost is no worse than the sites `start`, which an earlier search found.
    A design's new stations have taken `stations_cost` out of the user's budget already.
    """
    node_limit = options.node_limit
    unsolved = _without_panels(coverage, shares, goal, costs)
    known = [Step.of(unsolved.problem, unsolved.problem.first_on_each_spot(start))] if len(start) else []
    if goal.budget is not None:
        device, slack = coverage.sites.device, goal.budget_slack
        return _spend_money(unsolved, device, goal.budget, slack, node_limit, known, stations_cost)
    if goal.panels is not None:
        siting = spend(unsolved, goal.panels, goal.budget_slack, node_limit)
        if costs is None:
            return siting
        return _capped(siting, least_cost(siting.problem, siting.need, node_limit).lower_bound)
    problem, given = unsolved.problem, unsolved.with_existing
    is_relative = (goal.recover is not None or unsolved.status == "unreachable") and not len(coverage.pinned)
    most = float(problem.weights[union(problem.rows, len(problem.weights))].sum())
    if most < unsolved.need - TOLERANCE:  # a pin faces another way than the ceiling would have it
        unsolved = _lowered(unsolved, given + most, goal)
    if is_relative and unsolved.need > TOLERANCE and problem.runs.sums(problem.weights).max() < least_gain:
        return replace(unsolved, target=goal.coverage or given, planned_for=given, not_worthwhile=True)
    if costs is not None:
        return _cheapest(unsolved, coverage.sites.device, goal, node_limit, known)
    cover = least_cover(unsolved.problem, unsolved.need, node_limit)
    siting = replace(unsolved, sites=cover.sites, lower_bound=cover.lower_bound)
    if (gain := siting.problem.covered(cover.sites)) < siting.need - 2 * TOLERANCE:
        siting = _lowered(siting, siting.with_existing + gain, goal)
    if options.method == "paper":
        partition = greedy_partition(
            paper_sets(siting, shares[coverage.shadow], shadows().point_cluster, goal), problem.spots
        )
        if partition.edges and not cover.sites:
            siting = siting.with_warnings(
                "The cell meets the target already; the paper's method wants it in each shadow."
            )
        sites = best_in_sets(siting.problem, partition)
        return replace(siting, sites=sites, partition=partition).with_warnings(*partition.sets.warnings)
    if cover.lower_bound < len(cover.sites):
        return siting.with_warnings(
            f"{len(cover.sites)} new panels is the least found; only that {cover.lower_bound} are needed is "
            "proven. Raise siting.node_limit to search longer."
        )
    return siting


def adopted(coverage: ServiceOptions, shares: Floats, goal: Target, chosen: list[int]) -> Siting | None:
    """Return the siting with the sites that a design has chosen, or None if they miss its goal here."""
    siting = _without_panels(coverage, shares, goal, coverage.sites.cost)
    if (problem := siting.problem).first_on_each_spot(chosen) != chosen:
        return None
    siting, covered = _capped(replace(siting, sites=chosen), 0.0), problem.covered(chosen)
    if goal.budget is None:
        return siting if siting.status == "met" and covered >= siting.need - TOLERANCE else None
    kept = siting.with_existing + covered * (1 - goal.budget_slack)
    is_affordable = replace(problem, cap=goal.budget).allows(chosen)
    return replace(siting, status="budget", target=kept, planned_for=kept) if is_affordable else None


def _cheapest(siting: Siting, device: Ints, goal: Target, node_limit: int, known: list[Step]) -> Siting:
    problem = siting.problem
    singles = single_plans(problem, device, siting.need, None, node_limit)
    cheapest = least_cost(
        problem, siting.need, node_limit, [each.best for each in singles if each.best] + known
    )
    if (gain := problem.covered(cheapest.sites)) < siting.need - 2 * TOLERANCE:
        siting = _lowered(siting, siting.with_existing + gain, goal)
    fewest = least_cover(problem, siting.need, node_limit).lower_bound
    siting = replace(siting, sites=cheapest.sites, lower_bound=fewest, singles=singles)
    if (cost := problem.cost(cheapest.sites)) > (1 + _CLOSE_ENOUGH) * cheapest.lower_bound:
        siting = siting.with_warnings(
            f"A cost of {cost:,.6g} is the least found; only that {cheapest.lower_bound:,.6g} is needed is "
            "proven. Raise siting.node_limit to search longer."
        )
    return _capped(siting, cheapest.lower_bound)


def _spend_money(
    siting: Siting,
    device: Ints,
    budget: float,
    slack: float,
    node_limit: int,
    known: list[Step],
    stations_cost: float,
) -> Siting:
    problem = siting.problem
    singles = single_plans(problem, device, 0, budget, node_limit)
    best = best_for_cost(problem, budget, node_limit, [each.best for each in singles if each.best] + known)
    found = Step.of(problem, best.sites)
    sites = least_cost(problem, found.covered, node_limit // 4, [found]).sites  # spend nothing for nothing
    siting = replace(_for_budget(siting, BestCover(sites, best.proven), slack, node_limit), singles=singles)
    if budget and not sites and siting.ceiling > siting.with_existing + TOLERANCE:
        cheapest = problem.site_costs[problem.runs.sums(problem.weights) > 0].min(initial=np.inf)
        left = f"The stations leave {budget:,.6g} of the budget, which" if stations_cost else "The budget"
        siting = siting.with_warnings(
            f"{left} buys nothing: the cheapest device that helps costs {cheapest:,.6g}."
        )
    elif siting.with_existing + found.covered > siting.ceiling - TOLERANCE and problem.cost(sites) < budget:
        spent = stations_cost + problem.cost(sites)
        siting = siting.with_warnings(
            f"{spent:,.6g} of the budget covers all that can be covered; no more is spent."
        )
    return _capped(siting, least_cost(problem, siting.need, node_limit // 4, [found]).lower_bound)


def _capped(siting: Siting, cost_bound: float) -> Siting:
    """Cap the cost at that of the chosen sites, so that tuning moves among plans that cost no more."""
    problem = replace(siting.problem, cap=siting.problem.cost(siting.sites))
    return replace(siting, problem=problem, cost_bound=cost_bound)


def _lowered(siting: Siting, most: float, goal: Target) -> Siting:
    """Handle a target for which the spots are too few. Only the default target, risgeo's own, gives way."""
    if goal.coverage is not None or goal.recover not in (None, DEFAULT_RECOVER):
        return replace(siting, status="unreachable", planned_for=most)
    return replace(siting, target=most, planned_for=most).with_warnings(
        f"The target is lowered from {siting.target:.1%} to {most:.1%}: a spot takes one panel, which faces "
        "one way, and no placement was found that covers more."
    )


def spend(siting: Siting, budget: int, slack: float, node_limit: int) -> Siting:
    """Choose the sites that cover most for a budget. Tuning may give up `slack` of their gain."""
    best = best_cover(siting.problem, budget, node_limit)
    siting = _for_budget(siting, best, slack, node_limit)
    if len(best.sites) == budget:
        return siting
    return siting.with_warnings(
        f"{len(best.sites)} of the {budget} panels cover all that can be covered; no more are placed."
    )


def _for_budget(siting: Siting, best: BestCover, slack: float, node_limit: int) -> Siting:
    need = siting.problem.covered(best.sites) * (1 - slack)
    siting = replace(
        siting,
        status="budget",
        target=siting.with_existing + need,
        planned_for=siting.with_existing + need,
        sites=best.sites,
        lower_bound=least_cover(siting.problem, need, node_limit).lower_bound,
        partition=None,
    )
    if best.proven:
        return siting
    return siting.with_warnings(
        "These are the best sites found, not proven the best. Raise siting.node_limit."
    )


def paper_sets(siting: Siting, shadow_shares: Floats, cluster: Ints, goal: Target) -> PreliminarySets:
    """Return the paper's preliminary candidate sets, for the target of `siting`.

    `--coverage` is the paper's threshold on each shadow. Other goals are relative to the ceiling, so
    they put it on the part of each shadow that can be reached.
    """
    gap = siting.ceiling - siting.without_ris
    of_reachable = min(max(siting.planned_for - siting.without_ris, 0) / max(gap, TOLERANCE), 1)
    threshold = goal.coverage if siting.status == "met" else None
    shadows = ShadowDemand(cluster, shadow_shares, siting.reachable)
    return preliminary_sets(siting.problem, shadows, threshold, of_reachable)


def _without_panels(coverage: ServiceOptions, shares: Floats, goal: Target, costs: Floats | None) -> Siting:
    """Return the ceiling and the target, with no site chosen yet."""
    shadow = shares[coverage.shadow]
    by_existing = union(coverage.existing_rows, len(shadow))
    reachable = by_existing | union(coverage.rows, len(shadow)) | coverage.given_up
    without_ris = min(float(shares[coverage.direct].sum()), 1.0)
    ceiling = min(without_ris + float(shadow[reachable].sum()), 1.0)
    recovered = without_ris + (DEFAULT_RECOVER if goal.recover is None else goal.recover) * (
        ceiling - without_ris
    )
    target = recovered if goal.coverage is None else goal.coverage
    unreachable = target > ceiling + TOLERANCE
    spots = coverage.sites.spot
    is_shared = len(np.unique(spots)) < len(spots)
    return Siting(
        status="unreachable" if unreachable else "met",
        without_ris=without_ris,
        with_existing=without_ris + float(shadow[by_existing].sum()),
        ceiling=ceiling,
        target=target,
        planned_for=recovered if unreachable else min(target, ceiling),
        problem=CoverProblem(
            coverage.rows, np.where(by_existing, 0, shadow), spots if is_shared else None, costs
        ),
        reachable=reachable,
    )

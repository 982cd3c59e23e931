"""What a design's summary has beyond a plan's, and the fields that mean something else in it."""

import math
from typing import Any

import numpy as np

from risgeo.model.nodes import EXISTING
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.pipeline.design.layout import DesignRecord
from risgeo.pipeline.outcome import Outcome
from risgeo.results.summary import parts
from risgeo.support.arrays import Floats


def design_fields(outcome: Outcome, design: DesignRecord, cost: float, least_cost: float) -> dict[str, Any]:
    """Return the fields on the choice. What holds only for a fixed set of stations is left empty."""
    return {
        "design": _design(outcome, design, cost, least_cost),
        "panels_lower_bound": len(outcome.coverage.existing),
        "cost_curve": _building_curve(outcome, cost),
        "single_devices": [],
        "budget_curve": [],
        "why_no_panels": None,
        "load": outcome.settings.network.load,
        "station": None,
    }


def goal_of(outcome: Outcome, design: DesignRecord) -> tuple[str, float, float, float]:
    """Return the status, the target, the coverage that is planned for, and the ceiling."""
    findings, goal, achieved = design.findings, outcome.settings.target, outcome.deployment.achieved
    planned_for, ceiling = min(findings.planned_for, achieved), max(findings.ceiling, outcome.siting.ceiling)
    if goal.coverage is None:
        return "met" if goal.budget is None else "budget", planned_for, planned_for, ceiling
    if achieved < goal.coverage - 2 * TOLERANCE:
        return "unreachable", goal.coverage, planned_for, ceiling
    return "met", goal.coverage, goal.coverage, ceiling


def fibre_costs(outcome: Outcome, design: DesignRecord) -> Floats:
    """Return what each station pays for its fibre."""
    if design.fibre_m is None:
        return np.zeros(len(design.ids))
    return design.fibre_m * outcome.settings.costs.fibre_per_m


def station_kinds(outcome: Outcome, design: DesignRecord) -> list[parts.DeviceSummary]:
    """List the kinds of station that could be built, each with its count."""
    kinds = []
    for spec in design.specs:
        radio = spec.equipment.radio(outcome.settings.radio)
        kinds.append(
            parts.DeviceSummary(
                name=spec.name,
                kind="station",
                price=spec.price,
                power_dbm=radio.power_dbm,
                eirp_dbm=radio.eirp_dbm,
                beamwidth_deg=spec.equipment.beamwidth_deg if spec.is_sector else None,
                count=design.device_names.count(spec.name),
            )
        )
    return kinds


def _design(outcome: Outcome, design: DesignRecord, cost: float, least_cost: float) -> parts.DesignSummary:
    findings, stations = design.findings, outcome.area.stations
    alone, n_existing = findings.stations_alone, int((stations.status == EXISTING).sum())
    return parts.DesignSummary(
        stations_new=len(stations) - n_existing,
        stations_existing=n_existing,
        candidates=parts.CandidateCounts(
            traced=findings.n_traced,
            total=findings.n_candidates,
            feeders=findings.n_traced if findings.n_feeders is None else findings.n_feeders,
        ),
        stations_only=parts.StationsOnlySummary(
            stations_new=alone.count,
            cost=round(alone.cost, 9),
            lower_bound=round(min(alone.lower_bound, alone.cost), 9),
            coverage=min(alone.coverage, 1.0),
            met=alone.is_met,
        ),
        saving=_share_under(cost, alone.cost) if alone.is_met else None,
        break_even_price=findings.break_even_price,
        gap=_share_under(least_cost, cost),
        fibre_m=None if design.fibre_m is None else math.fsum(design.fibre_m),
        fibre_cost=round(math.fsum(fibre_costs(outcome, design)), 9),
    )


def _share_under(cost: float, reference: float) -> float:
    """Return by which share of `reference` a cost is lower."""
    return max(round(1 - cost / reference, 9), 0.0) if reference else 0.0


def _building_curve(outcome: Outcome, cost: float) -> list[parts.CostPoint]:
    """Return the cost and the coverage of what stands, and after each step of the order of building."""
    order, achieved = outcome.build_order, outcome.deployment.achieved
    new = (outcome.area.stations + outcome.deployment.panels)[order.nodes]
    costs = np.cumsum([0.0, *new.cost]).round(9).clip(max=cost)
    shares, n_stations = order.covered.clip(max=achieved), np.cumsum([0, *new.is_station])
    costs[-1], shares[-1] = cost, achieved  # to the last digit
    return [
        parts.CostPoint(cost=spent, coverage=share, panels_new=step - count, stations_new=count)
        for step, (spent, share, count) in enumerate(zip(costs, shares, n_stations.tolist(), strict=True))
    ]

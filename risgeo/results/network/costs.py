"""A network's cost and throughput, from those of its cells. Checkpoints of format 1 have no throughput."""

import math
from typing import Any

import numpy as np

from risgeo.optimise.choice.budget_split import best_steps, pooled_steps, thinned
from risgeo.pipeline.network.cell import Cell
from risgeo.pipeline.network.outcome import NetworkOutcome
from risgeo.support.arrays import Floats

_BEYOND_PLAN, _CURVE_POINTS = 1.25, 200


def cost_fields(
    outcome: NetworkOutcome, start: float, coverage: dict[str, float], people: float
) -> dict[str, Any]:
    """`start` is the coverage before any new device."""
    settings, devices = outcome.settings, dict[str, Any]()
    total = round(math.fsum(cell.cost["total"] for cell in outcome.cells), 9)
    for each in (each for cell in outcome.cells for each in cell.summary.get("devices", ())):
        devices.setdefault(each["name"], each | {"count": 0})["count"] += each["count"]
    curve = None
    if settings.is_priced:
        most = max(_BEYOND_PLAN * total, 4 * settings.depth_cost)
        steps = thinned(pooled_steps(list(outcome.settled.cost_gains.values()), most), _CURVE_POINTS)
        steps[:, 1] = np.minimum(start + steps[:, 1] / people, coverage["ceiling"])
        steps[np.isclose(steps[:, 1], coverage["achieved"], rtol=0, atol=1e-9), 1] = coverage["achieved"]
        steps = best_steps(steps, [total, coverage["achieved"]])
        curve = [{"cost": cost, "coverage": share} for cost, share in steps.tolist()]
    return {
        "cost": {
            "total": total,
            "lower_bound": round(math.fsum(outcome.settled.cost_bounds.values()), 9),
            "currency": settings.costs.currency,
            "budget": settings.target.budget,
        },
        "cost_curve": curve,
        "devices": list(devices.values()),
        "materials": "materials.csv" if settings.is_priced else None,
    }


def throughput_mbps(cells: list[Cell], people: float) -> dict[str, Any] | None:
    """Users count by their cells' people. As for the sum rate, the ends of intervals are averaged."""
    if not all(cell.summary.get("throughput_mbps") for cell in cells):
        return None
    if len(cells) == 1:
        return cells[0].summary["throughput_mbps"]
    weights = np.array([cell.people / people for cell in cells])
    return {case: _pooled(cells, weights, case) for case in cells[0].summary["throughput_mbps"]}


def _pooled(cells: list[Cell], weights: Floats, case: str) -> dict[str, Any]:
    each, even = [cell.summary["throughput_mbps"][case] for cell in cells], np.ones(len(cells))

    def mean(by: Floats, *keys: str) -> Any:
        values = each
        for key in keys:
            values = [value[key] for value in values]
        columns = np.atleast_2d(np.array(values).T * by / math.fsum(by))
        means = [math.fsum(column) for column in columns]
        return means if isinstance(values[0], list) else means[0]

    shares = {key: min(mean(weights, "share_above", key), 1.0) for key in each[0]["share_above"]}
    ends = {key: [min(end, 1.0) for end in mean(weights, "share_above_ci95", key)] for key in shares}
    half_width = max(high - low for low, high in ends.values()) / 2
    median, *around = _quantiles(cells, case, weights, 0.5 + half_width * np.array([0, -1, 1]))
    covered = weights * [cell.summary["coverage"]["achieved"] for cell in cells]
    return {
        "cell": {
            "mean": mean(even, "cell", "mean"),
            "ci95": mean(even, "cell", "ci95"),
            "drops": min(own["cell"]["drops"] for own in each),
        },
        "median": median,
        "median_ci95": around,
        "median_covered": _quantiles(cells, f"{case}_covered", covered, np.array([0.5]))[0],
        "share_above": shares,
        "share_above_ci95": ends,
    }


def _quantiles(cells: list[Cell], key: str, weights: Floats, levels: Floats) -> list[float]:
    values = np.array([cell.throughputs[key] for cell in cells])
    spread = np.broadcast_to(weights[:, None] + 1e-300, values.shape)
    return np.quantile(values, levels.clip(0, 1), weights=spread, method="inverted_cdf").tolist()

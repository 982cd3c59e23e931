"""A network's cost and throughput, from those of its cells. Checkpoints of format 1 have no throughput."""

import math
from typing import Any

import numpy as np

from risgeo.network.budget import in_units, pooled_gains
from risgeo.network.cell import Cell
from risgeo.network.outcome import NetworkOutcome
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
        unit, gains = in_units(list(outcome.settled.cost_gains.values()), most)
        pooled = pooled_gains(gains, min(math.ceil(most / unit), sum(map(len, gains))))
        rising = np.flatnonzero(np.diff(pooled, prepend=-1) > 0)
        found = {
            round(n * unit, 9): start + pooled[n] / people
            for n in rising[:: len(rising) // _CURVE_POINTS + 1].tolist()
        }
        costs = sorted(found := found | {total: max(coverage["achieved"], found.get(total, 0))})
        shares = np.minimum(np.maximum.accumulate([found[cost] for cost in costs]), coverage["ceiling"])
        curve = [
            {"cost": cost, "coverage": share} for cost, share in zip(costs, shares.tolist(), strict=True)
        ]
        curve = [each for n, each in enumerate(curve) if not n or each["coverage"] > curve[n - 1]["coverage"]]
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

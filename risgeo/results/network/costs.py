"""A network's cost curve, devices and throughput, from those of its cells."""

import math
from collections.abc import Sequence

import numpy as np

from risgeo.optimise.choice.budget_split import best_steps, pooled_steps, thinned
from risgeo.pipeline.network.planner import NetworkOutcome
from risgeo.results.network.cell import CellResult
from risgeo.results.summary.parts import CostPoint, CoverageShares, DeviceSummary, Estimate, ThroughputSummary
from risgeo.support.arrays import Floats

_BEYOND_PLAN, _CURVE_POINTS = 1.25, 200


def cost_curve(
    outcome: NetworkOutcome, cost: float, start: float, coverage: CoverageShares, people: float
) -> list[CostPoint] | None:
    """Return the coverage against cost, if there are prices. `start` is the coverage without new devices."""
    if not outcome.settings.is_priced:
        return None
    most = max(_BEYOND_PLAN * cost, 4 * outcome.settings.depth_cost)
    steps = thinned(pooled_steps([cell.cost_gains for cell in outcome.cells], most), _CURVE_POINTS)
    steps[:, 1] = np.minimum(start + steps[:, 1] / people, coverage.ceiling)
    steps[np.isclose(steps[:, 1], coverage.achieved, rtol=0, atol=1e-9), 1] = coverage.achieved
    steps = best_steps(steps, [cost, coverage.achieved])
    return [CostPoint(cost=spent, coverage=share) for spent, share in steps.tolist()]


def devices(cells: list[CellResult]) -> list[DeviceSummary]:
    """List each device once, with its count in all cells."""
    by_name: dict[str, list[DeviceSummary]] = {}
    for device in (device for cell in cells for device in cell.summary.devices):
        by_name.setdefault(device.name, []).append(device)
    return [
        same[0].model_copy(update={"count": sum(each.count for each in same)}) for same in by_name.values()
    ]


def throughput_mbps(cells: list[CellResult]) -> dict[str, ThroughputSummary] | None:
    """Pool the cells' throughputs, if all that have users have one.

    Users count by their cells' people. As for the sum rate, the ends of intervals are averaged.
    """
    cells = [cell for cell in cells if not math.isclose(cell.people, cell.summary.people.unplaced)]
    people = math.fsum(cell.people for cell in cells)
    each = [cell.summary.throughput_mbps for cell in cells if cell.summary.throughput_mbps]
    if not each or len(each) < len(cells):
        return None
    if len(cells) == 1:
        return each[0]
    weights = np.array([cell.people / people for cell in cells])
    return {case: _pooled([own[case] for own in each], cells, weights, case) for case in each[0]}


def _pooled(
    each: list[ThroughputSummary], cells: list[CellResult], weights: Floats, case: str
) -> ThroughputSummary:
    shares, ends = {}, {}
    for key in each[0].share_above:
        rows = [[own.share_above[key], *own.share_above_ci95[key]] for own in each]
        shares[key], *ends[key] = (min(mean, 1.0) for mean in _means(rows, weights))
    half_width = max(high - low for low, high in ends.values()) / 2
    median, *around = _quantiles(cells, case, weights, 0.5 + half_width * np.array([0, -1, 1]))
    covered = weights * [cell.summary.coverage.achieved for cell in cells]
    return ThroughputSummary(
        cell=merged_estimate([own.cell for own in each], len(cells)),
        median=median,
        median_ci95=around,
        median_covered=_quantiles(cells, f"{case}_covered", covered, np.array([0.5]))[0],
        share_above=shares,
        share_above_ci95=ends,
    )


def merged_estimate(each: Sequence[Estimate], divisor: int = 1) -> Estimate:
    """Add up the cells' means, and their intervals' ends. Their count as `divisor` gives the average."""
    mean, *ci95 = map(math.fsum, np.array([[own.mean, *own.ci95] for own in each]).T / divisor)
    return Estimate(mean=mean, ci95=ci95, drops=min(own.drops for own in each))


def _means(rows: Sequence[Sequence[float]], weights: Floats) -> list[float]:
    """Return the weighted mean of each column of (n_cells, n_columns), whatever the order of the cells."""
    return [math.fsum(column) for column in np.array(rows).T * weights / math.fsum(weights)]


def _quantiles(cells: list[CellResult], key: str, weights: Floats, levels: Floats) -> list[float]:
    values = np.array([cell.throughputs[key] for cell in cells])
    spread = np.broadcast_to(weights[:, None] + 1e-300, values.shape)
    return np.quantile(values, levels.clip(0, 1), weights=spread, method="inverted_cdf").tolist()

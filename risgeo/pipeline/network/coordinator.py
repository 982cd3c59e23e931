"""What cells must settle among themselves: the budget, and spots that two of them want.

Each cell may use any spot in its station's disc. Where two choose the same, the one that loses less by
moving is planned again without it. Cells only ever lose spots, so the rounds end.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from risgeo.geometry.mounts.spots import spot_size_m
from risgeo.inputs.crs import geocentric
from risgeo.inputs.stations.reading import ListedStation
from risgeo.optimise.choice.budget_split import best_steps, split_budget, split_cost
from risgeo.pipeline.network.cell import PlannedCell, Spot
from risgeo.pipeline.network.dispatch import Dispatcher, Order
from risgeo.scenario.settings import MAX_CELL_BUDGET, Settings
from risgeo.support.arrays import Floats

_FIRST_DEPTH = 16  # of a cell's budget curve. Depths double, so that other budgets find its checkpoint.
_MOST_SPLITS = 4  # after the first, in each round
_WITHIN_A_SPOT = 0.99  # of its size, so that the loser is barred in any UTM zone


@dataclass(frozen=True)
class SettledCell:
    """A station's final plan, with the best curves and bounds of all rounds."""

    station: ListedStation
    planned: PlannedCell
    gains: Floats  # the people that 0, 1, 2, ... new panels add
    cost_gains: list[list[float]]
    panels_lower_bound: int  # whoever gets the spots
    cost_lower_bound: float
    has_yielded: bool  # it left a spot to a neighbour


def coordinate(dispatcher: Dispatcher, settings: Settings) -> list[SettledCell]:
    """Plan all cells in rounds, until no two want the same spot. Cells that fail are left out."""
    stations = dispatcher.territories.stations
    yielded: dict[int, tuple[Spot, ...]] = dict.fromkeys(dispatcher.territories.with_ground, ())
    bounds, cost_bounds = dict[int, int](), dict[int, float]()
    for round_ in itertools.count(1):
        again = f", round {round_}" if round_ > 1 else ""
        if settings.target.panels is None and settings.target.budget is None:
            orders, surveys = [Order(n, spots) for n, spots in yielded.items()], None
        else:
            orders, surveys = _allot(dispatcher, yielded, settings, f"Surveying cells{again}")
        cells = dispatcher.plan(orders, f"Planning cells{again}")
        reports = {n: [surveys[n], cell] if surveys else [cell] for n, cell in cells.items()}
        if surveys and settings.network.refine_split and len(cells) == len(surveys):
            cells = _refined(dispatcher, orders, reports, settings, f"Moving the budget between cells{again}")
        for n, cell in cells.items():
            own = cell.record.panels_lower_bound
            bounds[n] = min(own, bounds.get(n, own)) if surveys is None else own
            cost = cell.record.cost_lower_bound
            cost_bounds[n] = min(cost, cost_bounds.get(n, cost)) if surveys is None else cost
        lost = _lost_spots(cells, _WITHIN_A_SPOT * spot_size_m(settings.sites))
        if not lost and len(cells) == len(surveys or cells):  # else a failed cell's panels are free again
            break
        for n, spot in lost:
            yielded[n] += (spot,)
    return [
        SettledCell(
            station=stations[n],
            planned=cell,
            gains=_by_count(reports[n]),
            cost_gains=_by_cost(reports[n]),
            panels_lower_bound=bounds[n],
            cost_lower_bound=cost_bounds[n],
            has_yielded=bool(yielded[n]),
        )
        for n, cell in cells.items()
    ]


def _allot(
    dispatcher: Dispatcher, yielded: Mapping[int, tuple[Spot, ...]], settings: Settings, step: str
) -> tuple[list[Order], dict[int, PlannedCell]]:
    """Return orders that split the budget, and the surveys. A curve used to its end is followed further."""
    money = settings.target.budget
    step_cost = 1 if money is None else settings.depth_cost
    budget = (settings.target.panels or money or 0) / step_cost
    first = _FIRST_DEPTH * 2 ** math.ceil(math.log2(max(1.5 * budget / len(yielded) / _FIRST_DEPTH, 1)))
    depths = dict.fromkeys(yielded, min(first, MAX_CELL_BUDGET))
    while True:
        surveys = {n: Order(n, yielded[n], 0, depth) for n, depth in depths.items()}
        cells = dispatcher.plan(list(surveys.values()), step)
        if not cells:
            return [], {}
        counts = _split({n: [cell] for n, cell in cells.items()}, settings)
        steps = {n: 1 if money is None else cell.record.depth_cost or step_cost for n, cell in cells.items()}
        deeper = {
            n: min(2 * depths[n], MAX_CELL_BUDGET)
            for n, count in counts.items()
            if depths[n] < MAX_CELL_BUDGET and count / steps[n] > depths[n] - 1
        }
        if not deeper:
            break
        depths |= deeper
    return [
        Order(n, yielded[n], count) if count or settings.rates.enabled else surveys[n]
        for n, count in counts.items()
    ], cells


def _split(reports: Mapping[int, Sequence[PlannedCell]], settings: Settings) -> dict[int, float]:
    """Return each cell's part of the budget, in panels or by cost, from all that it has reported."""
    if (money := settings.target.budget) is not None:
        parts = split_cost([_by_cost(own) for own in reports.values()], money).tolist()
    else:
        gains = [_by_count(own)[: MAX_CELL_BUDGET + 1] for own in reports.values()]
        parts = split_budget(gains, settings.target.panels or 0).tolist()
    return dict(zip(reports, parts, strict=True))


def _refined(
    dispatcher: Dispatcher,
    orders: list[Order],
    reports: dict[int, list[PlannedCell]],
    settings: Settings,
    step: str,
) -> dict[int, PlannedCell]:
    """Split the budget again for as long as that covers more, and add the new plans to the `reports`.

    A survey's curve is greedy. A planned cell has searched its curve, which can show a better split.
    """

    def gain(parts: Mapping[int, float]) -> float:
        if settings.target.budget is None:
            return math.fsum(_by_count(reports[n])[: int(part) + 1][-1] for n, part in parts.items())
        return math.fsum(
            max(people for cost, people in _by_cost(reports[n]) if cost <= part + 1e-9)
            for n, part in parts.items()
        )

    cells = dispatcher.plan(orders, step)
    for _ in range(_MOST_SPLITS):
        before, parts = {order.station: order.budget or 0 for order in orders}, _split(reports, settings)
        if len(cells) < len(orders) or gain(parts) <= gain(before) * (1 + 1e-9):
            break
        orders = [
            order
            if parts[order.station] == order.budget
            else Order(order.station, order.yielded, parts[order.station])
            for order in orders
        ]
        cells = dispatcher.plan(orders, step)
        for n, cell in cells.items():
            reports[n].append(cell)
    return cells


def _lost_spots(cells: Mapping[int, PlannedCell], size_m: float) -> list[tuple[int, Spot]]:
    """Return, for each two cells' claims on one spot, the station that yields and the other's spot."""
    claims = [(claim, cell.record.outline, n) for n, cell in cells.items() for claim in cell.record.claims]
    claims.sort()  # the weakest first, and whatever the order of the stations
    spots, stations = [claim.spot for claim, _, _ in claims], [n for _, _, n in claims]
    pairs = sorted(KDTree(geocentric(spots)).query_pairs(size_m))
    return [(stations[weak], spots[strong]) for weak, strong in pairs if stations[weak] != stations[strong]]


def _by_count(reports: Sequence[PlannedCell]) -> Floats:
    """Return the most people that any report of one cell adds with 0, 1, 2, ... new panels."""
    best = np.zeros(max(len(cell.record.gains) for cell in reports))
    for cell in reports:
        best[: len(cell.record.gains)] = np.maximum(best[: len(cell.record.gains)], cell.record.gains)
    return np.maximum.accumulate(best)


def _by_cost(reports: Sequence[PlannedCell]) -> list[list[float]]:
    """Return the best pairs of a cost and the people that it adds, from all reports of one cell."""
    return best_steps(*(cell.record.cost_gains for cell in reports)).tolist()

"""A network's robustness in Monte Carlo trials, from that of its cells."""

import math

import numpy as np

from risgeo.results.network.cell import CellResult
from risgeo.results.summary.migration import Since
from risgeo.results.summary.parts import HeightToCheck, RobustnessSummary
from risgeo.results.summary.robustness import gain_kept

_MOST_HEIGHTS = 20


def robustness(cells: list[CellResult]) -> RobustnessSummary | None:
    """Add up the cells' trials, unless a checkpoint is from before there were any.

    Each cell's trials are rotated by its own number of steps, since the cells share a random stream.
    """
    tried = sorted((cell for cell in cells if cell.gains_kept), key=lambda cell: cell.outline)
    if not (tried and all(cell.summary.holds(Since.TRIALS) for cell in cells)):
        return None
    gain = math.fsum(map(_gain, tried))
    count = min(len(cell.gains_kept) for cell in tried)  # a cell without neighbours runs more
    kept = np.sum([np.roll(cell.gains_kept[:count], n) for n, cell in enumerate(tried)], axis=0)
    visits, heights = list[int](), dict[str, HeightToCheck]()
    for cell in cells:
        if own := cell.summary.sturdiness:
            visits += [cell.panels_before + number for number in own.panels_to_visit]
            for each in own.heights_to_check:
                first = each.model_copy(update={"gain_at_risk": 0.0, "station_id": cell.station.id})
                so_far = heights.get(each.id, first)
                at_risk = so_far.gain_at_risk + each.gain_at_risk * _gain(cell) / gain
                heights[each.id] = so_far.model_copy(update={"gain_at_risk": at_risk})
    return RobustnessSummary(
        trials=len(kept),
        gain_kept=gain_kept(np.minimum(kept / gain, 1)),
        panels_to_visit=visits,
        heights_to_check=sorted(heights.values(), key=lambda each: -each.gain_at_risk)[:_MOST_HEIGHTS],
    )


def _gain(cell: CellResult) -> float:
    return cell.people * (cell.summary.coverage.achieved - cell.summary.coverage.without_ris)

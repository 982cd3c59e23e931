"""A network's sensitivity and sturdiness, from those of its cells. Checkpoints of format 1 have neither."""

import math
from typing import Any

import numpy as np

from risgeo.pipeline.network.cell import Cell
from risgeo.results.summary.robustness import gain_kept
from risgeo.scenario.settings import Settings

_MOST_HEIGHTS = 20


def has_stale_sensitivity(cells: list[Cell], settings: Settings) -> bool:
    """Tell whether a checkpoint is from before format 3, when interferers did not change with the links."""
    return bool(settings.network.load) and any(cell.summary["format"] < 3 for cell in cells)


def sensitivity(cells: list[Cell], people: float) -> list[dict[str, float]] | None:
    if not all("sensitivity" in cell.summary for cell in cells):
        return None
    return [
        rows[0]
        | {
            key: min(
                math.fsum(cell.people / people * row[key] for cell, row in zip(cells, rows, strict=True)), 1.0
            )
            for key in ("without_ris", "achieved")
        }
        for rows in zip(*(cell.summary["sensitivity"] for cell in cells), strict=True)
    ]


def sturdiness(cells: list[Cell], station_ids: list[str]) -> dict[str, Any] | None:
    """Each cell's trials are turned by its own number of steps, since they share a random stream."""
    tried = sorted((cell for cell in cells if cell.gains_kept), key=lambda cell: cell.outline)
    if not (tried and all("sturdiness" in cell.summary for cell in cells)):
        return None
    gain = math.fsum(map(_gain, tried))
    count = min(len(cell.gains_kept) for cell in tried)  # a cell without neighbours runs more
    kept = np.sum([np.roll(cell.gains_kept[:count], n) for n, cell in enumerate(tried)], axis=0)
    before, visits, heights = 0, list[int](), dict[str, Any]()
    for cell, station_id in zip(cells, station_ids, strict=True):
        if own := cell.summary["sturdiness"]:
            visits += [before + number for number in own["panels_to_visit"]]
            for each in own["heights_to_check"]:
                entry = heights.setdefault(each["id"], each | {"gain_at_risk": 0.0, "station_id": station_id})
                entry["gain_at_risk"] += each["gain_at_risk"] * _gain(cell) / gain
        before += len(cell.panels)
    return {
        "trials": len(kept),
        "gain_kept": gain_kept(np.minimum(kept / gain, 1)),
        "panels_to_visit": visits,
        "heights_to_check": sorted(heights.values(), key=lambda each: -each["gain_at_risk"])[:_MOST_HEIGHTS],
    }


def _gain(cell: Cell) -> float:
    return cell.people * (cell.summary["coverage"]["achieved"] - cell.summary["coverage"]["without_ris"])

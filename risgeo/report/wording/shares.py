"""Percentages are rounded here, so that the parts of a sum add up as they are shown."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any


def tenths(share: float) -> int:
    """Return a share in tenths of a percent, rounded as the format `.1%` rounds it."""
    return round(10 * float(f"{100 * share:.1f}"))


def steps(totals: Iterable[float]) -> list[float]:
    """Return the differences between running totals, after each total is rounded to a tenth of a percent.

    Each step is within a tenth of a point of the exact one, and the steps add up to the totals as shown.
    """
    return [(high - low) / 1000 for low, high in pairwise(map(tenths, totals))]


def state_shares(summary: Mapping[str, Any]) -> dict[str, float]:
    """Return the demand in each state of coverage. The four rounded shares add up to 100%."""
    coverage = summary["coverage"]
    totals = sorted([0, coverage["without_ris"], coverage["achieved"], coverage["ceiling"], 1])
    return dict(zip(("station", "panels", "reachable", "out_of_reach"), steps(totals), strict=True))


def loss(summary: Mapping[str, Any], share: float) -> str:
    """Say what the plan loses without a panel that alone serves this share of the demand."""
    achieved = summary["coverage"]["achieved"]
    rest = max(achieved - share, 0.0)
    if lost := steps([rest, achieved])[0]:
        return f"Without it, coverage falls by {100 * lost:.1f} points, to {rest:.1%}."
    return f"Without it, coverage stays at {rest:.1%}."

"""What a plan wins and loses is rounded here, so that it adds up to the coverage that is shown."""

from typing import NamedTuple

from risgeo.report.comparison.figures import people_covered
from risgeo.report.model import Report
from risgeo.report.wording import counted, tenths
from risgeo.results.comparison.ground import Change


class Balance(NamedTuple):
    """A balance holds texts for the states "won" and "lost"."""

    shares: dict[str, str]
    amounts: dict[str, str]  # premises or people, or the area where demand is neither


def balance_of(before: Report, after: Report, change: Change, is_whole: bool) -> Balance:
    """Word a change. If it `is_whole`, it spans the ground and the demand of both plans' own figures."""
    ends = [change.share("both", "lost"), change.share("both", "won")]
    if is_whole:
        ends = [each.summary.coverage.achieved for each in (before, after)]
    parts = {state: tenths(change.share(state)) for state in ("won", "lost")}
    parts = _closed(parts, tenths(ends[1]) - tenths(ends[0]), change)
    shares = {state: f"{count / 10:.1f}%" for state, count in parts.items()}
    if change.premises:
        return Balance(shares, {state: counted(change.premises[state], "home") for state in shares})
    if not change.counts_people or before.coverage.demand_unit != "People":
        return Balance(shares, {state: f"{change.area_m2[state]:,.0f} m²" for state in shares})
    people = {state: round(change.demand[state]) for state in shares}
    first, second = people_covered(before), people_covered(after)
    if is_whole and first is not None and second is not None:
        people = _closed(people, second - first, change)
    return Balance(shares, {state: "1 person" if n == 1 else f"{n:,} people" for state, n in people.items()})


def _closed(parts: dict[str, int], net: int, change: Change) -> dict[str, int]:
    """Let the larger part take up the rounding, so that won less lost is `net`.

    A greater gap than rounding explains, as between two grids, is left as it is.
    """
    gap = net - (parts["won"] - parts["lost"])
    larger, sign = ("won", 1) if change.demand["won"] >= change.demand["lost"] else ("lost", -1)
    if abs(gap) > 2 or not change.demand[larger]:
        return parts
    return parts | {larger: max(parts[larger] + sign * gap, 0)}

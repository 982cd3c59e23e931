"""Who is covered, and the units in which demand is counted."""

from itertools import accumulate

from risgeo.report.drawing.palette import STATES
from risgeo.report.wording import steps
from risgeo.results.summary.model import Summary

REASONS = {
    "closed_courtyard": "in closed courtyards",
    "no_site_sees_it": "where no site sees it",
    "too_weak": "in view of a site, but a panel would be too weak or add too little",
    "excluded_sites": "seen only from excluded sites",
}
_DEMAND_NAMES = {"modelled": "Modelled outdoor demand", "uniform": "Open ground"}
_LEAST_PEOPLE = 10  # in a cell: a smaller sum is an index or a share, which whole numbers would hide


class CoverageSection:
    """This section states the shares of the outdoor demand that are covered."""

    def __init__(self, summary: Summary) -> None:
        self._summary, self._shares = summary, summary.coverage
        self.without_ris, self.achieved = f"{self._shares.without_ris:.1%}", f"{self._shares.achieved:.1%}"
        self.target, self.ceiling = f"{self._shares.target:.1%}", f"{self._shares.ceiling:.1%}"
        self.planned_for = f"{self._shares.planned_for:.1%}"
        self.demand_name = _DEMAND_NAMES.get(summary.demand, "Outdoor demand")
        self.state_labels = STATES | {"station": "Served by a station"} if summary.is_network else STATES

    @property
    def demand_unit(self) -> str:
        """Return "People", "Square metres", or "Demand" where it is only an index."""
        if self._summary.demand == "uniform":
            return "Square metres"
        cells = self._summary.stations.planned if self._summary.stations else 1
        return "People" if self._summary.people.outdoors >= _LEAST_PEOPLE * cells else "Demand"

    def amount(self, people: float) -> str:
        """Write some demand in the `demand_unit`: as a whole number, or as a share of all demand."""
        if self.demand_unit == "Demand":
            return f"{people / self._summary.people.outdoors:.1%}"
        return "<1" if 0 < people <= 0.5 else f"{people:,.0f}"

    @property
    def state_shares(self) -> dict[str, float]:
        """Return the demand in each state of coverage. The four rounded shares add up to 100%."""
        totals = sorted([0, self._shares.without_ris, self._shares.achieved, self._shares.ceiling, 1])
        return dict(zip(STATES, steps(totals), strict=True))

    @property
    def beyond_ceiling(self) -> str:
        """Say where the demand is that no panel can reach."""
        shares = {why: share for why, share in self._summary.out_of_reach.items() if share > 0}
        rounded = steps(accumulate(shares.values(), initial=self._shares.ceiling))
        return ", ".join(
            f"{f'{share:.1%}' if share else 'under 0.1%'} {REASONS[why]}"
            for why, share in zip(shares, rounded, strict=True)
        )

    @property
    def with_uplink(self) -> str:
        """State the coverage in both directions, unless the level of links decides nothing."""
        if not ((both := self._summary.coverage_with_uplink) and self._summary.radio.fade_margin_db):
            return ""
        return f"{both.without_ris:.1%} without panels, {both.achieved:.1%} with the plan"

    @property
    def band_range(self) -> str:
        """State the worst and the best coverage over the bands of demand, if there are several."""
        bands = [band for band in self._summary.coverage_by_band if band.people_outdoors]
        bands.sort(key=lambda band: band.achieved or 0)
        return " to ".join(f"{band.achieved:.1%} (band {band.name})" for band in bands[:1] + bands[-1:])

    def loss(self, share: float) -> str:
        """Say what the plan loses without a panel that alone serves this share of the demand."""
        rest = max(self._shares.achieved - share, 0.0)
        if lost := steps([rest, self._shares.achieved])[0]:
            return f"Without it, coverage falls by {100 * lost:.1f} points, to {rest:.1%}."
        return f"Without it, coverage stays at {rest:.1%}."

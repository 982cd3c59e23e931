"""Who is covered, and the units in which demand is counted."""

from itertools import accumulate

from risgeo.report.drawing.palette import STATES
from risgeo.report.sections.terms import Terms, counts_homes, device_noun
from risgeo.report.wording import steps
from risgeo.results.summary.model import Summary

REASONS = {
    "closed_courtyard": "in enclosed yards",  # unlike closed courtyards, these include those behind a passage
    "no_site_sees_it": "where no site sees it",
    "too_weak": "in view of a site, but a panel would be too weak or add too little",
    "excluded_sites": "seen only from excluded sites",
    "no_position": "with no building, or no place for a terminal",
}
_DESIGN_STATES = {
    "station": "Served by a station",
    "reachable": "Would take more stations or panels",
    "out_of_reach": "Out of these stations' reach",
}
_UNIFORM_NAMES = {"outdoor": "Open ground", "indoor": "Floor area"}
_LEAST_PEOPLE = 10  # in a cell: a smaller sum is an index or a share, which whole numbers would hide


class CoverageSection:
    """This section states the shares of the demand that are covered."""

    def __init__(self, summary: Summary) -> None:
        self._summary, self._shares = summary, summary.coverage
        self.without_ris, self.achieved = f"{self._shares.without_ris:.1%}", f"{self._shares.achieved:.1%}"
        self.target, self.ceiling = f"{self._shares.target:.1%}", f"{self._shares.ceiling:.1%}"
        self.planned_for = f"{self._shares.planned_for:.1%}"
        self.state_labels = STATES | {"panels": f"Added by the {device_noun(summary)}s"}
        if summary.is_network:
            self.state_labels["station"] = "Served by a station"
        self._terms, self._reach, self.today = Terms.of(summary), self._shares.ceiling, ""
        if summary.design and summary.cost_curve:
            self.state_labels |= _DESIGN_STATES
            self._reach = 1 - sum(summary.out_of_reach.values())  # other stations would reach more
            if summary.design.stations_existing:
                self.today = f"{summary.cost_curve[0].coverage:.1%}"

    @property
    def demand_name(self) -> str:
        """Name what is covered, as in "Outdoor demand" or "Homes"."""
        summary, demand = self._summary, self._terms.demand
        if summary.demand == "uniform" and summary.receivers in _UNIFORM_NAMES:
            return _UNIFORM_NAMES[summary.receivers]
        return f"Modelled {demand}" if summary.demand == "modelled" else demand.capitalize()

    @property
    def shares(self) -> dict[str, str]:
        """Return the coverage without the result, with it, and at the most, each by its label."""
        if not self._summary.is_design:
            return {
                "Without panels": self.without_ris,
                "With this plan": self.achieved,
                "With a panel on every allowed site": self.ceiling,
            }
        shares = {
            "With what stands today": self.today,
            "By this design's stations, without its devices": self.without_ris
            if self._summary.panels
            else "",
            "With this design": self.achieved,
        }
        if self._summary.status == "unreachable":  # otherwise no search went for the most
            shares["The most that was found, at any cost"] = self.ceiling
        return {label: share for label, share in shares.items() if share}

    @property
    def notes(self) -> list[str]:
        """List the sentences that go under the `shares`."""
        rest = "The rest is" if not self._summary.is_design else "Out of the reach of these stations is"
        notes = [f"{rest} {self.beyond_ceiling}."] if self.beyond_ceiling else []
        if self.with_uplink:
            reaches = f"a {self._terms.handset} also reaches {self._terms.station}"
            notes.append(f"Where {reaches} (the uplink): {self.with_uplink}.")
        return notes

    @property
    def demand_unit(self) -> str:
        """Return "People", "Homes", "Square metres", or "Demand" where it is only an index."""
        if counts_homes(self._summary):
            return "Homes"
        if self._summary.demand == "uniform":
            return "Demand" if self._summary.has_buildings else "Square metres"
        cells = self._summary.stations.planned if self._summary.stations else 1
        return "People" if self._summary.people.outdoors >= _LEAST_PEOPLE * cells else "Demand"

    def amount(self, people: float) -> str:
        """Write some demand in the `demand_unit`: as a whole number, or as a share of all demand."""
        if self.demand_unit == "Demand":
            return f"{people / self._summary.people.outdoors:.1%}"
        return "<1" if 0 < people <= 0.5 else f"{people:,.0f}"

    def served(self, people: float) -> tuple[str, str]:
        """Return a label and a value for the demand that one station or device serves."""
        if self.demand_unit == "Square metres":
            return "Ground served", f"{self.amount(people)} m²"
        return f"{self.demand_unit} served", self.amount(people)

    @property
    def state_shares(self) -> dict[str, float]:
        """Return the demand in each state of coverage. The four rounded shares add up to 100%."""
        totals = sorted([0, self._shares.without_ris, self._shares.achieved, self._reach, 1])
        return dict(zip(STATES, steps(totals), strict=True))

    @property
    def beyond_ceiling(self) -> str:
        """Say where the demand is that no panel can reach."""
        shares = {why: share for why, share in self._summary.out_of_reach.items() if share > 0}
        rounded = steps(accumulate(shares.values(), initial=self._reach))
        reasons = dict(REASONS)
        if self._summary.people.dropped_in_courtyards:
            reasons["closed_courtyard"] = "in other enclosed yards"
        if self._summary.is_design and not self._summary.panels:  # its catalogue may allow no site at all
            reasons["no_site_sees_it"] = "in other shadows"
        return ", ".join(
            f"{f'{share:.1%}' if share else 'under 0.1%'} {reasons[why]}"
            for why, share in zip(shares, rounded, strict=True)
        )

    @property
    def with_uplink(self) -> str:
        """State the coverage in both directions, unless the level of links decides nothing.

        For homes the uplink is part of the rule of service, so this would only repeat their coverage.
        """
        if not ((both := self._summary.coverage_with_uplink) and self._summary.radio.fade_margin_db):
            return ""
        in_both = f"{both.without_ris:.1%}", f"{both.achieved:.1%}"
        if self._summary.premises and in_both == (self.without_ris, self.achieved):
            return ""
        achieved = f"{both.achieved:.1%} with the {self._terms.result}"
        if self._summary.is_design and not self._summary.panels:
            return achieved
        return f"{both.without_ris:.1%} without {self._terms.devices}, {achieved}"

    @property
    def band_range(self) -> str:
        """State the worst and the best coverage over the bands of demand, if there are several."""
        bands = [band for band in self._summary.coverage_by_band if band.people_outdoors]
        bands.sort(key=lambda band: band.achieved or 0)
        return " to ".join(f"{band.achieved:.1%} (band {band.name})" for band in bands[:1] + bands[-1:])

    def loss(self, share: float, what: str = "it") -> str:
        """Say what is lost without a device or a station that alone serves this share of the demand."""
        rest = max(self._shares.achieved - share, 0.0)
        if lost := steps([rest, self._shares.achieved])[0]:
            return f"Without {what}, coverage falls by {100 * lost:.1f} points, to {rest:.1%}."
        if share and self._summary.is_design:  # in a large area, even a station adds that little
            return f"Without {what}, coverage falls by less than 0.1 points."
        return f"Without {what}, coverage stays at {rest:.1%}."

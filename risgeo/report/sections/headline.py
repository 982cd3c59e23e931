"""What a plan or a design needs, what it costs, and whether it meets its goal."""

import math
from dataclasses import dataclass

from risgeo.optimise.choice.codes import no_panels_text
from risgeo.report.sections.coverage import CoverageSection
from risgeo.report.sections.devices import DeviceSection
from risgeo.report.sections.receivers import ReceiverSection
from risgeo.report.sections.stations import StationSection
from risgeo.report.sections.terms import Terms
from risgeo.report.wording import counted, first_few, money
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings

_NAMED = 5  # stations in one message
_WORTH_A_REMEDY = 0.005  # of the demand


@dataclass(frozen=True)
class HeadlineSection:
    """This section gives the answer. Only a proof may say "least", "fewest" or "cheapest".

    `verdict` and `missed` are for the client, and name no setting, id or remedy. `proof` and `unreachable`
    tell the planner the same.
    """

    summary: Summary
    settings: Settings
    devices: DeviceSection
    stations: StationSection
    coverage: CoverageSection

    @property
    def count(self) -> str:
        """Count the devices, as in "3 panels" or "2 new devices and 1 existing".

        A design counts all that is to be built, as in "2 stations and 3 panels".
        """
        summary, noun = self.summary, self.devices.noun
        if summary.design:
            adjective = "new" if summary.design.stations_existing or summary.panels_existing else ""
            return self._nodes(is_existing=False, adjective=adjective) or "Nothing new to build"
        if summary.panels_existing:
            return f"{counted(summary.panels_new, f'new {noun}')} and {summary.panels_existing} existing"
        return counted(summary.panels, noun)

    @property
    def price(self) -> str:
        """State the cost, if there are prices and something to buy."""
        return self._cost if self.summary.materials and self._is_building else ""

    @property
    def overspent(self) -> str:
        """Say that the plan is over its budget, as pinned panels can make it."""
        cost, most = self.summary.cost, self.settings.target.panels
        if self.summary.status != "budget":
            return ""
        if cost.budget is not None:
            return f"over the budget of {money(cost.budget)}" if cost.total > cost.budget + 1e-9 else ""
        if most is not None and self.summary.panels_new > most:
            return f"over the budget of {counted(most, self.devices.noun)}"
        return ""

    @property
    def verdict(self) -> str:
        """Tell the client what the count or the cost achieves."""
        return f"{self._achievement}, with {self.standing}" if self.standing else self._achievement

    @property
    def standing(self) -> str:
        """Count the stations and devices of a design that stand already."""
        return self._nodes(is_existing=True, adjective="existing") if self.summary.is_design else ""

    @property
    def _achievement(self) -> str:
        summary, cost = self.summary, self.summary.cost
        if self.overspent:
            return f"O{self.overspent[1:]}"
        if summary.status == "budget":
            return "Within the budget" + ("" if cost.budget is None else f" of {money(cost.budget)}")
        if not self._is_building:
            return self._why_none.capitalize()
        goal = f"{self.coverage.planned_for} coverage"
        if summary.is_network:
            goal = "each cell's target" + (" (or its lower goal)" if summary.cells_unreachable else "")
        elif summary.status == "unreachable":
            goal += " (short of the target)"
        if summary.is_design:  # its proofs need their scope, which the section `design` gives
            return f"The cheapest design found for {goal}"
        if self._is_proven:
            return f"The cheapest way to {goal}" if self.price else f"The fewest for {goal}"
        if self.price:
            return f"For {goal}, which costs at least {money(cost.lower_bound)}"
        return f"For {goal}, which takes at least {summary.panels_lower_bound:,}"

    @property
    def proof(self) -> str:
        """Tell the planner what is proven about the count or the cost."""
        summary, cost = self.summary, self.summary.cost
        if self.overspent:
            return f"{self._cost}, {self.overspent}" if summary.materials else self.overspent
        if summary.status == "budget":
            if not self.price:
                return "within the budget"
            return self.price + ("" if cost.budget is None else f", of a budget of {money(cost.budget)}")
        if summary.is_design:
            return self.price or self._why_none
        if not summary.panels_new:
            words = self._why_none
        elif self._is_proven:
            words = f"{self.price}, proven the least" if self.price else "proven the least"
        elif self.price:
            words = f"{self.price}; at least {money(cost.lower_bound)} is needed"
        else:
            words = f"at least {summary.panels_lower_bound} are needed"
        if summary.panels_pinned:
            words += f" with {summary.panels_pinned} pinned"
        if summary.status == "unreachable" and summary.panels_new:
            goal = "the goals within reach" if summary.is_network else self.coverage.planned_for
            words += f" for {goal}"
        return words

    @property
    def missed(self) -> str:
        """Tell the client that the target is out of reach, and what the plan is instead."""
        summary = self.summary
        if summary.status != "unreachable":
            return ""
        if summary.stations:
            asked = self.settings.target.coverage
            target = "The target" if asked is None else f"The target of {asked:.1%}"
            cells = f"{summary.cells_unreachable:,} of {counted(summary.stations.planned, 'cell')}"
            return (
                f"{target} is out of reach in {cells}. There the plan is for a lower goal instead, "
                "which is set by what panels can add."
            )
        why = f"no plan here covers more than {self.coverage.ceiling}"
        if summary.is_design:
            why = f"no design was found that covers more than {self.coverage.ceiling}"
        if summary.coverage.target <= summary.coverage.ceiling:
            why = f"no {'design' if summary.is_design else 'placement'} was found that meets it"
            if summary.load:
                why += " under the stations' interference"
        return f"The target of {self.coverage.target} is out of reach: {why}. {self._instead}"

    @property
    def unreachable(self) -> str:
        """Tell the planner why the target is out of reach."""
        summary, coverage = self.summary, self.coverage
        if summary.status != "unreachable":
            return ""
        if self.unplaced_remedy and not summary.stations:
            return f"{self.missed} {self.unplaced_remedy}"
        if summary.is_design:
            return f"{self.missed} What would help: {'; '.join(self._remedies)}."
        if summary.stations:
            return (
                f"The target is out of reach in {summary.cells_unreachable} of {summary.stations.planned} "
                "cells, which are planned for a lower one instead. The table of cells has each one's ceiling."
            )
        if summary.coverage.target <= summary.coverage.ceiling:
            return (
                f"The target of {coverage.target} is under the ceiling of {coverage.ceiling}, but a spot "
                "takes one panel, which faces one way, and no such placement was found that reaches it. "
                + self._instead
            )
        return (
            f"The target of {coverage.target} is above the ceiling of {coverage.ceiling}, which a panel on "
            f"every allowed site would reach. The rest of the demand is {coverage.beyond_ceiling}. "
            + self._instead
        )

    @property
    def unplaced_remedy(self) -> str:
        """Say what to do if so much demand is unplaced that no number of stations meets the target."""
        people = self.summary.people
        placed = 1 - people.unplaced / people.outdoors
        if not people.unplaced or self.summary.coverage.target <= placed + 1e-9:
            return ""
        return (
            f"{1 - placed:.1%} of the demand has no building, or no place for a terminal, so more stations "
            "cannot meet the target. Complete --buildings, raise receivers.match_m, or lower --coverage."
        )

    @property
    def no_panels(self) -> str:
        """Say why no panel is planned, without the settings that the warnings name."""
        return no_panels_text(self.summary.why_no_panels, self.summary.people.unplaced > 0)

    @property
    def alerts(self) -> list[str]:
        """List what a client must read before the figures."""
        return list(filter(None, [self.missed, self.no_panels]))

    @property
    def paragraph(self) -> str:
        """Give the whole answer in a few sentences."""
        coverage, kind = self.coverage, "modelled " if self.summary.demand == "modelled" else ""
        change = f"{coverage.without_ris} without panels, {coverage.achieved} with this plan"
        if self.summary.is_design:
            change = f"{coverage.achieved} with this design"
            change = f"{coverage.today} today, {change}" if coverage.today else change
        if self.summary.is_design and self.summary.status == "met":
            change += f", for a target of {coverage.target}"
        text = f"{self.count}, {self.proof}. Coverage of {kind}{Terms.of(self.summary).demand}: {change}."
        for label, figures in ReceiverSection(self.summary, self.settings).served.items():
            text += f" {label}: {figures}."
        if self.summary.status == "unreachable":
            text += f" The target of {coverage.target} is out of reach. {self._instead}"
        return text

    @property
    def failures(self) -> list[str]:
        """Name the stations that could not be planned, in one line for each reason."""
        return [
            first_few(group.ids, _NAMED)
            + (f", as {group.ids[0]}" if group.count > 1 else "")
            + f": {group.reason}"
            for group in self.summary.failed_by_reason
        ]

    def _nodes(self, *, is_existing: bool, adjective: str) -> str:
        layers = self.stations.table, self.devices.panels
        stations, panels = (layer[layer["existing"].astype(bool) == is_existing] for layer in layers)
        return self.stations.count_of(stations, panels, adjective)

    @property
    def _remedies(self) -> list[str]:
        """List what could bring a design's target within reach, or else which target is."""
        summary, settings = self.summary, self.settings
        counts = summary.design.candidates if summary.design else None
        courtyards = summary.people.courtyard_share or 0
        are_in_the_way = settings.density.courtyards == "keep" and courtyards >= _WORTH_A_REMEDY
        lower = math.floor(100 * summary.coverage.achieved + 1e-9)
        remedies = {
            "lower --load": summary.load,
            f"leave out the {courtyards:.1%} in closed courtyards, with "
            "--set density.courtyards=drop": are_in_the_way,
            "add places to --station-sites": settings.design.station_sites,
            "narrow --exclude": settings.sites.exclude,
            "trace more candidates, with a higher siting.station_effort": counts
            and counts.traced < counts.total,
            "add a panel or a repeater to the catalogue": not self.devices.are_offered,
            "give the stations more power": not summary.load and settings.service.rule == "snr",
            f"ask for --coverage {lower}%": lower,
        }
        return [text for text, applies in remedies.items() if applies] or ["allow more mounts in [sites]"]

    @property
    def _is_building(self) -> bool:
        return bool(self.summary.panels_new or (self.summary.design and self.summary.design.stations_new))

    @property
    def _cost(self) -> str:
        return f"cost {money(self.summary.cost.total, self.summary.cost.currency)}"

    @property
    def _is_proven(self) -> bool:
        if self.price:
            return self.summary.cost.total <= self.summary.cost.lower_bound * (1 + 1e-9)
        return self.summary.panels == self.summary.panels_lower_bound

    @property
    def _why_none(self) -> str:
        if self.summary.is_design:
            return "the target is met" if self.summary.status == "met" else "nothing was found that helps"
        is_needless = self.summary.why_no_panels in ("all_served", "target_met")
        return "no new one is needed" if is_needless else "no new one helps enough"

    @property
    def _instead(self) -> str:
        shares = self.summary.coverage
        gain, most = shares.planned_for - shares.without_ris, shares.ceiling - shares.without_ris
        if self.summary.is_design and self._is_building:
            return f"This design covers {self.coverage.achieved} instead."
        if not self.summary.panels_new or most <= 0:
            return f"This {Terms.of(self.summary).result} stays at {self.coverage.achieved}."
        goal = f"This plan aims at {self.coverage.planned_for} instead"
        return f"{goal}, which takes {gain / most:.0%} of the gain that panels can give."

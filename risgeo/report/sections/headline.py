"""What a plan needs, what it costs, and whether it meets its goal."""

from dataclasses import dataclass

from risgeo.optimise.choice.codes import NO_PANELS
from risgeo.report.sections.coverage import CoverageSection
from risgeo.report.sections.devices import DeviceSection
from risgeo.report.wording import counted, first_few, money
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings

_NAMED = 5  # stations in one message


@dataclass(frozen=True)
class HeadlineSection:
    """This section gives the answer. Only a proof may say "least", "fewest" or "cheapest".

    `verdict` and `missed` are for the client, and name no setting, id or remedy. `proof` and `unreachable`
    tell the planner the same.
    """

    summary: Summary
    settings: Settings
    devices: DeviceSection
    coverage: CoverageSection

    @property
    def count(self) -> str:
        """Count the devices, as in "3 panels" or "2 new devices and 1 existing"."""
        summary, noun = self.summary, self.devices.noun
        if summary.panels_existing:
            return f"{counted(summary.panels_new, f'new {noun}')} and {summary.panels_existing} existing"
        return counted(summary.panels, noun)

    @property
    def price(self) -> str:
        """State the cost, if there are prices and something to buy."""
        return self._cost if self.summary.materials and self.summary.panels_new else ""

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
        summary, cost = self.summary, self.summary.cost
        if self.overspent:
            return f"O{self.overspent[1:]}"
        if summary.status == "budget":
            return "Within the budget" + ("" if cost.budget is None else f" of {money(cost.budget)}")
        if not summary.panels_new:
            return self._why_none.capitalize()
        goal = f"{self.coverage.planned_for} coverage"
        if summary.is_network:
            goal = "each cell's target" + (" (or its lower goal)" if summary.cells_unreachable else "")
        elif summary.status == "unreachable":
            goal += " (short of the target)"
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
        if summary.coverage.target <= summary.coverage.ceiling:
            why = "no placement was found that meets it"
        return f"The target of {self.coverage.target} is out of reach: {why}. {self._instead}"

    @property
    def unreachable(self) -> str:
        """Tell the planner why the target is out of reach."""
        summary, coverage = self.summary, self.coverage
        if summary.status != "unreachable":
            return ""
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
    def no_panels(self) -> str:
        """Say why no panel is planned, without the settings that the warnings name."""
        return NO_PANELS.get(self.summary.why_no_panels or "", "")

    @property
    def alerts(self) -> list[str]:
        """List what a client must read before the figures."""
        return list(filter(None, [self.missed, self.no_panels]))

    @property
    def paragraph(self) -> str:
        """Give the whole answer in a few sentences."""
        coverage, kind = self.coverage, "modelled outdoor" if self.summary.demand == "modelled" else "outdoor"
        text = (
            f"{self.count}, {self.proof}. Coverage of {kind} demand: "
            f"{coverage.without_ris} without panels, {coverage.achieved} with this plan."
        )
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
        is_needless = self.summary.why_no_panels in ("all_served", "target_met")
        return "no new one is needed" if is_needless else "no new one helps enough"

    @property
    def _instead(self) -> str:
        shares = self.summary.coverage
        gain, most = shares.planned_for - shares.without_ris, shares.ceiling - shares.without_ris
        if not self.summary.panels_new or most <= 0:
            return f"This plan stays at {self.coverage.achieved}."
        goal = f"This plan aims at {self.coverage.planned_for} instead"
        return f"{goal}, which takes {gain / most:.0%} of the gain that panels can give."

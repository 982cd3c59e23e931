"""Whether a design's panels pay, what is proven about its cost, and the order in which to build it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from risgeo.report.sections.devices import rows
from risgeo.report.sections.stations import StationSection
from risgeo.report.wording import counted, money, percent, tenths
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import CostPoint, DesignSummary

STEP_COLUMNS = ("Step", "Build", "Place", "Cost so far", "Coverage")
_MOST_STEPS = 25  # rows of the order of building
_PROVEN = 1e-6  # a cost within this share of its bound is proven
_SAME_PRICE = 0.01  # of a station's price


class BuildingStep(NamedTuple):
    """One row of the order of building, which in a large design stands for a run of steps."""

    number: str
    what: str
    place: str
    cost: str
    coverage: str


@dataclass(frozen=True)
class DesignSection:
    """This section holds a design against the cheapest one with stations alone that covers as much."""

    summary: Summary
    figures: DesignSummary
    stations: StationSection

    heading = "Do panels pay?"
    columns = ("Stations alone", "This design")

    @property
    def verdict(self) -> str:
        """Say whether panels pay, and how much they save."""
        summary, alone = self.summary, self.figures.stations_only
        goal = "the target" if summary.status == "met" else "this coverage"
        if not self._is_building:
            if summary.status == "met":
                return "What stands meets the target already, so it needs no new station and no new panel."
            limit = " within the budget" if summary.status == "budget" else ""
            return f"No new station or panel was found that adds coverage{limit}."
        if not self.stations.devices.are_offered:
            return "The catalogue has no panel or repeater, so this design does not tell whether they pay."
        if not self._has_chosen_devices:
            pinned = " besides the pinned ones" if summary.panels_pinned else ""
            return (
                f"Stations alone are cheapest here: no design with panels or repeaters{pinned} was found "
                f"that reaches {goal} for less."
            )
        if not alone.met and summary.status == "budget" and not alone.stations_new:
            return (
                f"Only {self._devices} were found to add coverage within the budget. "
                f"What stands covers {alone.coverage:.1%}."
            )
        if not alone.met:
            return (
                f"Only with {self._devices} was a design found that reaches {goal}. "
                f"The best with stations alone covers {alone.coverage:.1%}, and takes {self._alone}."
            )
        saved = f"{percent(self.figures.saving)} of the cost" if self.figures.saving else "nothing"
        text = (
            f"{self._devices.capitalize()} save {saved} here. With stations alone, {goal} takes {self._alone}"
        )
        if tenths(alone.coverage) > tenths(summary.coverage.achieved):
            return f"{text}, and that covers more: {alone.coverage:.1%}."
        return f"{text}."

    @property
    def break_even(self) -> str:
        """State the price of a station at which the saving vanishes, or at which devices begin to pay."""
        price, saving = self.figures.break_even_price, self.figures.saving
        if not (self._is_building and self.stations.devices.are_offered and self.figures.stations_only.met):
            return ""
        if price is None:
            return (
                ""
                if self._has_chosen_devices
                else "In no design that was tried do devices replace a station."
            )
        if not price:
            return "The saving holds at any price of a station." if saving else ""
        prices = {each.price for each in self.stations.specifications.values()}
        amount = money(float(f"{price:.4g}"), self.summary.cost.currency)
        amount += f", against {money(min(prices))} now" if len(prices) == 1 else " on average"
        if saving:
            return f"The saving vanishes if the price of a station falls to {amount}.{self._other_mix(price)}"
        return f"Devices begin to pay if the price of a station is above {amount}."

    def _other_mix(self, price: float) -> str:
        """Explain a break-even price that is under the one which the two costs of `comparison` imply."""
        alone, prices = (
            self.figures.stations_only,
            {each.price for each in self.stations.specifications.values()},
        )
        spared = alone.stations_new - self.figures.stations_new
        if len(prices) != 1 or spared < 1:
            return ""
        own = min(prices) - (alone.cost - self.summary.cost.total) / spared
        if own <= price + _SAME_PRICE * min(prices):
            return ""
        return f" This mix pays down to {money(float(f'{own:.3g}'))}; below that, another does."

    @property
    def comparison(self) -> list[tuple[str, str, str]]:
        """Return rows of a label, and its figure with stations alone and with this design."""
        summary, alone = self.summary, self.figures.stations_only
        if not self._has_chosen_devices:
            return []
        currency = f" in {summary.cost.currency}" if summary.cost.currency else ""
        return [
            ("New stations", f"{alone.stations_new:,}", f"{self.figures.stations_new:,}"),
            (f"New {self._devices}", f"{summary.panels_pinned:,}", f"{summary.panels_new:,}"),
            ("Coverage", f"{alone.coverage:.1%}", f"{summary.coverage.achieved:.1%}"),
            (f"Cost{currency}", money(alone.cost), money(summary.cost.total)),
        ]

    @property
    def bounds(self) -> list[str]:
        """Say what is proven about the two costs, and among which candidates."""
        if not self._is_building:
            return []
        proofs = list(filter(None, [self._bound_of_stations, self._bound_of_mix]))
        traced, total = self.figures.candidates.traced, self.figures.candidates.total
        if not traced:
            scope = "only for the stations that stand or are pinned, since no other was ray-traced."
        elif traced < total:
            among = f"the {traced:,} of {total:,} candidate stations that were ray-traced"
            scope = f"only among {among}; another may do better."
        elif total == 1:
            scope = "for the only candidate station."
        else:
            scope = f"among the {total:,} candidate stations, all of which were ray-traced."
        if not proofs:
            return [f"No lower bound on the cost is known. The search was {scope}"]
        proofs.append(f"That holds {scope}")
        if self._bound_of_mix and (feeders := self.figures.candidates.feeders) < traced:
            examined = counted(feeders, "station")
            proofs.append(
                f"The bound on the mix counts only the devices that were examined, around {examined}."
            )
        return proofs

    @property
    def notes(self) -> list[str]:
        """List what qualifies the verdict: the break-even price, and the bounds."""
        return list(filter(None, [self.break_even, *self.bounds]))

    @property
    def held(self) -> str:
        """Say how the figures for a part of the design treat interference, if there is any."""
        return "Interference is held as it is with all stations on." if self.summary.load else ""

    @property
    def order(self) -> str:
        """Explain the order of building."""
        if not self._is_building:
            return ""
        text = "Each step adds the most coverage for its cost"
        if self.summary.panels_new and self.figures.stations_new:
            text += ", and no device comes before its station"
        return f"{text}. {self.held}".strip()

    @property
    def curve(self) -> list[CostPoint]:
        """Return the cost and the coverage of what stands, and after each step."""
        return self.summary.cost_curve or []

    @property
    def steps(self) -> list[BuildingStep]:
        """Return the order of building, in as many rows as one page takes."""
        return self.steps_in(_MOST_STEPS)

    def steps_in(self, most: int) -> list[BuildingStep]:
        """Return the order of building in at `most` so many rows, each for a run of equal length."""
        count = len(self.curve) - 1
        ends = sorted({count * n // most for n in range(most + 1)})
        return [self._step(done + 1, last) for done, last in pairwise(ends)]

    def _step(self, first: int, last: int) -> BuildingStep:
        devices, after = self.stations.devices, self.curve[last]
        stations, panels = (
            layer[layer["build_order"].between(first, last)]
            for layer in (self.stations.table, devices.panels)
        )
        totals = money(after.cost), f"{after.coverage:.1%}"
        if first < last:
            return BuildingStep(
                f"{first:,} to {last:,}", self.stations.count_of(stations, panels), "", *totals
            )
        if len(stations):
            (node,) = rows(stations)
            what = f"Station {node['id']}"
        else:
            (node,) = rows(panels)
            what = f"{devices.kinds[panels.index[0]].capitalize()} {node['id']}, fed by {node['station_id']}"
        return BuildingStep(f"{last:,}", what, node["place"], *totals)

    @property
    def _bound_of_stations(self) -> str:
        alone = self.figures.stations_only
        if not (alone.met and alone.lower_bound):
            return ""
        goal = self.stations.devices.coverage.planned_for
        if alone.lower_bound >= alone.cost * (1 - _PROVEN):
            return f"With stations alone, a cost of {money(alone.cost)} is proven the least for {goal}."
        text = f"With stations alone, {goal} costs at least {money(alone.lower_bound)}"
        if not self.figures.saving:
            return f"{text}."
        least = 1 - self.summary.cost.total / alone.lower_bound
        return f"{text}, so the saving " + (
            f"is at least {percent(least)}." if least > 0 else "is not proven."
        )

    @property
    def _bound_of_mix(self) -> str:
        bound, gap = self.summary.cost.lower_bound, self.figures.gap
        goal = self.stations.devices.coverage.planned_for
        if not (self.stations.devices.are_offered and bound):
            return ""
        text = f"No mix of stations and devices reaches {goal} for less than"
        if gap <= _PROVEN:
            return f"{text} this design."
        return f"{text} {money(bound)}, which leaves a gap of {percent(gap)} to this design's cost."

    @property
    def _is_building(self) -> bool:
        return bool(self.figures.stations_new or self.summary.panels_new)

    @property
    def _has_chosen_devices(self) -> bool:
        return self.summary.panels_new > self.summary.panels_pinned

    @property
    def _devices(self) -> str:
        """Name the kinds of the new devices, so that panels get no credit for what repeaters do."""
        devices = self.stations.devices
        kinds = set(devices.kinds[~devices.panels["existing"].astype(bool)])
        return " and ".join(f"{kind}s" for kind in sorted(kinds))

    @property
    def _alone(self) -> str:
        alone = self.figures.stations_only
        count = counted(alone.stations_new, "new station" if self.figures.stations_existing else "station")
        return f"{count} at a cost of {money(alone.cost, self.summary.cost.currency)}"

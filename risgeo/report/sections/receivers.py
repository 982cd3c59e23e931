"""Who the receivers are, if they are homes or people indoors, and what is assumed about them."""

from dataclasses import dataclass

from risgeo.model.entry import INDOOR_DB_PER_M, WALLS
from risgeo.report.sections.terms import Terms, counts_homes
from risgeo.report.wording import counted, percent
from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import Settings

_WALLS = {"low_loss": "concrete with plain glass", "high_loss": "mostly coated glass"}


@dataclass(frozen=True)
class ReceiverSection:
    """This section counts the homes, or the people indoors and outdoors. For outdoor users it is empty."""

    summary: Summary
    settings: Settings

    @property
    def homes(self) -> str:
        """Count the homes that are served, as in "212 of 246 homes, 180 without panels"."""
        if not (homes := self.summary.premises):
            return ""
        served = f"{homes.served_after:,} of {counted(homes.total, 'home')}"
        if not self.summary.panels:
            return served
        return f"{served}, {homes.served_before:,} without {Terms.of(self.summary).devices}"

    @property
    def places(self) -> dict[str, str]:
        """Give the coverage indoors and outdoors apart, if there are users in both."""
        found, devices = {}, Terms.of(self.summary).devices
        for name, own in (self.summary.coverage_by_place or {}).items():
            if own.achieved is not None:
                before = f", {own.without_ris:.1%} without {devices}" if self.summary.panels else ""
                found[f"Covered {name}"] = f"{own.achieved:.1%}{before}"
        return found

    @property
    def served(self) -> dict[str, str]:
        """Return the `homes` or the `places`, each by its label."""
        return {"Served": self.homes} if self.homes else self.places

    @property
    def dropped(self) -> str:
        """Say how many homes or how much demand could not be placed, and that the totals count them."""
        people, homes = self.summary.people, self.summary.premises
        if homes and homes.dropped:
            has, counts = ("has", "counts") if homes.dropped == 1 else ("have", "count")
            return (
                f"{homes.dropped:,} of {counted(homes.total, 'home')} {has} no building on the map or no "
                f"place for a terminal, and {counts} as not served."
            )
        if people.unplaced:
            share = percent(people.unplaced / people.outdoors).capitalize()
            return f"{share} of the demand has no building on the map, and counts as not served."
        return ""

    @property
    def demand(self) -> str:
        """Say what the shares are shares of, where the reader could mistake it."""
        if self.summary.demand == "uniform":
            if self.summary.premises:
                return "Each building counts as one home, except for very small ones."
            outdoors = " and over open ground" if self.summary.receivers == "all" else ""
            return f"Demand is taken as even over the buildings' floors{outdoors}."
        if self.summary.premises and not counts_homes(self.summary):
            return "Percentages weigh each home by its demand; counts of homes do not."
        return ""

    @property
    def users(self) -> str:
        """Say where the users are, and which terminal or which wall is assumed."""
        summary, settings = self.summary, self.settings
        if summary.premises:
            place = "on its outer walls"
            if summary.receivers == "roof":
                place = f"up to {settings.receivers.mast_m:g} m above its roof"
            terminal = f"a terminal of {settings.radio.user_gain_db:g} dBi"
            return f"Each home has {terminal}, at the best position {place}."
        wall = settings.indoor.wall
        loss_db = WALLS[wall].loss_db(settings.radio.frequency_hz)
        behind = f"behind outer walls that are assumed to be {_WALLS[wall]} ({loss_db:.0f} dB of loss)"
        if settings.indoor.wall_column:
            behind += " unless the building data say otherwise"
        if not (places := summary.coverage_by_place):
            return f"Users are indoors on every floor, {behind}."
        share = percent(places["indoors"].people / summary.people.outdoors).capitalize()
        return f"{share} of the users are indoors, {behind}. The others are outdoors."

    @property
    def assumptions(self) -> list[str]:
        """Describe the terminal, or the way of a signal into a building."""
        if self.summary.premises:
            return ["A terminal is aimed at its strongest path."]
        if not self.summary.has_buildings:
            return []
        return [
            "A signal enters a building through the best outer wall, never through a party wall, and "
            f"loses {INDOOR_DB_PER_M:g} dB more for each metre indoors (3GPP TR 38.901)."
        ]

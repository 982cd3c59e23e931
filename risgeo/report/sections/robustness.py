"""How far a plan holds: its sensitivity to the level of links, and its Monte Carlo trials."""

import re
from dataclasses import dataclass
from functools import cached_property

from pandas import Series

from risgeo.report.sections.devices import DeviceSection
from risgeo.report.sections.terms import Terms
from risgeo.report.wording import counted, first_few
from risgeo.results.summary.migration import Since
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import HeightToCheck

_NAMED_PANELS, _NAMED_HEIGHTS = 12, 5  # in one message
_MOST_KEPT = 0.75  # of its own gain in the worst trial of twenty, by a fragile device


@dataclass(frozen=True)
class RobustnessSection:
    """This section says what remains of the plan if its inputs are a little off."""

    summary: Summary
    devices: DeviceSection

    @property
    def sensitivity(self) -> str:
        """State the coverage with weaker and stronger links, unless their level decides nothing."""
        summary, terms = self.summary, Terms.of(self.summary)
        if not (summary.sensitivity and summary.radio.fade_margin_db):
            return ""
        rows, varied = {row.offset_db: row for row in summary.sensitivity}, "all links"
        if summary.load and summary.holds(Since.OFFSET_INTERFERENCE):
            varied = "all links, those of interfering stations too,"
        elif summary.load:
            varied = "the SINR"
        text = (
            f"With {varied} 3 dB worse or better, the {terms.result} covers {rows[-3].achieved:.1%} or "
            f"{rows[3].achieved:.1%}; at 6 dB, {rows[-6].achieved:.1%} or {rows[6].achieved:.1%}."
        )
        alone = "the stations alone" if summary.is_network else f"{terms.stations} alone"
        for db in (3, 6):
            if rows[db].without_ris >= rows[0].achieved > rows[0].without_ris:
                return f"{text} With {db} dB more, {alone} would cover {rows[db].without_ris:.1%}: no less."
        return text

    @property
    def trials(self) -> str:
        """State the share of the gain that the Monte Carlo trials keep."""
        if not self.summary.sturdiness:
            return ""
        kept, terms = self.summary.sturdiness.gain_kept, Terms.of(self.summary)
        return (
            f"With {terms.stations}, the aim and assumed heights a little off, the {terms.devices} "
            f"typically keep {kept.median:.0%} of their gain, and at least {kept.p5:.0%} in 19 of 20 trials."
        )

    def visits(self, with_ids: bool = False) -> str:
        """Name the panels and heights that the gain hangs on.

        The planner gets the ids of the layers. Otherwise a network's panels are numbered as its pins are.
        """
        if not (found := self.summary.sturdiness):
            return ""
        parts, names = [], list(map(str, found.panels_to_visit))
        if self.summary.is_network and not with_ids:
            rows = self.devices.panels[self.devices.panels["id"].isin(found.panels_to_visit)]
            names = [f"{row.id_in_cell} of {row.station_id}" for row in rows.itertuples()]
        if names:
            plural = "s" if len(names) > 1 else ""
            parts.append(f"{self.devices.noun}{plural} {first_few(names, _NAMED_PANELS)}")
        if heights := [_height(each, with_ids) for each in found.heights_to_check]:
            parts.append(f"the height of {first_few(heights, _NAMED_HEIGHTS)}")
        return "; ".join(parts)

    @cached_property
    def fragile(self) -> Series:
        """Say how little each fragile device may keep, the worst first. The index is that of the layer.

        A device can be fragile however small its part of the plan's gain is.
        """
        kept = self.devices.panels.reindex(columns=["gain_kept_p5"])["gain_kept_p5"].astype(float)
        return kept[kept <= _MOST_KEPT].sort_values(kind="stable").map(_may_keep).astype(object)

    @property
    def fragile_caveat(self) -> str:
        """Count the fragile devices, and give the worst."""
        if not (count := len(self.fragile)):
            return ""
        devices = f"{count:,} of {counted(len(self.devices.panels), self.devices.noun)}"
        verb, worst = ("is", "it") if count == 1 else ("are", "the worst")
        return f"{devices} {verb} fragile: {worst} {self.fragile.iloc[0]}."


def _may_keep(share: float) -> str:
    return f"may keep {'none' if share < 0.005 else f'only {share:.0%}'} of its gain"


def _height(obstacle: HeightToCheck, with_id: bool) -> str:
    place = obstacle.place or ""
    if obstacle.station_id is not None and place.endswith("the station"):
        place = f"{place.removesuffix('the station')}station {obstacle.station_id}"
    is_distance = re.match(r"\d+ m ", place)
    name = obstacle.name or (f"the building {'' if is_distance else 'at '}{place}" if place else "a building")
    known_as = f"{obstacle.id}, " if with_id else ""
    return f"{name} ({known_as}taken as {obstacle.height_m:.3g} m)"

"""The nouns in which the report of a design differs from that of a plan or a network."""

from typing import NamedTuple, Self

from risgeo.results.summary.model import Summary


class Terms(NamedTuple):
    """A plan and each cell of a network have one station and its cell. A design has several in an area."""

    result: str
    station: str  # any one of them
    stations: str  # all of them
    area: str
    devices: str  # a design names the kinds that it has, so that panels get no credit for repeaters

    @classmethod
    def of(cls, summary: Summary) -> Self:
        """Return the terms for this kind of result."""
        if summary.is_design:
            return cls("design", "a station", "the stations", "area", f"{device_noun(summary)}s")
        return cls("plan", "the station", "the station", "cell", "panels")


def device_noun(summary: Summary) -> str:
    """Name what a result places: a panel, a repeater, or a device if it has both."""
    kinds = {each.kind for each in summary.fed_devices if each.count}
    if "repeater" not in kinds:
        return "panel"
    return "repeater" if len(kinds) == 1 else "device"

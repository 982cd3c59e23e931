"""The nouns in which the report of a design differs from a plan's, and that of homes from outdoor users'."""

from typing import NamedTuple, Self

from risgeo.results.summary.model import Summary


class Terms(NamedTuple):
    """A plan and each cell of a network have one station and its cell. A design has several in an area."""

    result: str
    station: str  # any one of them
    stations: str  # all of them
    area: str
    devices: str  # a design names the kinds that it has, so that panels get no credit for repeaters
    demand: str  # what every share is a share of
    handset: str  # the user's end of a link

    @classmethod
    def of(cls, summary: Summary) -> Self:
        """Return the terms for this kind of result."""
        demand = {"outdoor": "outdoor demand", "indoor": "indoor demand"}.get(summary.receivers, "demand")
        users = "homes" if counts_homes(summary) else demand, "terminal" if summary.premises else "handset"
        if summary.is_design:
            return cls("design", "a station", "the stations", "area", f"{device_noun(summary)}s", *users)
        return cls("plan", "the station", "the station", "cell", "panels", *users)


def counts_homes(summary: Summary) -> bool:
    """Tell whether the shares of coverage are shares of the homes, which then all weigh the same."""
    if not (homes := summary.premises):
        return False
    counts = homes.served_before, homes.served_after, homes.total
    shares = summary.coverage.without_ris, summary.coverage.achieved, 1
    weights = (share * summary.people.outdoors for share in shares)
    return all(abs(count - weight) < 0.01 for count, weight in zip(counts, weights, strict=True))


def device_noun(summary: Summary) -> str:
    """Name what a result places: a panel, a repeater, or a device if it has both."""
    kinds = {each.kind for each in summary.fed_devices if each.count}
    if "repeater" not in kinds:
        return "panel"
    return "repeater" if len(kinds) == 1 else "device"

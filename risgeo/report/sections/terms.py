"""The nouns in which the report of a design differs from that of a plan or a network."""

from typing import NamedTuple, Self

from risgeo.results.summary.model import Summary


class Terms(NamedTuple):
    """A plan and each cell of a network have one station and its cell. A design has several in an area."""

    result: str
    station: str  # any one of them
    stations: str  # all of them
    area: str

    @classmethod
    def of(cls, summary: Summary) -> Self:
        """Return the terms for this kind of result."""
        if summary.is_design:
            return cls("design", "a station", "the stations", "area")
        return cls("plan", "the station", "the station", "cell")

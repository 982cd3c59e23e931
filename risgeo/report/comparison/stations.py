"""How the stations of two results differ, in words."""

from collections import Counter
from collections.abc import Sequence

from geopandas import GeoDataFrame

from risgeo.report.wording import first_few
from risgeo.results.comparison.spots import Spot

CHANGES = {
    "after": "added",
    "before": "removed",
    "moved": "moved",
    "changed": "altered",
    "shared": "kept",
}
"""What has become of a station, by the kind of its spot."""
_VERBS = {"after": "adds its own", "before": "removes", "moved": "moves", "changed": "alters"}
_MOST_NAMED = 5


def station_counts(spots: Sequence[Spot]) -> dict[str, int]:
    """Count the stations that are added, removed, moved, altered and kept."""
    counts = Counter(spot.kind for spot in spots)
    return {word: counts[kind] for kind, word in CHANGES.items()}


def station_sentence(names: tuple[str, str], tables: Sequence[GeoDataFrame], spots: Sequence[Spot]) -> str:
    """Say what the later result does with the stations of the earlier one. An added one has its own id."""
    ids = [["the station" if each == "station" else each for each in table["id"]] for table in tables]

    def named(spot: Spot) -> str:
        side = int(spot.rows[0] is None)
        return ids[side][spot.rows[side] or 0] + (
            f" by {spot.apart_m:,.0f} m" if spot.kind == "moved" else ""
        )

    clauses = [
        f"{verb} {first_few(own, _MOST_NAMED)}"
        for kind, verb in _VERBS.items()
        if (own := [named(spot) for spot in spots if spot.kind == kind])
    ]
    if not clauses:
        return f"{names[0]} and {names[1]} have the same stations."
    return f"Against the stations of {names[0]}, {names[1]} {'; '.join(clauses)}."

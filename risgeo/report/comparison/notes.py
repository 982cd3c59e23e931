"""What a reader must know about two plans before trusting their difference."""

import math
from collections.abc import Mapping, Sequence

from risgeo.inputs.crs import geocentric
from risgeo.report.comparison.basis import WHOLE, Basis
from risgeo.report.wording import listed
from risgeo.results.comparison.ground import Change, counts_people
from risgeo.results.content import Content


def merged(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Give each sentence of the named plans once. One that is not true of all plans says whose it is."""
    owners: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in filter(None, own):
            owners.setdefault(sentence, []).append(name)
    groups: dict[tuple[str, ...], list[str]] = {}
    for sentence, names in owners.items():
        groups.setdefault(tuple(names), []).append(sentence)
    common = groups.pop(tuple(sentences), [])
    return common + [f"{listed(names)}: {' '.join(own)}" for names, own in groups.items()]


def pair_notes(
    before: Content, after: Content, names: tuple[str, str], change: Change, basis: Basis
) -> list[str]:
    """Say where two plans differ in their ground, their demand or their rules."""
    first, second = names
    notes, causes = [], _other_ground(before, after)
    if causes or min(change.common) < WHOLE:
        own, other = (f"{share:.1%}" for share in change.common)
        what = "homes" if change.premises else "ground"
        whose = "their outdoor ground" if before.summary.receivers == "outdoor" else f"their {what}"
        notes.append(
            f"{first} and {second} differ in {listed(causes or [whose])}. Won and lost "
            f"count only their common {what}: {own} of the first's, and {other} of the second's. The other "
            "figures are each plan's own."
        )
    if not change.demand_before:
        notes.append(f"{first} has no demand on the ground that it shares with {second}. Go by the areas.")
    elif not change.has_same_demand:
        notes.append(
            f"Demand differs between {first} and {second}: {_other_demand(before, after, change)}. "
            f"Won and lost go by that of {first}."
        )
    if rules := basis.assumptions:
        notes.append(
            f"{first} and {second} differ in {listed(rules)}, so ground can be won or lost by that alone."
        )
    return notes


def stations_apart_m(one: Content, other: Content) -> float:
    """Return the distance between the first stations of two results."""
    return math.dist(*geocentric([one.station_lonlat, other.station_lonlat]))


def _other_ground(before: Content, after: Content) -> list[str]:
    moved_m = stations_apart_m(before, after)
    has_design = before.summary.is_design or after.summary.is_design
    one, other = before.settings.cell, after.settings.cell
    spacings_m = [each.rasters.grid.spacing_m for each in (before, after)]
    causes = {
        f"the station's position (by {moved_m:,.{int(moved_m < 10)}f} m)": moved_m >= 0.05 and not has_design,
        f"radius ({one.radius_m:g} and {other.radius_m:g} m)": one.radius_m != other.radius_m
        and not (one.area or other.area),
        "grid ({:g} and {:g} m)".format(*spacings_m): spacings_m[0] != spacings_m[1],
        "UTM zone": before.rasters.crs != after.rasters.crs,
    }
    return [words for words, differs in causes.items() if differs]


def _other_demand(before: Content, after: Content, change: Change) -> str:
    totals = change.demand_before, change.demand_after
    first, second = (
        f"{total:,.0f} people" if counts_people(each) else f"{each.summary.demand} demand"
        for each, total in zip((before, after), totals, strict=True)
    )
    return "it is spread in another way" if first == second else f"{first} against {second} on common ground"

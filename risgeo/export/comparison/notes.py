"""What a reader must know about two plans before trusting their difference."""

import numpy as np

from risgeo.export.comparison.ground import Change, counts_people
from risgeo.export.content import Content
from risgeo.gis.crs import geocentric

_WHOLE = 0.9995  # of a cell's ground


def amount(change: Change, state: str) -> str:
    """Such as "1,200 people", or the area where demand is not people."""
    people = change.people(state)
    if people is None:
        return f"{change.area_m2[state]:,.0f} m²"
    return "1 person" if people == 1 else f"{people:,} people"


def caveats(before: Content, after: Content, names: tuple[str, str], change: Change) -> list[str]:
    first, second = names
    notes, causes = [], _other_ground(before, after)
    if causes or min(change.common) < _WHOLE:
        own, other = (f"{share:.1%}" for share in change.common)
        notes.append(
            f"{first} and {second} differ in {_listed(causes or ['their outdoor ground'])}. Won and lost "
            f"count only their common ground: {own} of the first's, and {other} of the second's. The other "
            "figures are each plan's own."
        )
    if not change.demand_before:
        notes.append(f"{first} has no demand on the ground that it shares with {second}. Go by the areas.")
    elif not change.has_same_demand:
        notes.append(
            f"Demand differs between {first} and {second}: {_other_demand(before, after, change)}. "
            f"Won and lost go by that of {first}."
        )
    if rules := _other_rules(before, after):
        notes.append(
            f"{first} and {second} differ in {_listed(rules)}, so ground can be won or lost by that alone."
        )
    return notes


def _other_ground(before: Content, after: Content) -> list[str]:
    moved_m = np.linalg.norm(np.diff(geocentric([before.station_lonlat, after.station_lonlat]), axis=0))
    one, other = before.settings.cell, after.settings.cell
    spacings_m = [each.rasters.grid.spacing_m for each in (before, after)]
    causes = {
        f"the station's position (by {moved_m:,.{int(moved_m < 10)}f} m)": moved_m >= 0.05,
        f"radius ({one.radius_m:g} and {other.radius_m:g} m)": one.radius_m != other.radius_m
        and not (one.area or other.area),
        "grid ({:g} and {:g} m)".format(*spacings_m): spacings_m[0] != spacings_m[1],
        "UTM zone": before.rasters.crs != after.rasters.crs,
    }
    return [words for words, differs in causes.items() if differs]


def _other_demand(before: Content, after: Content, change: Change) -> str:
    totals = change.demand_before, change.demand_after
    first, second = (
        f"{total:,.0f} people" if counts_people(each) else f"{each.summary['demand']} demand"
        for each, total in zip((before, after), totals, strict=True)
    )
    return "it is spread in another way" if first == second else f"{first} against {second} on common ground"


def _other_rules(before: Content, after: Content) -> list[str]:
    one, other = before.settings, after.settings
    rules = {
        "the rule of service": one.service != other.service
        or (one.uplink != other.uplink and (one.uplink.required or other.uplink.required)),
        "the model of the signal": (one.radio.model, one.propagation)
        != (other.radio.model, other.propagation)
        or bool(before.summary.get("calibration")) != bool(after.summary.get("calibration")),
    }
    return [words for words, differs in rules.items() if differs]


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))

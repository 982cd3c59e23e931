"""These sentences tell a client what a result rests on and leaves out. They name no setting or remedy."""

import io
from collections.abc import Iterable, Mapping

from geopandas import GeoDataFrame
from pandas import read_csv

from risgeo.inputs.demand.courtyards import IN_COURTYARD
from risgeo.inputs.demand.points import OUTSIDE, UNPLACED
from risgeo.report.sections.receivers import ReceiverSection
from risgeo.report.sections.terms import Terms
from risgeo.report.wording import counted, money, percent
from risgeo.results.content import building_ids
from risgeo.results.summary.model import Summary
from risgeo.scenario.catalogue import example_file, read_catalogue
from risgeo.scenario.settings import Settings

_DEMANDS = {
    "modelled": "Demand is modelled, not measured.",
    "uniform": "Demand is taken as even over all open ground.",
    "synthetic": "The place and its demand are made up.",
}
_UNUSABLE = ("no position", "no time", "a line", "no usable shape", "incomplete")  # why rows are skipped
_ROWS = {  # by the name of the input's account
    "buildings": "building",
    "density": "demand record",
    "existing panels": "existing panel",
    "poles": "pole",
    "stations": "existing station",
    "station sites": "station site",
}


def caveats(
    summary: Summary, settings: Settings, layers: Mapping[str, GeoDataFrame], points: bytes | None
) -> list[str]:
    """List the caveats, with an empty text for each that does not apply. `points` is points.csv."""
    demand, receivers = _DEMANDS.get(summary.demand, ""), ReceiverSection(summary, settings)
    users = [demand, _users(summary, settings)]
    if summary.has_buildings:
        users = ["" if summary.demand == "uniform" else demand, receivers.demand, receivers.users]
    return [
        *users,
        receivers.dropped,
        _dropped_demand(summary, settings, points),
        courtyards(summary, settings),
        _left_out(summary, settings, layers),
        assumed_prices(summary, settings),
        _heights(summary, settings, layers),
        "Buildings may be missing at the edge." if is_past_data(summary.warnings) else "",
        _not_modelled(summary, settings),
        _evidence(summary),
    ]


def is_past_data(warnings: Iterable[str]) -> bool:
    """Tell whether a warning says that the cell reaches beyond the building data."""
    return any("past the edge of the building data" in each for each in warnings)


def assumed_prices(summary: Summary, settings: Settings) -> str:
    """Say which prices of a design the planner did not give, since its verdict rests on them."""
    if not summary.is_design:
        return ""
    example = read_catalogue(example_file(settings.radio.frequency_hz))
    given = {(each.name, each.price) for each in settings.catalogue}
    whole = {(each["name"], each["price"]) for each in example["devices"]}
    if given == whole or (given and given < whole and summary.cost.currency == example["costs.currency"]):
        return "Prices are assumed: they are those of an example, and no vendor's."
    if given:
        return ""
    if settings.design.station_price is not None:
        return "The price of a panel is assumed to be 1."
    return f"Prices are assumed: a station costs {money(settings.station_kinds[0].price)}, and a panel 1."


def courtyards(summary: Summary, settings: Settings) -> str:
    """Say how much of the demand lies in closed courtyards, and whether the figures count it."""
    if not (share := summary.people.courtyard_share):
        return ""
    fate = "counted"
    if settings.density.courtyards == "drop":
        fate = (
            "left out" if summary.people.dropped_in_courtyards else "moved to the nearest other open ground"
        )
    amount = f"{share:.1%}" if share >= 0.0005 else "Under 0.1%"
    return f"{amount} of the {Terms.of(summary).demand} is in closed courtyards, and is {fate}."


def _dropped_demand(summary: Summary, settings: Settings, points: bytes | None) -> str:
    """Say how much of the demand no figure counts, besides that in courtyards."""
    people = summary.people
    share = 1 - (people.outdoors + people.dropped_in_courtyards) / people.in_cell
    if summary.demand in ("uniform", "synthetic") or share < 1e-6:
        return ""
    amount = percent(share).capitalize()
    if summary.has_buildings:  # only a mask leaves any out
        return f"{amount} of the demand is in an excluded area, and is left out." if people.masked else ""
    count = ""
    if points is not None:
        status = read_csv(io.BytesIO(points), usecols=["status"], dtype=str)["status"]
        if dropped := (status.str.startswith("dropped") & (status != IN_COURTYARD)).sum():
            count = f" ({dropped:,} of {counted((~status.isin([OUTSIDE, UNPLACED])).sum(), 'point')})"
    where = "indoors, on water or in an excluded area" if settings.density.mask else "indoors or on water"
    if people.masked > (share - 1e-6) * people.in_cell:
        where = "in an excluded area"
    return f"{amount} of the demand{count} is {where}, and is left out."


def _users(summary: Summary, settings: Settings) -> str:
    where = f"Users are outdoors, {settings.users.height_m:g} m above the ground"
    if settings.density.indoors == "move" and summary.demand not in ("uniform", "synthetic"):
        return f"{where}; indoor demand is moved there."
    return f"{where}."


def _left_out(summary: Summary, settings: Settings, layers: Mapping[str, GeoDataFrame]) -> str:
    """Count what was given, but is not in the plan."""
    parts = []
    if summary.stations and (failed := summary.stations.failed):
        parts.append(f"{counted(failed, 'station')} that could not be planned")
    listed = summary.station_list or summary.inputs.get("stations")
    if listed and (off := listed.rows.skipped.get("not on the air")):
        parts.append(f"{counted(off, 'station')} not on the air")
    pin, n_pinned = "pinned panel", summary.panels_pinned
    if summary.is_design:
        pin, n_pinned = "pin", n_pinned + int(layers["stations"]["pinned"].sum())
    if not summary.is_network and (lost := len(settings.choices.pins) - n_pinned):
        parts.append(f"{counted(lost, pin)} whose spot cannot be used")
    for name, noun in _ROWS.items():
        reasons = summary.inputs[name].rows.skipped if name in summary.inputs else {}
        if count := sum(reasons.get(reason, 0) for reason in _UNUSABLE):
            parts.append(f"{counted(count, noun)} with incomplete data")
    return f"Left out: {'; '.join(parts)}." if parts else ""


def _heights(summary: Summary, settings: Settings, layers: Mapping[str, GeoDataFrame]) -> str:
    """Count buildings as the planner's warning does: without walls and canopies."""
    counts = summary.obstacles
    if settings.radio.flat:
        return "Heights are ignored: every obstacle blocks."
    if not counts.height_assumed:
        return ""
    if counts.height_assumed == counts.used:
        return "All heights are assumed."
    buildings, assumed = counts.buildings, counts.buildings_height_assumed
    if not summary.is_network:
        ids = building_ids(layers["obstacles"])
        buildings, assumed = len(ids["buildings"]), len(ids["buildings_height_assumed"])
    if buildings is None:  # a network that an earlier release stored
        return "Some heights are assumed."
    if not assumed:
        return "Heights are assumed for some walls or other obstacles."
    return f"Heights are assumed for {assumed:,} of {counted(buildings, 'building')}."


def _not_modelled(summary: Summary, settings: Settings) -> str:
    is_modelled = {"hills": summary.terrain, "trees": summary.trees, "interference": settings.network.load}
    missing = [name for name, value in is_modelled.items() if not value]
    return f"Not modelled: {', '.join(missing)}." if missing else ""


def _evidence(summary: Summary) -> str:
    if not (fit := summary.calibration):
        return "The signal is predicted, and not checked by measurements."
    if fit.verdict == "unrelated":
        return "The signal is predicted, and a drive test did not bear it out."
    verb = "fitted to" if fit.verdict == "fitted" else "checked by"
    source = "a drive test elsewhere" if fit.reused and not fit.field else "a drive test"
    level = ", but its level is not measured" if fit.level == "model" else ""
    return f"The signal is {verb} {source}{level}."

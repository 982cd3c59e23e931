"""Two plans can be ranked only on one basis. This module finds what stands in the way of that."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import shapely
from geopandas import GeoDataFrame

from risgeo.report.model import Report
from risgeo.results.comparison.ground import Change
from risgeo.results.comparison.spots import station_spots

WHOLE = 0.9995  # of a cell's ground
_MOST = 0.9  # of each plan's ground must be common, or else its devices largely serve other places
_SAME_SHARE = 0.001  # of the demand
_ASSUMED = {  # by the start of a setting's key
    "the rule of service": ("service.", "uplink.required"),
    "the model of the signal": ("radio.model", "radio.flat", "propagation."),
    "the users' height": ("users.height_m",),
    "the users' receivers": ("radio.user_gain_db", "radio.terminal_beamwidth_deg", "radio.noise_"),
    "the places for terminals": ("receivers.kind", "receivers.mast_m"),
    "the reading of addresses": (
        "receivers.match_m",
        "receivers.floor_",
        "receivers.height_",
        "receivers.ground_",
    ),
    "the outer walls": ("indoor.wall",),
    "the interference": ("network.load", "network.interference_radii"),
    "the heights of buildings": tuple(
        f"buildings.{start}" for start in ("height_", "level", "default_height", "wall_height", "roof_tags")
    ),
    "the trees": ("trees.", "buildings.trees"),
}
_UNPRICED = {
    "the base station": ("station.", "radio.power_dbm", "radio.n_antennas", "radio.antenna_gain_db"),
    "the base stations": ("network.stations",),
    "the band": ("radio.frequency_hz", "radio.bandwidth_hz"),
    "the kind of panel": tuple(
        f"radio.{start}" for start in ("n_elements", "element_", "phase_bits", "reflection_", "field_of_view")
    ),
    "the existing panels": ("sites.existing",),
}
_OF_GIVEN_STATIONS = (  # beside a design, the stations themselves are compared
    *("station.lon", "station.lat", "station.place", "station.height_m", "station.azimuth_deg"),
    "network.stations",
)
_OF_THE_PLACE = ("buildings.path", "terrain.", "surface.", "canopy.")
_OF_SPEEDS = ("users.", "csi.", "rates.beamformer", "rates.layers", "radio.fading", "radio.rician_db")


class Basis(NamedTuple):
    """The lists name what differs between two plans."""

    scope: list[str]  # the ground and the demand that they were planned for
    assumptions: list[str]  # these change coverage without a change of the design
    unpriced: list[str]  # these are changes of the design that neither the cost nor the count includes
    is_whole: bool  # both have the same ground and demand, so their own figures can be compared
    has_like_speeds: bool


def basis_of(
    one: Report,
    other: Report,
    keys: Collection[str],
    change: Change | None,
    stations: Sequence[GeoDataFrame] | None = None,
) -> Basis:
    """Sort the differences of two plans. `keys` are those of the settings that differ.

    The `stations` of both are given if either is a design.
    """
    if stations:
        keys = [key for key in keys if key not in _OF_GIVEN_STATIONS]

    def any_of(starts: tuple[str, ...]) -> bool:
        return any(key.startswith(starts) for key in keys)

    common, has_same_demand = (min(change.common), change.has_same_demand) if change else _overlap(one, other)
    is_whole = common >= WHOLE and has_same_demand
    assumed = {words: any_of(starts) for words, starts in _ASSUMED.items()}
    assumed["the rule of service"] |= one.settings.uplink.required and any_of(("uplink.",))
    assumed["the model of the signal"] |= _signal(one) != _signal(other)
    assumed["the trees"] |= common >= WHOLE and bool(one.summary.trees) != bool(other.summary.trees)
    assumed["the terrain"] = bool(one.summary.terrain) != bool(other.summary.terrain)
    unpriced = [words for words, starts in _UNPRICED.items() if any_of(starts)]
    if stations and _differ(*(each[each["existing"]] for each in stations)):
        unpriced.append("the stations that stand already")
    # A file may be copied to another path, or edited in place. The coverage without panels tells which.
    unaided = abs(one.summary.coverage.without_ris - other.summary.coverage.without_ris)
    has_other_cause = not is_whole or any_of(("station.", "radio.", "network.", "cell.", "sites.existing"))
    if stations and _differ(*stations):
        has_other_cause = True
    if unaided > _SAME_SHARE and not any(assumed.values()) and has_same_demand:
        assumed["the input data"] = any_of(_OF_THE_PLACE) or not has_other_cause
    return Basis(
        scope=["their ground"] if common < _MOST else [] if has_same_demand else ["their demand"],
        assumptions=[words for words, is_different in assumed.items() if is_different],
        unpriced=unpriced,
        is_whole=is_whole,
        has_like_speeds=is_whole and not any_of(_OF_SPEEDS),
    )


def _differ(stations: GeoDataFrame, others: GeoDataFrame) -> bool:
    return any(spot.kind != "shared" for spot in station_spots(stations, others))


def _signal(report: Report) -> tuple[object, ...]:
    """Return what tells a planner's own model, or one fit to a drive test, from another."""
    fit, is_own = report.summary.calibration, report.summary.radio.model == "own"
    return is_own, fit and (fit.readings, fit.in_sight_db, fit.tracer_weight, fit.spread_db)


def _overlap(*plans: Report) -> tuple[float, bool]:
    """Return the share of common ground, and whether the demand is the same, for plans without rasters.

    Their figures cannot be cut down to a part of the ground, so anything less than the whole counts as none.
    """
    one, other = map(_outline, plans)
    is_same = one.intersection(other).area >= 0.995 * max(one.area, other.area)
    least, most = sorted(each.summary.people.outdoors for each in plans)
    kinds = {each.summary.demand == "uniform" for each in plans}
    return float(is_same), len(kinds) == 1 and most - least <= _SAME_SHARE * most


def _outline(report: Report) -> shapely.Geometry:
    layers = report.layers
    cells = layers["cells"] if report.summary.is_network else layers["basemap"].query("kind == 'cell'")
    return cells.geometry.make_valid().union_all()

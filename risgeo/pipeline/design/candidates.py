"""The places of a design's new stations, pinned or free to choose, and what a station costs on each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.coverage.devices import mounting_costs
from risgeo.coverage.stations import (
    SPACING_M,
    fibre_m,
    is_near_area,
    is_vacant,
    station_places,
    station_spots,
)
from risgeo.errors import InputError
from risgeo.geometry.mounts.snapping import snapped
from risgeo.inputs.crs import WGS84, grid_north_deg, transformer
from risgeo.model.nodes import PINNED, STATION_DEVICE, Nodes
from risgeo.pipeline.choices import banned_sites
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.scenario.choices import Pin
from risgeo.support.arrays import Bools, Floats, Ints


class NoStationSite(InputError):
    """No station stands, and none can be built."""


def allowed_places(inputs: DesignInputs) -> tuple[Nodes, list[str]]:
    """Return the places that may take a new station, and how many were ruled out for each reason.

    A place's `cost` is that of its mount and its fibre, and its azimuth is the normal of its wall. Those
    nearest to `station.height_m` come first, and so win a tie.
    """
    area, settings = inputs.area, inputs.settings
    places, ruled_out = station_places(area, settings.sites, inputs.station_sites), []
    taken = np.vstack([area.nodes.xyz[:, :2], area.taken, _positions(inputs, settings.choices.pins)])
    objections = _objections(inputs, places) | {"already taken": ~is_vacant(places, taken, settings.sites)}
    if settings.preset == "macro" and inputs.station_sites is None and "roof" in settings.sites.mounts:
        objections["not on a roof, as --preset macro asks"] = places.mount != "roof"
    is_allowed = np.ones(len(places), bool)
    for reason, applies in objections.items():
        if count := int((applies & is_allowed).sum()):
            ruled_out.append(f"{count:,} {reason}")
        is_allowed &= ~applies
    own_cost = np.full(len(places), np.nan) if inputs.station_sites is None else places.cost
    places = _with_site_costs(inputs, replace(places, cost=own_cost)[is_allowed])
    off_m = np.abs(area.scene.terrain.height_m(places.xyz) - settings.station.height_m).round(3)
    return places[np.argsort(off_m, kind="stable")], ruled_out


def no_site_error(inputs: DesignInputs, ruled_out: Sequence[str]) -> NoStationSite:
    """Return the error for a design without any allowed place."""
    reasons, options = ", ".join(ruled_out), inputs.settings.sites
    if inputs.station_sites is not None:
        cause = f"Of --station-sites, none is left: {reasons}" if reasons else "--station-sites lists none"
        return NoStationSite(f"No site is allowed for a new station. {cause}. List other sites, or none.")
    if reasons:
        cause = f"Every mount is ruled out: {reasons}. Lift some of those limits"
    else:
        cause = (
            f"The area has no {' or '.join(options.mounts)} mount at {options.min_height_m:g} m or higher. "
            "Change sites.mounts or sites.min_height_m, add --poles"
        )
    return NoStationSite(f"No site is allowed for a new station. {cause}, or list sites in --station-sites.")


def as_stations(inputs: DesignInputs, places: Nodes, kind: Ints, azimuth_deg: Floats) -> Nodes:
    """Return a station of a kind on each place, with its whole cost and its spot."""
    prices = np.array([each.price for each in inputs.specs])[kind]
    return replace(
        places,
        device=STATION_DEVICE - kind,
        azimuth_deg=azimuth_deg,
        spot=station_spots(places, azimuth_deg),
        cost=(places.cost + prices).round(9),
    )


def pinned_places(inputs: DesignInputs) -> tuple[Nodes, Ints, Floats, list[str]]:
    """Return the places of the pinned stations, their kinds, their azimuths if given, and warnings.

    A pin stays where it is, unless it is just inside or beside a wall or pole. It takes the mount, host and
    cost of the nearest candidate place, and is free-standing if there is none nearby.
    """
    area, options, names = inputs.area, inputs.settings.sites, [each.name for each in inputs.specs]
    pins = [each for each in inputs.settings.choices.pins if each.device in names]
    xy = _positions(inputs, pins)
    xyz = area.scene.terrain.lifted(np.column_stack([xy, [each.height_m for each in pins]]))
    places, notes = snapped(area.scene, Nodes.free(xyz, status=PINNED, cost=np.nan), options)[0], []
    if pins and len(offered := station_places(area, options, inputs.station_sites)):
        places = _on_nearest(places, offered, options.spacing_m or SPACING_M)
        places = places.with_values(cost=np.nan) if inputs.station_sites is None else places
    is_kept = np.ones(len(pins), bool)
    for reason, applies in _objections(inputs, places).items():
        notes += [
            f"The pinned station at {pins[n].lon:.6f}, {pins[n].lat:.6f} is left out: it is {reason}. "
            "Move or remove the pin."
            for n in np.flatnonzero(applies & is_kept)
        ]
        is_kept &= ~applies
    kind = np.array([names.index(each.device) for each in pins], np.int64)
    azimuth_deg = np.array([each.azimuth_deg for each in pins], float)
    if pins:
        azimuth_deg = (azimuth_deg - grid_north_deg(area.scene.crs, xy)) % 360
    return _with_site_costs(inputs, places[is_kept]), kind[is_kept], azimuth_deg[is_kept], notes


def _on_nearest(places: Nodes, offered: Nodes, within_m: float) -> Nodes:
    """Return the places with the mount, host, normal and cost of an offered one, where that is near."""
    nearest = offered[KDTree(offered.xyz).query(places.xyz)[1]]
    is_near = np.hypot(*(nearest.xyz - places.xyz)[:, :2].T) <= within_m
    columns = ("mount", "obstacle_id", "azimuth_deg", "cost")
    return places.with_values(
        **{name: np.where(is_near, getattr(nearest, name), getattr(places, name)) for name in columns}
    )


def _positions(inputs: DesignInputs, pins: Sequence[Pin]) -> Floats:
    """Return the (n, 2) positions of pins in the scene."""
    project = transformer(WGS84, inputs.area.scene.crs).transform
    return np.array([project(each.lon, each.lat) for each in pins]).reshape(-1, 2)


def _objections(inputs: DesignInputs, places: Nodes) -> dict[str, Bools]:
    """Return each reason against building a station, and the places to which it applies."""
    scene, is_unlisted = inputs.area.scene, inputs.station_sites is None  # a listed site may lie further out
    return {
        "outside the area": ~is_near_area(places, inputs.area) & is_unlisted,
        "inside a building": ~scene.obstacles.outside(places.xyz),
        "in --exclude": shapely.intersects_xy(scene.excluded, *places.xyz[:, :2].T),
        "banned": banned_sites(places, scene, inputs.settings.choices),
    }


def _with_site_costs(inputs: DesignInputs, places: Nodes) -> Nodes:
    """Add the fibre to each place's own cost. Where that is NaN, its host's or its mount's counts."""
    costs = inputs.settings.costs
    own = np.where(np.isnan(places.cost), mounting_costs(places, inputs.area.scene, costs), places.cost)
    return replace(places, cost=own + costs.fibre_per_m * fibre_m(inputs.fibre, places.xyz))

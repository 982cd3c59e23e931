"""Where a panel can be built, and which ways it can face there.

A spot takes one panel. It is a position in plan, or a few positions that are too close for two panels.
A place is a position at one height, and a site is a place with an azimuth. Nothing here depends on the
panel's size or the power, so more of either never removes a site.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.geometry.grid import at_height
from risgeo.geometry.mounts.facades import Facades
from risgeo.model.nodes import Nodes, lattice_sites
from risgeo.model.scene import Scene
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

BEYOND_CELL_M = 5.0  # a cell drawn along the kerbs still has its facades
FINE_SPACING_M = 0.5
_FINE_BATCH = 100_000
_SAME_FREE_SPOT_M = 0.25
_OPEN_IN_FRONT_M = 1.5  # a narrower gap is a party wall drawn loosely


class SiteArea(NamedTuple):
    """Where the sites of one station are sought."""

    ground: shapely.Geometry
    station: Floats  # (3,)


def spot_size_m(options: SiteSettings) -> float:
    """Return how close, in plan, a new device may come to a station or to another device."""
    return _SAME_FREE_SPOT_M if "free" in options.mounts else 2 * options.clearance_m


def places(scene: Scene, facades: Facades, area: SiteArea, options: SiteSettings, spacing_m: float) -> Nodes:
    """Return evenly spaced places, lowest first on each spot. Those on a wall have its normal as azimuth."""
    poles, pole_tops_m = _pole_spots(scene)
    walls, bases_m, tops_m = _wall_spots(scene, facades, options, *_evenly(facades, options, spacing_m))
    spots = poles + walls
    bases_m, tops_m = np.append(np.zeros(len(poles)), bases_m), np.append(pole_tops_m, tops_m)

    wanted, xy = (spots.mount != "pole") | ("pole" in options.mounts), spots.xyz[:, :2]
    kept = np.flatnonzero(wanted & _is_allowed(scene, area, xy))
    kept = kept[_apart(xy[kept], min(2 * options.clearance_m, 0.99 * spacing_m))]
    found = _at_heights(replace(spots[kept], spot=np.arange(len(kept))), bases_m[kept], tops_m[kept], options)
    if "free" in options.mounts:
        free = lattice_sites(area.ground, spacing_m, options.height_m)
        found += replace(free, spot=len(kept) + np.arange(len(free)))
    return replace(found, xyz=scene.terrain.lifted(found.xyz))


def fine_places(scene: Scene, facades: Facades, area: SiteArea, options: SiteSettings) -> Iterator[Nodes]:
    """Yield places at most `FINE_SPACING_M` apart on every wall. Their spots are unset.

    They come in batches, since those of a large cell would not fit the memory at once.
    """
    room_m = facades.wall_m - 2 * options.clearance_m
    wall, share = _spread(np.where(_carries(facades, options), np.ceil(room_m / FINE_SPACING_M) + 1, 0))
    for batch in chunks(len(wall), _FINE_BATCH):
        spots, bases_m, tops_m = _wall_spots(scene, facades, options, wall[batch], share[batch])
        kept = _is_allowed(scene, area, spots.xyz[:, :2])
        found = _at_heights(spots[kept], bases_m[kept], tops_m[kept], options)
        yield replace(found, xyz=scene.terrain.lifted(found.xyz))


def poses(
    places: Nodes, station: Floats, options: SiteSettings, field_of_view_deg: float | None
) -> tuple[Nodes, Ints]:
    """Return the sites that have the station in view within the tolerances, and the place of each.

    A place with an azimuth swivels about it; one without turns all the way round. Without a field of
    view all do, since a repeater has an antenna of its own for the station.
    """
    steps = math.ceil(options.swivel_deg / options.azimuth_step_deg)
    swivels = np.array(sorted(np.linspace(-options.swivel_deg, options.swivel_deg, 2 * steps + 1), key=abs))
    turns = np.arange(0, 360, options.azimuth_step_deg)
    on_wall = ~np.isnan(places.azimuth_deg)
    place = np.repeat(np.arange(len(places)), np.where(on_wall, len(swivels), len(turns)))
    swivelling, azimuth_deg = on_wall[place], np.empty(len(place))
    azimuth_deg[swivelling] = np.add.outer(places.azimuth_deg[on_wall], swivels).ravel() % 360
    azimuth_deg[~swivelling] = np.tile(turns, (~on_wall).sum())
    if field_of_view_deg is None:
        return replace(places[place], azimuth_deg=azimuth_deg), place
    feed, turn = station - places.xyz[place], np.radians(azimuth_deg)
    depth_m = feed[:, 0] * np.sin(turn) + feed[:, 1] * np.cos(turn)
    feed_m, widest = np.linalg.norm(feed, axis=1), np.full(len(feed), math.radians(field_of_view_deg))
    if options.tolerance_m:
        moved = np.arcsin(options.tolerance_m / np.maximum(feed_m, options.tolerance_m))
        widest -= math.radians(options.tolerance_deg) + moved
    facing = (depth_m >= np.cos(widest) * feed_m) & (widest > 0)
    return replace(places[place[facing]], azimuth_deg=azimuth_deg[facing]), place[facing]


def fits(sites: Nodes, normal_deg: Floats, size_m: tuple[float, float], standoff_m: float) -> Bools:
    """Return whether a device this high and wide stays on its wall, and does not swivel into it."""
    half_height_m, half_width_m = np.array(size_m) / 2 - 1e-6
    depth_m = np.nan_to_num(half_width_m * np.abs(np.sin(np.radians(sites.azimuth_deg - normal_deg))))
    return (
        (sites.room_m[:, 0] >= half_width_m) & (sites.room_m[:, 1] >= half_height_m) & (depth_m <= standoff_m)
    )


def _pole_spots(scene: Scene) -> tuple[Nodes, Floats]:
    """Return a spot on each pole, and the poles' heights."""
    xyz = at_height(shapely.get_coordinates(scene.poles.geometry.to_numpy()), 0.0)
    spots = Nodes.free(xyz, mount="pole", obstacle_id=scene.poles["id"].to_numpy(object))
    return spots, scene.poles["height_m"].to_numpy(float)


def _evenly(facades: Facades, options: SiteSettings, spacing_m: float) -> tuple[Ints, Floats]:
    room_m = facades.wall_m - 2 * options.clearance_m
    return _spread(np.where(_carries(facades, options), room_m // spacing_m + 1, 0))


def _carries(facades: Facades, options: SiteSettings) -> Bools:
    """Return which walls are long enough for a device, if walls may carry any."""
    return (facades.wall_m >= 2 * options.clearance_m) & bool({"facade", "roof"} & set(options.mounts))


def _spread(counts: Floats) -> tuple[Ints, Floats]:
    """Spread so many spots along each wall. Return each spot's wall, and its share of the way along it."""
    whole = counts.astype(np.int64)
    wall = np.repeat(np.arange(len(whole)), whole)
    number = np.arange(len(wall)) - (np.cumsum(whole) - whole)[wall]
    return wall, np.where(whole[wall] > 1, number / np.maximum(whole[wall] - 1, 1), 0.5)


def _wall_spots(
    scene: Scene, facades: Facades, options: SiteSettings, wall: Ints, share: Floats
) -> tuple[Nodes, Floats, Floats]:
    """Return the spots in front of exposed walls, and those walls' bases and tops there."""
    surfaces, table = scene.obstacles.surfaces, scene.footprints
    room_m = facades.wall_m - 2 * options.clearance_m
    foot, outward = facades.at(wall, options.clearance_m + share * room_m[wall], options.clearance_m)
    to_end_m = options.clearance_m + np.minimum(share, 1 - share) * room_m[wall]
    exposed = _open_ground(scene, foot + _OPEN_IN_FRONT_M * outward)
    part = facades.part[wall][exposed]
    host = scene.obstacles.owner[part]
    spots = Nodes.free(
        at_height((foot + options.standoff_m * outward)[exposed], 0.0),
        azimuth_deg=np.degrees(np.arctan2(*outward[exposed].T)) % 360,
        mount="facade",
        obstacle_id=table["id"].to_numpy(object)[host],
        room_m=np.column_stack([to_end_m[exposed], np.full(len(host), np.inf)]),
    )
    if not scene.terrain.is_hilly:  # the table has heights in a flat world too
        return spots, table["base_m"].to_numpy(float)[host], table["height_m"].to_numpy(float)[host]
    ground_m = scene.terrain.at(spots.xyz)
    return spots, np.maximum(surfaces.base_m[part] - ground_m, 0), surfaces.top_m[part] - ground_m


def _is_allowed(scene: Scene, area: SiteArea, xy: Floats) -> Bools:
    """Return which points lie on open ground, in the hull of the area and its station or just beyond it."""
    hull = shapely.GeometryCollection([area.ground, shapely.Point(area.station[:2])]).convex_hull
    return shapely.contains_xy(hull.buffer(BEYOND_CELL_M), *xy.T) & _open_ground(scene, xy)


def _open_ground(scene: Scene, xy: Floats) -> Bools:
    """Return which points have no building or canopy on or above them."""
    return scene.obstacles.containing(at_height(xy, 0.0), at_any_height=True) < 0


def _apart(xy: Floats, distance_m: float) -> Bools:
    """Return which points to keep. Of two that are closer than `distance_m`, the earlier one stays."""
    kept = np.ones(len(xy), bool)
    for first, second in sorted(KDTree(xy).query_pairs(distance_m)):
        kept[second] &= not kept[first]
    return kept


def _at_heights(spots: Nodes, bases_m: Floats, tops_m: Floats, options: SiteSettings) -> Nodes:
    """Return each spot at the allowed heights that its host reaches, and just under the host's top."""
    levels_m = np.arange(options.min_height_m, options.max_height_m + 1e-9, options.height_step_m)
    highest_m, is_pole = tops_m - options.clearance_m, spots.mount == "pole"
    heights_m = np.column_stack([np.tile(levels_m, (len(spots), 1)), highest_m])
    allowed = heights_m >= np.maximum(bases_m + options.clearance_m, options.min_height_m)[:, None]
    allowed[:, :-1] &= (levels_m <= highest_m[:, None]) & (is_pole | ("facade" in options.mounts))[:, None]
    on_roof = ("roof" in options.mounts) & (tops_m <= options.max_roof_m)
    allowed[:, -1] &= np.where(is_pole, highest_m <= options.max_height_m, on_roof)
    spot, level = np.nonzero(allowed)
    found = spots[spot]
    mount = np.where((level == len(levels_m)) & ~is_pole[spot], "roof", found.mount)
    height_m, room_m = heights_m[spot, level], found.room_m.copy()
    room_m[:, 1] = np.where(
        is_pole[spot], np.inf, np.minimum(tops_m[spot] - height_m, height_m - bases_m[spot])
    )
    return replace(found, xyz=at_height(found.xyz[:, :2], height_m), mount=mount, room_m=room_m)

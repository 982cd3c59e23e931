"""Where a panel can be built, and which ways it can face there.

A spot is a position in plan, and takes one panel. A place is a spot at one height. A site is a place
with an azimuth. Nothing here depends on the panel's size or the power, so more of either never
removes a site.
"""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.geometry.grid import at_height
from risgeo.geometry.scene import Scene
from risgeo.geometry.sites import Sites, lattice_sites
from risgeo.geometry.surfaces import FACE
from risgeo.scenario.settings import Sites as Options
from risgeo.support.arrays import Bools, Floats, Ints

BEYOND_CELL_M = 5.0  # a cell drawn along the kerbs still has its facades
_SAME_FREE_SPOT_M = 0.25
_OPEN_IN_FRONT_M = 1.5  # a narrower gap is a party wall drawn loosely


def spot_size_m(options: Options) -> float:
    """No new panel comes this close, in plan, to a station or to a panel that is there."""
    return _SAME_FREE_SPOT_M if "free" in options.mounts else 2 * options.clearance_m


def places(scene: Scene, options: Options, spacing_m: float) -> Sites:
    """Every allowed place, lowest first on each spot. A wall's places have its outward normal as azimuth."""
    area = shapely.GeometryCollection([scene.site_area, shapely.Point(scene.station[:2])]).convex_hull
    area = area.buffer(BEYOND_CELL_M)
    poles, pole_tops_m = _pole_spots(scene)
    walls, bases_m, tops_m = _wall_spots(scene, options, spacing_m)
    spots = poles + walls
    bases_m, tops_m = np.append(np.zeros(len(poles)), bases_m), np.append(pole_tops_m, tops_m)

    wanted, xy = (spots.mount != "pole") | ("pole" in options.mounts), spots.xyz[:, :2]
    kept = np.flatnonzero(wanted & shapely.contains_xy(area, *xy.T) & _open_ground(scene, xy))
    kept = kept[_apart(xy[kept], min(2 * options.clearance_m, 0.99 * spacing_m))]
    found = _at_heights(replace(spots[kept], spot=np.arange(len(kept))), bases_m[kept], tops_m[kept], options)
    if "free" in options.mounts:
        free = lattice_sites(scene.site_area, spacing_m, options.height_m)
        found += replace(free, spot=len(kept) + np.arange(len(free)))
    return replace(found, xyz=scene.terrain.lifted(found.xyz))


def poses(
    places: Sites, station: Floats, options: Options, field_of_view_deg: float | None
) -> tuple[Sites, Ints]:
    """The sites that have the station in view within the tolerances, and the place of each.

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


def fits(sites: Sites, normal_deg: Floats, size_m: tuple[float, float], standoff_m: float) -> Bools:
    """Whether a device this high and wide stays on its wall, and does not swivel into it."""
    half_height_m, half_width_m = np.array(size_m) / 2 - 1e-6
    depth_m = np.nan_to_num(half_width_m * np.abs(np.sin(np.radians(sites.azimuth_deg - normal_deg))))
    return (
        (sites.room_m[:, 0] >= half_width_m) & (sites.room_m[:, 1] >= half_height_m) & (depth_m <= standoff_m)
    )


def _pole_spots(scene: Scene) -> tuple[Sites, Floats]:
    """The spots, and the poles' heights."""
    poles = scene.poles
    spots = Sites.free(at_height(shapely.get_coordinates(poles.geometry.to_numpy()), 0.0))
    carried = replace(
        spots, mount=np.full(len(poles), "pole", object), obstacle_id=poles["id"].to_numpy(object)
    )
    return carried, poles["height_m"].to_numpy(float)


def _wall_spots(scene: Scene, options: Options, spacing_m: float) -> tuple[Sites, Floats, Floats]:
    """Spots in front of buildings' exposed walls, from end to end, and those walls' bases and tops there."""
    surfaces, table = scene.obstacles.surfaces, scene.footprints
    owner = scene.obstacles.owner[surfaces.part]
    starts, along = surfaces.shape[:, :2], surfaces.shape[:, 2:] - surfaces.shape[:, :2]
    length_m = np.hypot(*along.T)
    room_m = length_m - 2 * options.clearance_m
    carries = (surfaces.kind == FACE) & ~table["canopy"].to_numpy(bool)[owner] & (room_m >= 0)
    carries &= bool({"facade", "roof"} & set(options.mounts))
    counts = np.where(carries, room_m // spacing_m + 1, 0).astype(np.int64)
    edge = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    share = np.where(counts[edge] > 1, number / np.maximum(counts[edge] - 1, 1), 0.5)

    direction = along[edge] / length_m[edge, None]
    outward = np.column_stack([direction[:, 1], -direction[:, 0]])  # the solid is on the left
    foot = starts[edge] + (options.clearance_m + share * room_m[edge])[:, None] * direction
    to_end_m = options.clearance_m + np.minimum(share, 1 - share) * room_m[edge]
    exposed = _open_ground(scene, foot + _OPEN_IN_FRONT_M * outward)
    carrier = owner[edge][exposed]
    spots = Sites(
        xyz=at_height((foot + options.standoff_m * outward)[exposed], 0.0),
        azimuth_deg=np.degrees(np.arctan2(*outward[exposed].T)) % 360,
        mount=np.full(len(carrier), "facade", object),
        obstacle_id=table["id"].to_numpy(object)[carrier],
        spot=np.full(len(carrier), -1),
        device=np.zeros(len(carrier), np.int64),
        room_m=np.column_stack([to_end_m[exposed], np.full(len(carrier), np.inf)]),
    )
    if not scene.terrain.is_hilly:  # the table has heights in a flat world too
        return spots, table["base_m"].to_numpy(float)[carrier], table["height_m"].to_numpy(float)[carrier]
    part, ground_m = surfaces.part[edge][exposed], scene.terrain.at(spots.xyz)
    return spots, np.maximum(surfaces.base_m[part] - ground_m, 0), surfaces.top_m[part] - ground_m


def _open_ground(scene: Scene, xy: Floats) -> Bools:
    """Which points have no building or canopy on or above them."""
    return scene.obstacles.containing(at_height(xy, 0.0), at_any_height=True) < 0


def _apart(xy: Floats, distance_m: float) -> Bools:
    """Of points closer than `distance_m`, keep the earlier."""
    kept = np.ones(len(xy), bool)
    for first, second in sorted(KDTree(xy).query_pairs(distance_m)):
        kept[second] &= not kept[first]
    return kept


def _at_heights(spots: Sites, bases_m: Floats, tops_m: Floats, options: Options) -> Sites:
    """Each spot at the allowed heights that its carrier reaches, and just under the carrier's top."""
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

"""Patches of floors, and the walls that a signal enters through on its way to each."""

from dataclasses import dataclass

import numpy as np
import shapely

from risgeo.geometry.grid import at_height
from risgeo.inputs.homes.shells import Shells, Storeys, inner_points, level_key, matches, runs
from risgeo.inputs.homes.terminals import STANDOFF_M, Terminals
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

_DEEPEST_M = 40.0  # A wall further away counts only if it is the nearest.
_LEAST_M2 = 0.01
_MOST_PAIRS = 500_000  # of a patch and a point of a wall, in memory at once


@dataclass(frozen=True)
class FloorPatches:
    """Pieces of floors, sorted by building. All arrays are (n_patches,)."""

    xy: Floats
    part: Ints
    floor: Ints
    area_m2: Floats  # on all the floors that it stands for

    def __getitem__(self, some: Ints | Bools) -> "FloorPatches":
        return FloorPatches(*(column[some] for column in vars(self).values()))


def patches_of(shells: Shells, storeys: Storeys, size_m: float, within: shapely.Geometry) -> FloorPatches:
    """Cut each storey into patches of about this size, along its own walls, as far as it lies `within`."""
    parts = np.unique(storeys.part)
    xy, area_m2, shape = _pieces(shells.shapes[parts], size_m, within)
    storey, piece = matches(storeys.part, parts[shape])
    part, floor = storeys.part[storey], storeys.floor[storey]
    found = FloorPatches(xy[piece], part, floor, area_m2[piece] * storeys.count[storey])
    # Where parts overlap, the floor counts once.
    holder = shells.obstacles.containing(at_height(found.xy, shells.window_z(part, floor)))
    return found[(holder == shells.row[part]) | ~np.isin(holder, shells.row[parts])]


def _pieces(shapes: Geometries, size_m: float, within: shapely.Geometry) -> tuple[Floats, Floats, Ints]:
    """Return the middle and the area of each piece, and the index of its shape."""
    frames = shapely.get_exterior_ring(shapely.oriented_envelope(shapes))
    origin, first, last = (shapely.get_coordinates(shapely.get_point(frames, n)) for n in (0, 1, 3))
    sides = np.stack([first - origin, last - origin], axis=1)  # (n_parts, 2 sides, 2)
    counts = np.round(np.linalg.norm(sides, axis=2) / size_m).clip(1).astype(int)
    shape, place = runs(counts.prod(axis=1))
    corner = np.column_stack(np.divmod(place, counts[shape, 1]))[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)]
    tiles = shapely.polygons(origin[shape, None] + (corner / counts[shape, None]) @ sides[shape])
    pieces = shapely.intersection(tiles, shapely.intersection(shapes, within)[shape])
    is_floor = shapely.area(pieces) > _LEAST_M2
    return inner_points(pieces[is_floor]), shapely.area(pieces[is_floor]), shape[is_floor]


def entries(shells: Shells, patches: FloorPatches, walls: Terminals) -> tuple[Ints, Ints, Floats]:
    """Return the patch, the point of a wall and the depth of each entry, sorted by patch.

    A patch has the nearest outer wall of its own building and floor in each of four directions. One that has
    no outer wall gets some point, at an infinite depth.
    """
    wall_keys = level_key(shells.building[walls.part], walls.floor)
    order, keys = (
        np.argsort(wall_keys, kind="stable"),
        level_key(shells.building[patches.part], patches.floor),
    )
    ascending = wall_keys[order]
    n_pairs = np.searchsorted(ascending, keys, "right") - np.searchsorted(ascending, keys)
    direction, found = _directions(shells, walls), []
    for batch in np.array_split(np.arange(len(keys)), 1 + n_pairs.sum() // _MOST_PAIRS):
        patch, wall = matches(keys[batch], ascending)
        found.append(_nearest(shells, patches, walls, direction, batch[patch], order[wall]))
    enclosed = np.flatnonzero((n_pairs == 0) & (len(order) > 0))
    near = np.searchsorted(ascending, keys[enclosed]).clip(max=len(order) - 1)
    found.append((enclosed, order[near], np.full(len(enclosed), np.inf)))
    patch, wall, depth_m = (np.concatenate(each) for each in zip(*found, strict=True))
    order = np.lexsort((depth_m, patch))
    return patch[order], wall[order], depth_m[order]


def _directions(shells: Shells, walls: Terminals) -> Ints:
    """Return which of four ways each wall faces, counted from the main direction of its building's walls."""
    building, turned = shells.building[walls.part], 4 * np.radians(walls.normal_deg)
    main = np.arctan2(np.bincount(building, np.sin(turned)), np.bincount(building, np.cos(turned)))
    return np.round((turned - main[building]) / (2 * np.pi)).astype(int) % 4


def _nearest(
    shells: Shells, patches: FloorPatches, walls: Terminals, direction: Ints, patch: Ints, wall: Ints
) -> tuple[Ints, Ints, Floats]:
    """Choose the entries among pairs of a patch and a point of a wall."""
    facing = np.radians(walls.normal_deg)
    normal = np.column_stack([np.sin(facing), np.cos(facing)])
    on_wall = walls.xyz[:, :2] - STANDOFF_M * normal
    outwards = on_wall[wall] - patches.xy[patch]
    depth_m, is_behind = np.hypot(*outwards.T), (outwards * normal[wall]).sum(axis=1) > 0
    # Walls that a patch is not behind lie across a yard. They sort last.
    rank = np.where(is_behind, depth_m, depth_m + 1e6)
    way = patch * 4 + direction[wall]
    order = np.lexsort((rank, way))
    best = order[np.diff(way[order], prepend=-1) > 0]
    best = best[np.lexsort((rank[best], patch[best]))]
    is_kept = np.diff(patch[best], prepend=-1) > 0
    others = np.flatnonzero(~is_kept & (rank[best] <= _DEEPEST_M))
    pairs = best[others]
    inside = on_wall[wall[pairs]] - 0.05 * normal[wall[pairs]]
    lines = shapely.linestrings(np.stack([patches.xy[patch[pairs]], inside], axis=1))
    shapely.prepare(outlines := shells.outlines[shells.building[patches.part[patch[pairs]]]])
    is_kept[others] = shapely.covers(outlines, lines)  # or the way would lead through a party wall
    return patch[best[is_kept]], wall[best[is_kept]], depth_m[best[is_kept]]

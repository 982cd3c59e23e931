"""Draping obstacles over the terrain."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas
import shapely

from risgeo.geometry.crowns import Crowns
from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.geometry.terrain import Terrain
from risgeo.support.arrays import Floats

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_HEADROOM_M = 2.5  # what is raised keeps this much over the highest ground under it
_THINNEST_M = 0.5
_WALL_PIECE_M = 4.0


def footing(table: "GeoDataFrame", terrain: Terrain) -> Floats:
    """Return the z that each footprint's heights count from: the lowest ground on its building's outline."""
    if not terrain.is_hilly:
        return np.zeros(len(table))
    low, _ = terrain.along(outlines(table.geometry.to_numpy(), table["radius_m"].to_numpy(float)))
    return pandas.Series(low).groupby(table["building_id"].to_numpy()).transform("min").to_numpy()


def drape(level: Obstacles, table: "GeoDataFrame", terrain: Terrain, crowns: Crowns) -> Obstacles:
    """Drape the `level` obstacles of a table of footprints over terrain. Walls follow it in short pieces."""
    if not terrain.is_hilly:
        return replace(level, terrain=terrain, crowns=crowns)
    is_wall = shapely.get_dimensions(level.parts) == 1
    xy, line = shapely.get_coordinates(
        shapely.segmentize(level.parts[is_wall], _WALL_PIECE_M), return_index=True
    )
    is_piece = line[:-1] == line[1:]
    ends = np.stack([xy[:-1], xy[1:]], axis=1)[is_piece]
    source = np.append(np.flatnonzero(~is_wall), np.flatnonzero(is_wall)[line[:-1][is_piece]])
    parts, radius_m = np.append(level.parts[~is_wall], shapely.linestrings(ends)), level.radius_m[source]
    foot = np.append(footing(table, terrain)[level.owner[~is_wall]], terrain.at(ends.mean(axis=1)))

    base_m, top_m = level.base_m[source], foot + level.top_m[source]
    raised = base_m > 0
    _, highest = terrain.along(outlines(parts[raised], radius_m[raised]))
    base_m[raised] = np.maximum((foot + base_m)[raised], highest + np.minimum(base_m[raised], _HEADROOM_M))
    top_m[raised] = np.maximum(top_m[raised], base_m[raised] + _THINNEST_M)
    return Obstacles(parts, radius_m, base_m, top_m, level.owner[source], terrain, crowns)

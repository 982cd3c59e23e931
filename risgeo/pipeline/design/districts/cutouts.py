"""Cutting a window out of a scene, so that a district's task holds only what is near it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.geometry.crowns import DENSITY, Crowns
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.terrain import Relief, Terrain
from risgeo.model.scene import Scene
from risgeo.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def widened(shape: shapely.Geometry, by_m: float) -> shapely.Polygon:
    """Return the box around a shape, with a margin."""
    return shapely.box(*np.add(shape.bounds, np.repeat([-by_m, by_m], 2)))


def is_inside(window: shapely.Polygon, points: Floats) -> Bools:
    """Return which of (n, 2) or (n, 3) points lie in a box, or on its western or southern edge."""
    (west, south, east, north), x, y = window.bounds, points[:, 0], points[:, 1]
    return (west <= x) & (x < east) & (south <= y) & (y < north)


def cut_scene(scene: Scene, window: shapely.Polygon, around_m: float) -> Scene:
    """Return what lies in a box. Rays also meet the walls, the ground and the trees `around_m` beyond it."""
    whole, wider = scene.obstacles, widened(window, around_m)
    hosts = _rows_in(scene.footprints, window)
    parts = np.flatnonzero(np.isin(whole.owner, hosts))
    obstacles = Obstacles(
        parts=whole.parts[parts],
        radius_m=whole.radius_m[parts],
        base_m=whole.base_m[parts],
        top_m=whole.top_m[parts],
        owner=np.searchsorted(hosts, whole.owner[parts]),
        terrain=_cut_terrain(whole.terrain, wider),
        crowns=_cut_crowns(whole.crowns, wider),
    )
    return replace(
        scene,
        footprints=scene.footprints.iloc[hosts].reset_index(drop=True),
        poles=scene.poles.iloc[_rows_in(scene.poles, window)].reset_index(drop=True),
        obstacles=obstacles,
        reflectors=scene.reflectors.iloc[_rows_in(scene.reflectors, wider)].reset_index(drop=True),
        water=shapely.Polygon(),
        streets=None,
    )


def _rows_in(table: "GeoDataFrame", window: shapely.Polygon) -> Ints:
    """Return the rows that reach into a box, with the other parts of their buildings."""
    radius_m = (
        float(np.nan_to_num(table["radius_m"].to_numpy(float)).max(initial=0)) if "radius_m" in table else 0
    )
    rows = np.sort(table.sindex.query(widened(window, radius_m)))
    if "building_id" not in table:
        return rows
    return np.flatnonzero(table["building_id"].isin(table["building_id"].iloc[rows].unique()))


def _cut_terrain(terrain: Terrain, window: shapely.Polygon) -> Terrain:
    if not terrain.is_hilly:
        return terrain
    relief = terrain.relief
    part, corner = _part_of(relief, relief.z, window)
    return replace(
        terrain,
        relief=relief._replace(z=relief.z[part].copy(), steepest=relief.steepest[part].copy(), **corner),
    )


def _cut_crowns(crowns: Crowns, window: shapely.Polygon) -> Crowns:
    if not crowns.has_any:
        return crowns
    part, corner = _part_of(crowns, crowns.squares, window)
    squares = crowns.squares[part].copy()
    squares[[0, -1], :, DENSITY] = squares[:, [0, -1], DENSITY] = 0  # the border stands for all beyond it
    return crowns._replace(squares=squares, **corner)


def _part_of(
    raster: Relief | Crowns, image: NDArray[Any], window: shapely.Polygon
) -> tuple[tuple[slice, slice], dict[str, Any]]:
    """Return the rows and columns of a raster that cover a box, at least two of each, and their corner."""
    (west, south, east, north), step_m, size = window.bounds, raster.spacing_m, np.array(image.shape[:2])
    first = np.floor(np.array([raster.north_m - north, west - raster.west_m]) / step_m) - 1
    last = np.ceil(np.array([raster.north_m - south, east - raster.west_m]) / step_m) + 2
    first = first.clip(0, size - 2).astype(int)
    (row, column), (end_row, end_column) = first.tolist(), last.clip(first + 2, size).astype(int).tolist()
    corner = {"west_m": raster.west_m + column * step_m, "north_m": raster.north_m - row * step_m}
    return (slice(row, end_row), slice(column, end_column)), corner

"""Path profiles: the ground, trees and obstacles between the station and each panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy import ndimage

from risgeo.inputs.crs import WGS84, transformer
from risgeo.results.rasters import Rasters
from risgeo.scenario.settings import Trees
from risgeo.support.arrays import Floats

_SAMPLES = 120


def feed_profiles(
    station: Mapping[str, float],
    panels: GeoDataFrame,
    obstacles: GeoDataFrame,
    land: Rasters | None,
    trees: Trees,
) -> dict[int, Any]:
    """Return the path profile from the station to each panel, by id, from layers in metres.

    Heights are elevations if the terrain is known.
    """
    start, profiles = transformer(WGS84, panels.crs).transform(station["lon"], station["lat"]), {}
    for panel in panels.itertuples():
        feed = shapely.LineString([start, panel.geometry.coords[0]])
        xy = np.linspace(start, panel.geometry.coords[0], _SAMPLES)
        ground_m, trees_m = _under(land, xy)
        profiles[int(panel.id)] = {
            "length": round(feed.length, 1),
            "from": round(station.get("ground_elevation_m", 0) + station["height_m"], 1),
            "to": round(getattr(panel, "ground_elevation_m", 0) + panel.height_m, 1),
            "ground": ground_m.round(1).tolist(),
            "crowns": np.column_stack([np.minimum(trees_m / 2, trees.crown_base_m), trees_m])
            .round(1)
            .tolist()
            if trees_m.any()
            else [],
            "blocks": _blocks(obstacles, feed),
        }
    return profiles


def _under(land: Rasters | None, xy: Floats) -> tuple[Floats, Floats]:
    """Return the ground's elevation and the trees' height at (n, 2) points."""
    if land is None:
        return np.zeros(len(xy)), np.zeros(len(xy))
    grid = land.grid
    pixels = ((xy - (grid.west_m, grid.north_m)) * (1, -1) / grid.spacing_m - 0.5).T[::-1]
    ground_m, trees_m = (
        np.nan_to_num(ndimage.map_coordinates(land.bands[name], pixels, float, order, "nearest"))
        for name, order in (("elevation_m", 1), ("tree_height_m", 0))
    )
    return ground_m, trees_m


def _blocks(obstacles: GeoDataFrame, feed: shapely.LineString) -> list[list[float]]:
    """Return the start, end, base and top of each obstacle along a feed."""
    blocks = []
    for row in obstacles.iloc[obstacles.sindex.query(feed, "intersects")].itertuples():
        foot_m = getattr(row, "ground_elevation_m", 0)
        for part in shapely.get_parts(feed.intersection(row.geometry.buffer(0.1, quad_segs=1))):
            at_m = shapely.line_locate_point(feed, shapely.points(part.coords))
            blocks.append(
                np.round([min(at_m), max(at_m), foot_m + row.base_m, foot_m + row.height_m], 1).tolist()
            )
    return blocks

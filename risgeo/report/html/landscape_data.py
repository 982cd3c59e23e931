"""What the map shows of the ground and the trees, and of what lies under each panel's feed."""

from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy import ndimage

from risgeo.inputs.crs import WGS84
from risgeo.report.drawing.palette import COLOURS
from risgeo.report.html.overlays import beside, veil
from risgeo.results import relief
from risgeo.results.content import Content
from risgeo.results.profiles import feed_profiles
from risgeo.results.rasters import Rasters

_DARKEST, _TREE_OPACITY = 0.55, 0.5


def landscape_data(content: Content, stations: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the terrain, the trees and the side view of each panel's feed from its own station."""
    land, crs, settings = content.landscape, content.rasters.crs, content.settings
    data: dict[str, Any] = {"profiles": {}}
    if not settings.radio.flat:
        panels, obstacles = (content.layers[name].to_crs(crs) for name in ("panels", "obstacles"))
        by_id = {each.get("id"): each for each in stations}
        for id_, own in panels.groupby("station_id") if content.summary.is_design else [(None, panels)]:
            data["profiles"] |= feed_profiles(by_id[id_], own, obstacles, land, settings.trees)
    return data | ground_data(land, content.station_lonlat[0])


def ground_data(land: Rasters | None, lon: float) -> dict[str, Any]:
    """Return the overlays of the relief and the trees, each None if there is none."""
    data: dict[str, Any] = {"relief": None, "trees": None}
    if land is None:
        return data
    grid, elevation_m = land.grid, land.bands["elevation_m"].astype(float)
    inward = ndimage.distance_transform_edt(np.pad(np.ones(grid.shape), 1))[1:-1, 1:-1]
    fading = np.minimum(inward * grid.spacing_m / relief.AROUND_M, 1)
    if (is_tree := land.bands["tree_height_m"] > 0).any():
        rim = is_tree & ~ndimage.binary_erosion(is_tree)
        data["trees"] = veil(land, lon, fading * (_TREE_OPACITY * is_tree + 0.15 * rim), COLOURS["trees"])
    if np.ptp(elevation_m) > 0:
        step_m = relief.contour_step_m(elevation_m)
        found = list(relief.contours(grid, elevation_m, step_m))
        lines = GeoDataFrame(geometry=[line for _, line in found], crs=land.crs).to_crs(WGS84)
        contours = [
            [level, shapely.get_coordinates(line)[:, ::-1].tolist()]
            for (level, _), line in zip(found, beside(lines, lon).geometry, strict=True)
        ]
        shade = veil(land, lon, fading * _DARKEST * relief.shade(grid, elevation_m), COLOURS["ink"])
        data["relief"] = shade | {"step": step_m, "contours": contours}
    return data

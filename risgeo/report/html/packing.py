"""Packs a layer that is too large for GeoJSON and SVG. tiles.js unpacks it, and paints it on canvases."""

import base64
import json
import zlib
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

_WORLD_PX = 256 * 2**21  # Web Mercator at zoom 21, where a pixel is 7 cm at most


def packed(layer: GeoDataFrame, lon: float) -> dict[str, Any]:
    """Return a layer's `columns`, and its `shapes` as deflated 32-bit integers in base 64.

    The integers are whether each shape is an area, each shape's number of lines, each line's number of
    points, and the steps east and south from point to point. Holes wind against their outer rings.
    """
    shapes = layer.geometry.to_numpy()
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    is_area = shapely.get_dimensions(shapes) == 2
    rings, part = shapely.get_rings(parts, return_index=True)
    is_line = shapely.get_dimensions(parts) < 2
    owners = np.concatenate([owner[part], owner[is_line]])
    lines = np.concatenate([rings, parts[is_line]])[np.argsort(owners, kind="stable")]

    lons, lats = shapely.get_coordinates(lines).T
    lons -= 360 * np.round((lons - lon) / 360)  # on one side of the date line
    turns = np.column_stack([lons / 360, -np.arcsinh(np.tan(np.radians(lats))) / (2 * np.pi)])
    steps = np.diff(np.round((turns + 0.5) * _WORLD_PX), axis=0, prepend=0)
    counts = np.bincount(owners, minlength=len(shapes)), shapely.get_num_coordinates(lines)
    numbers = np.concatenate([is_area, *counts, steps.ravel()]).astype("<i4")
    table = layer.drop(columns="geometry")
    return {
        "columns": {
            name: json.loads(table[name].to_json(orient="values", double_precision=15)) for name in table
        },
        "shapes": base64.b64encode(zlib.compress(numbers.tobytes(), 3)).decode(),
    }

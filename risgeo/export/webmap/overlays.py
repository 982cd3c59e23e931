"""Images of the demand grid for the map."""

import base64
import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray
from PIL import Image
from pyproj import CRS
from rasterio.transform import Affine, from_bounds
from rasterio.warp import reproject

from risgeo.export.content import Content
from risgeo.gis.crs import transformer

_EARTH_M = 6378137.0
_LEVELS = 64
_PIXELS_PER_SQUARE, _MOST_SQUARES = 4, 500  # along a side


def graded(content: Content, values: NDArray[Any], colours: str, low: float, high: float) -> dict[str, Any]:
    """Values on a ramp of colours; NaN is clear."""
    levels = np.nan_to_num(1 + np.round(np.clip((values - low) / (high - low), 0, 1) * (_LEVELS - 1)))
    ramp = colormaps[colours](np.linspace(0.05, 0.95, _LEVELS), bytes=True)[:, :3]
    names = [f"#{colour.tobytes().hex()}" for colour in ramp]
    return painted(content, levels, names) | {"ramp": names[::9], "range": [float(low), float(high)]}


def painted(content: Content, numbers: NDArray[Any], colours: Sequence[str]) -> dict[str, Any]:
    """0 is clear, and 1 the first of the `colours`, which are written as #rrggbb."""
    pixels, bounds = warped(content, numbers.astype(np.uint8), _PIXELS_PER_SQUARE)
    image, png = Image.fromarray(pixels), io.BytesIO()
    image.putpalette(bytes(3) + b"".join(bytes.fromhex(colour[1:]) for colour in colours))
    image.save(png, "PNG", transparency=0)
    return {"url": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(), "bounds": bounds}


def warped(
    content: Content, image: NDArray[np.uint8], per_square: int
) -> tuple[NDArray[np.uint8], list[list[float]]]:
    """In Web Mercator, since Leaflet only stretches an overlay between its corners; and their lat and lon."""
    grid, crs, lon = content.rasters.grid, content.rasters.crs, content.station_lonlat[0]
    mercator = CRS.from_proj4(f"+proj=webmerc +lon_0={lon} +datum=WGS84")
    box = transformer(crs, mercator).transform_bounds(*grid.bounds)
    pixels = np.zeros([per_square * min(side, _MOST_SQUARES) for side in grid.shape], np.uint8)
    reproject(
        image,
        pixels,
        src_transform=Affine(*grid.transform),
        src_crs=crs.to_wkt(),
        dst_transform=from_bounds(*box, *pixels.shape[::-1]),
        dst_crs=mercator.to_wkt(),
    )
    corners = np.reshape(box, (2, 2)) / _EARTH_M
    return pixels, [[math.degrees(math.atan(math.sinh(y))), lon + math.degrees(x)] for x, y in corners]

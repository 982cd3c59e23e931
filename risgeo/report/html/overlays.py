"""Rasters and layers, projected and encoded for the web map."""

import base64
import io
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib import colormaps
from numpy.typing import NDArray
from PIL import Image
from pyproj import CRS
from rasterio.transform import Affine, from_bounds
from rasterio.warp import Resampling, reproject

from risgeo.inputs.crs import transformer
from risgeo.results.content import Content
from risgeo.results.rasters import Rasters

_EARTH_M = 6378137.0
_LEVELS = 64
_PIXELS_PER_SQUARE, _MOST_SQUARES = 4, 500  # along a side


def graded(content: Content, values: NDArray[Any], colours: str, low: float, high: float) -> dict[str, Any]:
    """Return an overlay of (rows, columns) values on a colour ramp. NaN is transparent."""
    levels = np.nan_to_num(1 + np.round(np.clip((values - low) / (high - low), 0, 1) * (_LEVELS - 1)))
    ramp = colormaps[colours](np.linspace(0.05, 0.95, _LEVELS), bytes=True)[:, :3]
    names = [f"#{colour.tobytes().hex()}" for colour in ramp]
    return painted(content, levels, names) | {"ramp": names[::9], "range": [float(low), float(high)]}


def painted(content: Content, numbers: NDArray[Any], colours: Sequence[str]) -> dict[str, Any]:
    """Return an overlay in which 0 is transparent, and 1 is the first of the #rrggbb `colours`."""
    pixels, bounds = warped(content.rasters, content.station_lonlat[0], numbers, _PIXELS_PER_SQUARE)
    return {"url": _png(pixels, ["#000000", *colours], b"\0"), "bounds": bounds}


def veil(rasters: Rasters, lon: float, opacity: NDArray[Any], colour: str) -> dict[str, Any]:
    """Return an overlay of one colour, from transparent at 0 to opaque at 1."""
    pixels, bounds = warped(rasters, lon, np.round(opacity * (_LEVELS - 1)), 2, Resampling.bilinear)
    alphas = np.linspace(0, 255, _LEVELS).astype(np.uint8).tobytes()
    return {"url": _png(pixels, [colour] * _LEVELS, alphas), "bounds": bounds}


def _png(pixels: NDArray[np.uint8], colours: Sequence[str], alphas: bytes) -> str:
    image, png = Image.fromarray(pixels), io.BytesIO()
    image.putpalette(b"".join(bytes.fromhex(colour[1:]) for colour in colours))
    image.save(png, "PNG", transparency=alphas)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def warped(
    rasters: Rasters, lon: float, image: NDArray[Any], per_square: int, how: Resampling = Resampling.nearest
) -> tuple[NDArray[np.uint8], list[list[float]]]:
    """Return a (rows, columns) image in Web Mercator, and the latitude and longitude of its corners.

    Leaflet does not project an overlay, but only stretches it between its corners.
    """
    grid, crs = rasters.grid, rasters.crs
    mercator = CRS.from_proj4(f"+proj=webmerc +lon_0={lon} +datum=WGS84")
    box = transformer(crs, mercator).transform_bounds(*grid.bounds)
    pixels = np.zeros([per_square * min(side, _MOST_SQUARES) for side in grid.shape], np.uint8)
    reproject(
        image.astype(np.uint8),
        pixels,
        src_transform=Affine(*grid.transform),
        src_crs=crs.to_wkt(),
        dst_transform=from_bounds(*box, *pixels.shape[::-1]),
        dst_crs=mercator.to_wkt(),
        resampling=how,
    )
    corners = np.reshape(box, (2, 2)) / _EARTH_M
    return pixels, [[math.degrees(math.atan(math.sinh(y))), lon + math.degrees(x)] for x, y in corners]


def features(layer: GeoDataFrame, lon: float) -> Any:
    """Return a layer as a GeoJSON feature collection, placed as `beside` places it."""
    return json.loads(beside(layer, lon).to_json(drop_id=True))


def beside(layer: GeoDataFrame, lon: float) -> GeoDataFrame:
    """Return a layer rounded to a decimetre, on the same side of the date line as `lon`."""

    def moved(lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
        turns = np.round((lonlat[:, :1] - lon) / 360)
        return (lonlat - turns * (360, 0)).round(6)

    return layer.set_geometry(shapely.transform(layer.geometry.to_numpy(), moved))

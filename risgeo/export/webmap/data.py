"""What the map's script draws, as plain JSON values."""

import base64
import io
import json
import math
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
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
_PIXELS_PER_SQUARE, _MOST_PIXELS = 4, 2000


def map_data(content: Content) -> dict[str, Any]:
    layers, settings, (lon, lat) = content.layers, content.settings, content.station_lonlat
    bands = content.rasters.bands

    def features(name: str, *columns: str) -> Any:
        layer = beside(layers[name], lon)
        return json.loads((layer[[*columns, "geometry"]] if columns else layer).to_json(drop_id=True))

    candidates = beside(layers["candidates"], lon)
    spots = np.column_stack([candidates["panel_id"].astype(int), candidates.get_coordinates()[["y", "x"]]])
    per_hectare = bands["people"] * 1e4 / content.rasters.grid.spacing_m**2
    most = float(np.quantile(per_hectare[per_hectare > 0], 0.99))
    weakest_db, strongest_db = np.nanquantile(np.append(bands["snr_db"], 0), [0.01, 0.99])
    return {
        "station": {
            "position": [lat, lon],
            "azimuth": settings.station.azimuth_deg,
            "height": settings.station.height_m,
        },
        "spacing": content.rasters.grid.spacing_m,
        "fieldOfView": settings.radio.field_of_view_deg if settings.radio.directional else None,
        "countsPeople": content.summary["demand"] != "uniform",
        "tiles": {"url": settings.map.tiles_url, "credit": settings.map.tiles_credit},
        "basemap": features("basemap"),
        "obstacles": features("obstacles", "id", "name", "kind", "base_m", "height_m", "height_source"),
        "shadows": features("shadows", "cluster", "blocked", "demand_share", "covered_share"),
        "served": features("served", "state", "panel_ids", "demand_share"),
        "panels": features("panels"),
        "candidates": np.unique(spots, axis=0).tolist(),
        "demand": _overlay(content, per_hectare, "RdPu", 0, float(f"{most:.2g}")),
        "snr": _overlay(
            content, bands["snr_db"], "viridis", 5 * math.floor(weakest_db / 5), 5 * (strongest_db // 5 + 1)
        ),
    }


def beside(layer: GeoDataFrame, lon: float) -> GeoDataFrame:
    """Rounded to a decimetre, and on the station's side of the date line."""

    def moved(lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
        turns = np.round((lonlat[:, :1] - lon) / 360)
        return (lonlat - turns * (360, 0)).round(6)

    return layer.set_geometry(shapely.transform(layer.geometry.to_numpy(), moved))


def _overlay(content: Content, values: NDArray[Any], colours: str, low: float, high: float) -> dict[str, Any]:
    """An image warped to Web Mercator, since Leaflet only stretches an overlay between its corners."""
    grid, crs, lon = content.rasters.grid, content.rasters.crs, content.station_lonlat[0]
    mercator = CRS.from_proj4(f"+proj=webmerc +lon_0={lon} +datum=WGS84")
    box = transformer(crs, mercator).transform_bounds(*grid.bounds)
    levels = np.nan_to_num(1 + np.round(np.clip((values - low) / (high - low), 0, 1) * (_LEVELS - 1)))
    warped = np.zeros([min(_PIXELS_PER_SQUARE * side, _MOST_PIXELS) for side in grid.shape], np.uint8)
    reproject(
        levels.astype(np.uint8),
        warped,
        src_transform=Affine(*grid.transform),
        src_crs=crs.to_wkt(),
        dst_transform=from_bounds(*box, *warped.shape[::-1]),
        dst_crs=mercator.to_wkt(),
    )
    ramp = colormaps[colours](np.linspace(0.05, 0.95, _LEVELS), bytes=True)[:, :3]
    image, png = Image.fromarray(warped), io.BytesIO()
    image.putpalette(bytes(3) + ramp.tobytes())
    image.save(png, "PNG", transparency=0)
    corners = np.reshape(box, (2, 2)) / _EARTH_M
    return {
        "url": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "bounds": [[math.degrees(math.atan(math.sinh(y))), lon + math.degrees(x)] for x, y in corners],
        "ramp": [f"#{colour.tobytes().hex()}" for colour in ramp[::9]],
        "range": [float(low), float(high)],
    }

"""What the map's script draws, as plain JSON values."""

import base64
import io
import json
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib import colormaps
from PIL import Image
from pyproj import CRS
from rasterio.transform import Affine, from_bounds
from rasterio.warp import reproject

from risgeo.export import layers
from risgeo.gis.crs import WGS84, transformer
from risgeo.outcome import Outcome
from risgeo.placement.deployment import NOBODY, STATION

_MERCATOR = CRS.from_epsg(3857)
_IMAGE_PIXELS = 800


def map_data(outcome: Outcome) -> dict[str, Any]:
    scene = outcome.scene
    candidates = layers.candidates(outcome)
    spots = np.column_stack([candidates["panel_id"], candidates.get_coordinates()[["y", "x"]].round(6)])
    return {
        "station": scene.station_lonlat[::-1],
        "cell": _features(layers.to_layer(outcome, {}, [scene.cell])),
        "obstacles": _features(
            layers.obstacles(outcome)[["id", "name", "kind", "height_m", "height_source", "geometry"]]
        ),
        "shadows": _features(
            layers.shadows(outcome)[["cluster", "demand_share", "covered_share", "geometry"]]
        ),
        "ground": _features(_ground(outcome)),
        "panels": _features(layers.panels(outcome)),
        "candidates": np.unique(spots, axis=0).tolist(),
        "demand": _demand_image(outcome),
    }


def _features(layer: GeoDataFrame) -> Any:
    coarse = shapely.transform(layer.geometry.to_numpy(), lambda lonlat: lonlat.round(6))
    return json.loads(layer.set_geometry(coarse).to_json(drop_id=True))


def _ground(outcome: Outcome) -> GeoDataFrame:
    """Outdoor ground by its server; what nobody serves, by whether some site could."""
    demand, server = outcome.scene.demand, outcome.deployment.server
    labels = server + 1
    labels[outcome.visibility.shadow[~outcome.siting.reachable]] = 0
    shapes = layers.regions(demand.grid, demand.squares, labels)
    states = {0: "beyond", NOBODY + 1: "unserved", STATION + 1: "station"}
    columns = {
        "state": [states.get(label, "panel") for label in shapes],
        "panel_id": [max(label - 1 - STATION, 0) for label in shapes],
    }
    return layers.to_layer(outcome, columns, shapes.values())


def _demand_image(outcome: Outcome) -> dict[str, Any]:
    """Warped to Web Mercator, since Leaflet only stretches an overlay between its corners."""
    demand, crs = outcome.scene.demand, outcome.scene.footprints.crs
    box = transformer(crs, _MERCATOR).transform_bounds(*demand.grid.bounds)
    highest = np.quantile(demand.people[demand.people > 0], 0.99)
    levels = 1 + np.round(np.minimum(demand.people / highest, 1) * 63)
    warped = np.zeros((_IMAGE_PIXELS, _IMAGE_PIXELS), np.uint8)
    reproject(
        demand.grid.paint(demand.squares, levels, 0).astype(np.uint8),
        warped,
        src_transform=Affine(*demand.grid.transform),
        src_crs=crs.to_wkt(),
        dst_transform=from_bounds(*box, *warped.shape),
        dst_crs=_MERCATOR.to_wkt(),
    )
    ramp = colormaps["RdPu"](np.linspace(0.05, 0.95, 64), bytes=True)[:, :3]
    image, png = Image.fromarray(warped), io.BytesIO()
    image.putpalette(bytes(3) + ramp.tobytes())
    image.save(png, "PNG", transparency=0)
    west, south, east, north = transformer(_MERCATOR, WGS84).transform_bounds(*box)
    return {
        "url": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "bounds": [[south, west], [north, east]],
        "ramp": [f"#{colour.tobytes().hex()}" for colour in ramp[::9]],
    }

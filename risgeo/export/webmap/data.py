"""What the map's script draws, as plain JSON values."""

import json
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from risgeo.export.content import Content
from risgeo.export.webmap.overlays import graded
from risgeo.export.webmap.signal_data import signal_data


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
        "demand": graded(content, per_hectare, "RdPu", 0, float(f"{most:.2g}")),
        **signal_data(content),
    }


def beside(layer: GeoDataFrame, lon: float) -> GeoDataFrame:
    """Rounded to a decimetre, and on the station's side of the date line."""

    def moved(lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
        turns = np.round((lonlat[:, :1] - lon) / 360)
        return (lonlat - turns * (360, 0)).round(6)

    return layer.set_geometry(shapely.transform(layer.geometry.to_numpy(), moved))

"""What the map's script draws, as plain JSON values."""

from typing import Any

import numpy as np

from risgeo.report.html.landscape_data import landscape_data
from risgeo.report.html.overlays import beside, features, graded
from risgeo.report.html.shadow_data import shadow_data
from risgeo.report.html.signal_data import signal_data
from risgeo.report.model import Report
from risgeo.results.content import Content

_OBSTACLE_COLUMNS = ["id", "name", "address", "kind", "base_m", "height_m", "height_source", "cluster"]


def common_data(report: Report) -> dict[str, Any]:
    """Return the unit of demand and the online tiles, which a plan's and a network's map both need."""
    return {
        "countsPeople": report.summary.demand != "uniform",
        "amounts": {"unit": report.coverage.demand_unit, "total": report.summary.people.outdoors},
        "tiles": {"url": report.settings.map.tiles_url, "credit": report.settings.map.tiles_credit},
    }


def map_data(content: Content, report: Report) -> dict[str, Any]:
    """Return all that the script of a plan's map draws."""
    layers, settings, (lon, lat) = content.layers, content.settings, content.station_lonlat
    bands, summary = content.rasters.bands, report.summary

    panels = features(layers["panels"], lon)
    for panel in (each["properties"] for each in panels["features"]):
        panel["path_loss_db"] = report.devices.path_loss_db(panel)
    candidates, others = beside(layers["candidates"], lon), layers.get("alternatives")
    spots = np.column_stack([candidates["panel_id"].astype(int), candidates.get_coordinates()[["y", "x"]]])
    per_hectare = bands["people"] * 1e4 / content.rasters.grid.spacing_m**2
    most = float(np.quantile(per_hectare[per_hectare > 0], 0.99))
    return {
        "station": {
            "position": [lat, lon],
            "azimuth": settings.station.azimuth_deg,
            "height": settings.station.height_m,
            "elevation": summary.station and summary.station.ground_elevation_m,
        },
        "spacing": content.rasters.grid.spacing_m,
        "fieldOfView": settings.radio.field_of_view_deg if settings.radio.directional else None,
        "views": [[each.name, each.field_of_view_deg] for each in summary.fed_devices],
        "currency": report.bill.currency if report.bill.is_priced else None,
        **common_data(report),
        "basemap": features(layers["basemap"], lon),
        "obstacles": features(layers["obstacles"].filter([*_OBSTACLE_COLUMNS, "geometry"]), lon),
        "shadows": features(layers["shadows"][["cluster", "geometry"]], lon) | shadow_data(report),
        "totals": {
            "coverage": summary.coverage.as_dict(),
            "noun": report.devices.noun,
            "count": summary.panels,
            "bill": [line.costs for line in report.bill.lines],
        },
        "served": features(layers["served"][["state", "panel_ids", "demand_share", "geometry"]], lon),
        "panels": panels,
        "candidates": np.unique(spots, axis=0).tolist(),
        "alternatives": features(others, lon)["features"] if others is not None else [],
        "demand": graded(content, per_hectare, "RdPu", 0, float(f"{most:.2g}")),
        **signal_data(content, report),
        **landscape_data(content, report),
    }

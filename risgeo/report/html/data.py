"""What the map's script draws, as plain JSON values."""

from typing import Any

import numpy as np

from risgeo.report.html.landscape_data import landscape_data
from risgeo.report.html.overlays import beside, features, graded
from risgeo.report.html.packing import packed
from risgeo.report.html.shadow_data import shadow_data
from risgeo.report.html.signal_data import signal_data
from risgeo.report.html.station_data import build_order, patch_layer, station_data, totals
from risgeo.report.model import Report
from risgeo.results.content import Content

_OBSTACLE_COLUMNS = ["id", "name", "address", "kind", "base_m", "height_m", "height_source", "cluster"]
_MOST_SHAPES = 2500  # in a design that SVG still draws with ease


def common_data(report: Report) -> dict[str, Any]:
    """Return the unit of demand and the online tiles, which a plan's and a network's map both need."""
    return {
        "countsPeople": report.summary.demand != "uniform",
        "demandName": report.terms.demand.capitalize(),
        "amounts": {"unit": report.coverage.demand_unit, "total": report.summary.people.outdoors},
        "tiles": {"url": report.settings.map.tiles_url, "credit": report.settings.map.tiles_credit},
    }


def map_data(content: Content, report: Report) -> dict[str, Any]:
    """Return all that the script of a plan's or a design's map draws."""
    layers, settings, lon = content.layers, content.settings, content.station_lonlat[0]
    bands, summary = content.rasters.bands, report.summary

    stations, panels = station_data(content, report), features(layers["panels"], lon)
    keys = {each["id"]: each["key"] for each in stations if summary.design}
    devices = [each["properties"] for each in panels["features"]]
    for panel, kind in zip(devices, report.devices.kinds, strict=True):
        name = f"Existing {kind}" if panel["existing"] else kind.capitalize()
        panel |= {"key": panel["id"], "title": f"{name} {panel['id']}"}
        panel["feeder"] = keys[panel["station_id"]] if keys else -1
        panel["path_loss_db"] = report.devices.path_loss_db(panel)
    candidates, others = beside(layers["candidates"], lon), layers.get("alternatives")
    spots = np.column_stack([candidates["panel_id"].astype(int), candidates.get_coordinates()[["y", "x"]]])
    per_hectare = bands["people"] * 1e4 / content.rasters.grid.spacing_m**2
    most = float(np.quantile(per_hectare[per_hectare > 0], 0.99))
    return {
        "isDesign": summary.is_design,
        "stations": stations,
        "spacing": content.rasters.grid.spacing_m,
        "fieldOfView": settings.radio.field_of_view_deg if settings.radio.directional else None,
        "views": [[each.name, each.field_of_view_deg] for each in summary.fed_devices],
        "currency": report.bill.currency if report.bill.is_priced else None,
        **common_data(report),
        **_shapes(content, report, keys),
        "totals": totals(report, keys),
        "order": build_order(report, stations + devices),
        "panels": panels,
        "candidates": np.unique(spots, axis=0).tolist(),
        "alternatives": features(others, lon)["features"] if others is not None else [],
        "demand": graded(content, per_hectare, "RdPu", 0, float(f"{most:.2g}")),
        **signal_data(content, report),
        **landscape_data(content, stations),
    }


def _shapes(content: Content, report: Report, keys: dict[str, int]) -> dict[str, Any]:
    """Return the streets, the buildings and the ground. Those of a large design are packed."""
    layers, lon = content.layers, content.station_lonlat[0]
    basemap = layers["basemap"]
    is_reflector = basemap["kind"] == "reflector"
    bulky = {
        "reflectors": basemap[is_reflector][["kind", "geometry"]],
        "obstacles": layers["obstacles"].filter([*_OBSTACLE_COLUMNS, "geometry"]),
        "shadows": layers["shadows"][["cluster", "geometry"]],
        "served": patch_layer(layers["served"], keys),
    }
    is_large = report.summary.is_design and sum(map(len, bulky.values())) > _MOST_SHAPES
    encoded = packed if is_large else features
    shapes = {name: encoded(layer, lon) for name, layer in bulky.items()}
    shapes["shadows"] |= shadow_data(report)
    return shapes | {"basemap": features(basemap[~is_reflector], lon)}

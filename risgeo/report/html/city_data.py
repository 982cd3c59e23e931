"""What the script of a city's map draws, as plain JSON values."""

import json
from typing import Any

import numpy as np

from risgeo.report import wording
from risgeo.report.city import device_kinds, devices_in_words, scales
from risgeo.report.drawing.labels import middles
from risgeo.report.fragility import gain_kept, is_fragile, may_keep
from risgeo.report.html.overlays import beside
from risgeo.results.content import Content

_OUTLINE_DEG = 3e-6  # about 0.3 m
_SKETCH_BYTES = 60_000_000  # a browser opens little more with ease
_PANEL_COLUMNS = [
    *("id", "station_id", "id_in_cell", "existing", "mount", "carrier_name", "obstacle_id"),
    *("height_m", "azimuth_deg", "ground_elevation_m", "people_alone", "device", "place", "geometry"),
    *("cost", "donor_azimuth_deg", "gain_kept_p5"),
]


def shown_sketches(content: Content) -> list[str]:
    """In a very large network, only the cells of the highest ranks keep theirs."""
    sketches = [content.sketches[name] for name in content.layers["cells"]["station_id"]]
    return sketches[: np.searchsorted(np.cumsum([len(sketch) for sketch in sketches]), _SKETCH_BYTES)]


def city_data(content: Content) -> dict[str, Any]:
    cells, panels, settings = content.layers["cells"], content.layers["panels"], content.settings
    lon = cells["lon"].iloc[0]
    cells = cells.set_geometry(cells.geometry.simplify(_OUTLINE_DEG))
    cells = cells.assign(lon=lon + (cells["lon"] - lon + 180) % 360 - 180, devices=devices_in_words(content))
    fragile = gain_kept(panels)[is_fragile(panels)].map(may_keep).astype(object)
    panels = panels[panels.columns.intersection(_PANEL_COLUMNS)]
    panels = panels.assign(kind=device_kinds(content), fragile=fragile)

    def features(layer: Any) -> Any:
        return json.loads(beside(layer, lon).round(9).to_json(drop_id=True))["features"]

    return {
        "countsPeople": content.summary["demand"] != "uniform",
        "isPriced": settings.is_priced,
        "currency": content.summary.get("cost", {}).get("currency") or "",
        "amounts": {
            "unit": wording.demand_unit(content.summary),
            "total": content.summary["people"]["outdoors"],
        },
        "tiles": {"url": settings.map.tiles_url, "credit": settings.map.tiles_credit},
        "cells": features(cells),
        "middles": beside(cells.set_geometry(middles(cells)), lon)
        .get_coordinates()[["y", "x"]]
        .to_numpy()
        .tolist(),
        "panels": features(panels),
        "sketches": shown_sketches(content),
        "scales": {
            view: scale._asdict() | {"tints": list(map(scale.tint, cells[scale.column]))}
            for view, scale in scales(content).items()
        },
    }

"""What the script of a city's map draws, as plain JSON values."""

from typing import Any

import numpy as np

from risgeo.report.drawing.cells import middles, scales
from risgeo.report.html.data import common_data
from risgeo.report.html.overlays import beside, features
from risgeo.report.model import Report
from risgeo.results.content import Content

_OUTLINE_DEG = 3e-6  # about 0.3 m
_SKETCH_BYTES = 60_000_000  # a browser opens little more with ease
_PANEL_COLUMNS = [
    *("id", "station_id", "id_in_cell", "existing", "mount", "carrier_name", "obstacle_id"),
    *("height_m", "azimuth_deg", "ground_elevation_m", "people_alone", "device", "place", "geometry"),
    *("cost", "donor_azimuth_deg", "gain_kept_p5"),
]


def shown_sketches(content: Content) -> list[str]:
    """Return the cells' sketches by rank. In a very large network only the highest ranks keep theirs."""
    sketches = [content.sketches[name] for name in content.layers["cells"]["station_id"]]
    return sketches[: np.searchsorted(np.cumsum([len(sketch) for sketch in sketches]), _SKETCH_BYTES)]


def city_data(content: Content, report: Report) -> dict[str, Any]:
    """Return all that the script of a network's map draws."""
    cells, panels = content.layers["cells"], content.layers["panels"]
    lon = cells["lon"].iloc[0]
    cells = cells.set_geometry(cells.geometry.simplify(_OUTLINE_DEG))
    near_lon = lon + (cells["lon"] - lon + 180) % 360 - 180  # on one side of the date line
    cells = cells.assign(lon=near_lon, devices=report.devices.of_cells(cells))
    panels = panels[panels.columns.intersection(_PANEL_COLUMNS)]
    panels = panels.assign(kind=report.devices.kinds, fragile=report.robustness.fragile)
    inside = beside(cells.set_geometry(middles(cells)), lon).get_coordinates()
    return {
        "isPriced": report.bill.is_priced,
        "currency": report.bill.currency,
        **common_data(report),
        "cells": features(cells.round(9), lon)["features"],
        "middles": inside[["y", "x"]].to_numpy().tolist(),
        "panels": features(panels.round(9), lon)["features"],
        "sketches": shown_sketches(content),
        "scales": {
            view: scale._asdict() | {"tints": list(map(scale.tint, cells[scale.column]))}
            for view, scale in scales(report).items()
        },
    }

"""One result from the results of a network's cells."""

import numpy as np

from risgeo.formats.csv import csv_bytes
from risgeo.pipeline.network.planner import NetworkOutcome
from risgeo.results.content import Content
from risgeo.results.files import RADIO_FILE
from risgeo.results.network.buildings import merged_buildings
from risgeo.results.network.cell import CellResult, unpacked
from risgeo.results.network.layers import merged_alternatives, merged_panels, ranked_cells
from risgeo.results.network.points import network_points
from risgeo.results.network.radio import network_raster
from risgeo.results.network.summary import summarise_network
from risgeo.results.places import with_places
from risgeo.results.radio import RadioRaster
from risgeo.results.summary.model import Summary
from risgeo.results.summary.rsrp import rsrp_points


def merge_cells(outcome: NetworkOutcome) -> Content:
    """Return the result of a network."""
    cells = list(unpacked(outcome.cells))
    points = network_points(outcome.points, cells)
    summary, radio = _with_radio(summarise_network(outcome, cells, points), outcome, cells)
    layers = {
        "panels": merged_panels(cells, summary.people.outdoors),
        "cells": ranked_cells(cells),
        "alternatives": merged_alternatives(cells, summary.people.outdoors),
    }
    if summary.has_buildings:
        layers["buildings"] = merged_buildings(cell.buildings for cell in cells)
    layers = with_places(layers, summary)  # checkpoints may be older than places
    if summary.demand == "modelled":
        layers = {name: layer.assign(demand="modelled") for name, layer in layers.items()}
    return Content(
        summary=summary,
        settings=outcome.settings,
        layers=layers,
        points=None if points is None else csv_bytes(points),
        radio=radio,
        sketches={cell.station.id: cell.sketch for cell in cells},
    )


def _with_radio(
    summary: Summary, outcome: NetworkOutcome, cells: list[CellResult]
) -> tuple[Summary, RadioRaster | None]:
    """Return the summary with the coverage against RSRP, and radio.tif. A warning says why one is missing."""
    sheets = [(cell.station, cell.radio) for cell in cells if cell.radio]
    shares = [cell.people * cell.rsrp_shares for cell in cells if cell.rsrp_shares is not None]
    curve, radio = None, None
    note = "Checkpoints of an earlier release hold no RSRP. For radio.tif, choose new --checkpoints."
    if len(sheets) == len(cells):
        curve = rsrp_points(np.sum(shares, axis=0) / summary.people.outdoors)
        radio = network_raster(outcome.stations, sheets)
        note = "The stations lie too far apart for one radio.tif. For it, plan each region on its own."
    warnings = summary.warnings if radio else [*summary.warnings, note]
    added = {"rsrp_curve": curve, "radio_raster": radio and RADIO_FILE, "warnings": warnings}
    return summary.model_copy(update=added), radio

"""One result from the results of a network's cells."""

from risgeo.formats.csv import csv_bytes
from risgeo.pipeline.network.planner import NetworkOutcome
from risgeo.results.content import Content
from risgeo.results.network.cell import unpacked
from risgeo.results.network.layers import merged_alternatives, merged_panels, ranked_cells
from risgeo.results.network.points import network_points
from risgeo.results.network.summary import summarise_network
from risgeo.results.places import with_places


def merge_cells(outcome: NetworkOutcome) -> Content:
    """Return the result of a network."""
    cells = list(unpacked(outcome.cells))
    summary = summarise_network(outcome, cells)
    layers = {
        "panels": merged_panels(cells, summary.people.outdoors),
        "cells": ranked_cells(cells),
        "alternatives": merged_alternatives(cells, summary.people.outdoors),
    }
    layers = with_places(layers, summary)  # checkpoints may be older than places
    if summary.demand == "modelled":
        layers = {name: layer.assign(demand="modelled") for name, layer in layers.items()}
    return Content(
        summary=summary,
        settings=outcome.settings,
        layers=layers,
        points=None if (table := network_points(outcome.points, cells)) is None else csv_bytes(table),
        sketches={cell.station.id: cell.sketch for cell in cells},
    )

"""A network's layers in WGS 84: all panels, and the ranked cells."""

import json
import zlib
from typing import Any

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.formats.geojson import from_features
from risgeo.inputs.crs import WGS84
from risgeo.results.network.cell import CellResult

_BATCH = 5000  # features, which take ten times the room of their rows


def merged_panels(cells: list[CellResult], people: float) -> GeoDataFrame:
    """Return all panels, numbered cell by cell. `coverage_share` is of the whole network's demand."""
    features = [
        _with(panel, {"id": 0, "station_id": cell.station.id, "id_in_cell": panel["properties"]["id"]})
        for cell in cells
        for panel in cell.panels
    ]
    layer = from_features(features, ["id", "station_id", "id_in_cell", *cells[0].panel_columns[1:]])
    return layer.assign(id=np.arange(1, len(layer) + 1), coverage_share=layer["people_alone"] / people)


def merged_alternatives(cells: list[CellResult], people: float) -> GeoDataFrame:
    """Return all alternative sites, with the network's panel ids and shares of its demand."""
    features, parts = list[dict[str, Any]](), list[GeoDataFrame]()
    columns = ["station_id", "panel_id", "rank", "coverage_lost", "keeps_target"]
    for cell in cells:
        for each in json.loads(zlib.decompress(cell.alternatives)):
            own = each["properties"]
            own["panel_id"] += cell.panels_before
            own["coverage_lost"] = own["coverage_lost"] * cell.people / people
            features.append(_with(each, {"station_id": cell.station.id}))
        if len(features) > _BATCH:
            features, parts = [], [*parts, from_features(features, columns)]
    if features or not parts:
        parts.append(from_features(features, columns))
    return pandas.concat(parts, ignore_index=True)


def _with(feature: dict[str, Any], first: dict[str, Any]) -> dict[str, Any]:
    """Return a GeoJSON feature with more properties before its own."""
    return feature | {"properties": first | feature["properties"]}


def ranked_cells(cells: list[CellResult]) -> GeoDataFrame:
    """Return a row for each cell, first the one where the new panels add the most people."""
    outlines = shapely.from_wkb([cell.outline for cell in cells])
    layer = GeoDataFrame(list(map(_row, cells)), geometry=outlines, crs=WGS84)
    layer = layer.sort_values(
        ["people_added", "people_within_reach", "station_id"], ascending=[False, False, True]
    )
    layer.insert(0, "rank", np.arange(1, len(layer) + 1))
    return layer.reset_index(drop=True)


def _row(cell: CellResult) -> dict[str, Any]:
    station, summary, coverage = cell.station, cell.summary, cell.summary.coverage
    count = summary.panels_new
    added = cell.people * (coverage.achieved - summary.budget_curve[0].coverage) if count else 0.0
    rates = {}
    if summary.sum_rate_mbps and summary.user_rate_mbps:
        rates = {
            f"sum_rate_{case}_mbps": summary.sum_rate_mbps[case].mean for case in ("without_ris", "planned")
        }
        rates["median_user_mbps"] = summary.user_rate_mbps["planned"].median
    if throughput := summary.throughput_mbps:
        rates |= {f"throughput_{case}_mbps": each.cell.mean for case, each in throughput.items()}
        rates["median_throughput_mbps"] = throughput["planned"].median
    return {
        "station_id": station.id,
        "status": summary.status,
        "panels": summary.panels,
        "panels_lower_bound": cell.panels_lower_bound,
        "panels_new": count,
        "people_added": added,
        "people_per_panel": added / count if count else np.nan,
        "people_within_reach": max(cell.people * (coverage.ceiling - coverage.achieved), 0.0),
        "people_outdoors": cell.people,
        "coverage_without_ris": coverage.without_ris,
        "coverage_target": coverage.target,
        "coverage_achieved": coverage.achieved,
        "coverage_ceiling": coverage.ceiling,
        "served_by_neighbours": cell.by_neighbours,
        "gain_kept_p5": summary.sturdiness.gain_kept.p5 if summary.sturdiness else np.nan,
        **rates,
        "lon": station.lon,
        "lat": station.lat,
        "height_m": station.height_m,
        "azimuth_deg": np.nan if station.azimuth_deg is None else station.azimuth_deg,
        "radius_m": station.radius_m,
        "cost": summary.cost.total,
        "warnings": "\n".join(summary.warnings),
        "coverage_planned_for": coverage.planned_for,
        "people_in_cell": summary.people.in_cell,
        **{f"premises_{name}": count for name, count in summary.premises or ()},
    }

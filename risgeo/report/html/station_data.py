"""What the map shows of the stations, and of who can serve each patch of ground.

switches.js knows a device by its id, and a station by the negative of its row, counted from 1.
"""

import json
from typing import Any

from geopandas import GeoDataFrame

from risgeo.report.drawing.servers import station_tints
from risgeo.report.html.overlays import features
from risgeo.report.model import Report
from risgeo.report.sections.devices import rows
from risgeo.report.wording import counted
from risgeo.results.content import Content

_LONGEST_LABEL = 4  # letters on a pin


def station_data(content: Content, report: Report) -> list[dict[str, Any]]:
    """Describe each station. Those of a design also have a title, a pin's label, a card and a colour."""
    (lon, lat), station = content.station_lonlat, content.summary.station
    if station:
        azimuth_deg = content.settings.station.azimuth_deg
        return [station.as_dict() | {"key": -1, "position": [lat, lon], "azimuth_deg": azimuth_deg}]
    layer, tints, stations = content.layers["stations"], station_tints(content.layers), []
    cards = map(report.stations.installation, rows(layer))
    for number, feature in enumerate(features(layer, lon)["features"], 1):
        row, (own_lon, own_lat) = feature["properties"], feature["geometry"]["coordinates"]
        shown = {
            "key": -number,
            "lon": own_lon,
            "lat": own_lat,
            "position": [own_lat, own_lon],
            "title": f"{'Existing station' if row['existing'] else 'Station'} {row['id']}",
            "label": row["id"] if len(row["id"]) <= _LONGEST_LABEL else "BS",
            "installation": [each for each in next(cards) if each[1]],
            "tint": tints[row["id"]],
            "people_alone": row["coverage_share"] * content.summary.people.outdoors,
        }
        stations.append(row | shown)
    return stations


def patch_layer(served: GeoDataFrame, keys: dict[str, int]) -> GeoDataFrame:
    """Return the ground with the keys of the `stations` and `panels` that can serve each patch."""
    if "station_ids" in served:
        stations = [
            [keys[each] for each in sorted(json.loads(ids), key=lambda each: each != server)]
            for ids, server in zip(served["station_ids"], served["station_id"].fillna(""), strict=True)
        ]
    else:
        stations = [[-1] if state == "station" else [] for state in served["state"]]
    panels = [json.loads(f"[{ids}]") for ids in served["panel_ids"].to_numpy(object, na_value="")]
    return served[["state", "geometry"]].assign(
        stations=stations, panels=panels, share=served["demand_share"]
    )


def totals(report: Report, keys: dict[str, int]) -> dict[str, Any]:
    """Return the whole result's figures, from which what_if.js works out those of the switches."""
    groups = {"station": list(keys.values()), report.devices.noun: report.layers["panels"]["id"].tolist()}
    return {
        "coverage": report.summary.coverage.as_dict()
        | {"ceiling": 1 - report.coverage.state_shares["out_of_reach"]},
        "groups": [{"keys": own, "name": counted(len(own), noun)} for noun, own in groups.items() if own],
        "bill": [
            {keys[id_] if isinstance(id_, str) else id_: cost for id_, cost in line.costs.items()}
            for line in report.bill.lines
        ],
    }


def build_order(report: Report, sites: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Return what order.js draws of a design's stations and devices, or None if nothing is to be built."""
    summary = report.summary
    steps = sorted((each for each in sites if each.get("build_order")), key=lambda each: each["build_order"])
    if not (summary.design and summary.cost_curve and steps):
        return None
    alone = summary.design.stations_only
    return {
        "curve": [{"cost": each.cost, "coverage": each.coverage} for each in summary.cost_curve],
        "steps": [{"key": each["key"], "title": each["title"]} for each in steps],
        "target": None if summary.status == "budget" else summary.coverage.target,
        "alone": {"cost": alone.cost, "coverage": alone.coverage} if summary.panels_new else None,
    }

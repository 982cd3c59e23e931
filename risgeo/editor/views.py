"""What the page draws of a draft, as plain JSON values."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.editor import alerts, messages
from risgeo.editor.plans import Draft
from risgeo.geometry.obstacles import outlines
from risgeo.inputs.crs import WGS84, transformer
from risgeo.model.area import StudyArea
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.pipeline.choices import pinned_sites, with_bans
from risgeo.report.html.landscape_data import ground_data
from risgeo.report.html.overlays import features
from risgeo.report.model import Report
from risgeo.results import layers, places
from risgeo.results.relief import landscape_of
from risgeo.results.summary.plan import summarise
from risgeo.scenario.choices import Pin, Ring
from risgeo.scenario.settings import GOALS


def scene_view(draft: Draft) -> dict[str, Any]:
    """Describe the surroundings, which only a move of the station or a new cell changes."""
    outcome, table = draft.outcome, draft.outcome.scene.footprints
    lon = outcome.area.station_lonlat[0]
    columns = table[["id", "building_id", "name", "address", "kind", "base_m", "height_m", "height_source"]]
    shapes = outlines(table.geometry.to_numpy(), table["radius_m"].to_numpy())
    return {
        "key": draft.scene_key,
        "spacing": outcome.receivers.grid.spacing_m,
        "basemap": features(layers.basemap(outcome), lon),
        "obstacles": features(layers.to_layer(outcome, columns, shapes), lon),
        **ground_data(landscape_of(outcome.area), lon),
    }


def plan_view(draft: Draft, numbers: Mapping[int, int]) -> dict[str, Any]:
    """Describe a plan. `numbers` has what the page calls each panel, where that is not its id."""
    outcome, choices = draft.outcome, draft.outcome.settings.choices
    summary, panels = summarise(outcome), layers.panels(outcome)
    assert summary.station
    report = Report(summary, outcome.settings, {"panels": panels})
    allowed = with_bans(draft.surveyed.coverage, outcome.scene, choices)
    found = pinned_sites(allowed, outcome.area, outcome.specs, choices.pins)[0]
    sites = list(zip(choices.pins, found, strict=True))
    working = [pin for pin, site in sites if site is not None]
    rows = [row | {"number": numbers.get(row["id"], row["id"])} for row in _rows(panels)]
    for row, pin in zip((row for row in rows if row["pinned"]), working, strict=True):
        row["pin"] = pin.model_dump()
        row["pin_note"] = alerts.changed_pose(pin, row, outcome.settings.radio.directional)
    warnings = [messages.renumbered(messages.for_the_page(each), numbers) for each in summary.warnings]
    headline, is_beyond = report.headline, alerts.is_beyond_data(outcome)
    return {
        "summary": summary.as_dict(),
        "words": {
            "count": headline.count,
            "demand": report.coverage.demand_name,
            "proof": "not valid, since building data is missing" if is_beyond else headline.proof,
            "devices": report.devices.counts,
            "alert": headline.unreachable or headline.no_panels,
            "doubts": alerts.of_plan(outcome, report),
            "warnings": warnings,
            "throughput": report.rates.throughput,
        },
        "station": summary.station.as_dict() | {"azimuth_deg": outcome.settings.station.azimuth_deg},
        "choices": choices.model_dump(mode="json"),
        "panels": rows,
        "goal": outcome.settings.target.model_dump(include=set(GOALS), exclude_none=True),
        "is_priced": report.bill.is_priced,
        "has_own_costs": "cost" in outcome.scene.footprints or "cost" in outcome.scene.poles,
        "is_beyond_data": is_beyond,
        "lost_pins": [_lost(outcome.area, pin) for pin, site in sites if site is None],
        "banned": [_banned(outcome.area, id_) for id_ in choices.banned_carriers],
        "areas_outside": [not _meets(outcome.area, ring) for ring in choices.banned_areas],
        "served": features(layers.served(outcome), summary.station.lon),
    }


def spots_view(draft: Draft, device: str | None, moved: int | None) -> list[dict[str, Any]]:
    """List each allowed spot's best pose for a device, and the share of demand that it adds.

    With the id of a `moved` panel, that one is taken down first.
    """
    outcome = draft.outcome
    scene, panels = outcome.scene, outcome.deployment.panels
    allowed = with_bans(draft.surveyed.coverage, scene, outcome.settings.choices)
    stays = np.arange(len(panels)) + 1 != moved
    served = outcome.coverage.served_by(outcome.sites)[stays].any(axis=0)
    sites, names = allowed.sites, np.array([spec.name for spec in outcome.signal.specs])
    gains = CoverProblem(allowed.rows, outcome.receivers.shares[allowed.shadow] * ~served).with_one_more([])
    is_offered = ~np.isin(sites.spot, panels.spot[stays])
    if device is not None:
        is_offered &= names[sites.device] == device
    ranked = np.flatnonzero(is_offered)[np.argsort(-gains[is_offered], kind="stable")]
    best = ranked[np.unique(sites.spot[ranked], return_index=True)[1]]
    columns = {"adds": gains[best], "device": names[sites.device[best]]}
    columns["place"] = places.of_sites(outcome.area, sites[best])
    return _rows(layers.poses(outcome, sites[best], columns))


def _lost(area: StudyArea, pin: Pin) -> dict[str, Any]:
    xy = np.array([transformer(WGS84, area.scene.crs).transform(pin.lon, pin.lat)])
    return {"pin": pin.model_dump(), "place": places.of_points(area, xy)[0]}


def _meets(area: StudyArea, ring: Ring) -> bool:
    xy = np.column_stack(transformer(WGS84, area.scene.crs).transform(*np.array(ring).T))
    return bool(np.isfinite(xy).all() and shapely.make_valid(shapely.Polygon(xy)).intersects(area.cell))


def _banned(area: StudyArea, id_: str) -> dict[str, Any]:
    """Name a banned building or pole, or else give its place. One outside this cell has only its id."""
    table = area.scene.footprints
    buildings = table[(table["id"] == id_) | (table["building_id"] == id_)]
    poles = area.scene.poles[area.scene.poles["id"] == id_].assign(address=None)
    for kind, rows in (("building", buildings), ("pole", poles)):
        if len(rows):
            names = [*rows["name"].dropna(), *places.of_obstacles(area, rows[:1])]
            return {"id": id_, "title": names[0], "note": f"Banned {kind}"}
    return {"id": id_, "title": id_, "note": "Banned, but not in this cell"}


def _rows(points: GeoDataFrame) -> list[dict[str, Any]]:
    lon, lat = shapely.get_coordinates(points.geometry.to_numpy()).round(8).T
    return json.loads(points.drop(columns="geometry").assign(lon=lon, lat=lat).to_json(orient="records"))

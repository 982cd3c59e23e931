"""Probing one receiver: its signal, its strongest rays, and why it is or is not served."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from risgeo.coverage.margins import spreads_db
from risgeo.coverage.service import needed_snr
from risgeo.editor.plans import Draft
from risgeo.geometry.courtyards import in_courtyard
from risgeo.inputs.crs import WGS84, transformer
from risgeo.optimise.deployment.service import STATION
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.signals import reflectors_of
from risgeo.propagation import kinds
from risgeo.propagation.raytracer.routes import Route, routes_to
from risgeo.report.drawing.palette import COLOURS, PATH_KINDS
from risgeo.support.arrays import Floats


def probe_view(draft: Draft, numbers: Mapping[int, int], lon: float, lat: float) -> dict[str, Any]:
    """Describe the square of demand that holds this position. `numbers` has each panel's, by its id."""
    outcome, scene = draft.outcome, draft.outcome.scene
    crs, demand = scene.footprints.crs, outcome.receivers
    square = demand.grid.square_at(np.array([transformer(WGS84, crs).transform(lon, lat)]))
    if not len(found := np.flatnonzero(demand.squares == square)):
        lines = ["It is indoors, on water or outside the cell."]
        return {"title": "No users here", "lines": lines, "paths": []}
    point, deployment = int(found[0]), outcome.deployment
    server, xyz, direct = int(deployment.server[point]), demand.xyz[point], outcome.signal.direct_snr[point]
    number = numbers.get(server - STATION)

    def path(name: str, colour: str, snr: float, xy: Floats) -> dict[str, Any]:
        line = np.column_stack(transformer(crs, WGS84).transform(*xy.T))[:, ::-1]
        return {"name": name, "colour": colour, "snr_db": _db(snr), "line": line.tolist()}

    paths = [
        path(*PATH_KINDS[kinds.KEYS[kind]][::-1], share * direct, xy)
        for kind, share, xy in _routes(outcome, point)
    ]
    if server > STATION:
        way = np.array([outcome.area.station, deployment.panels.xyz[server - STATION - 1], xyz])[:, :2]
        snr = 10 ** (deployment.snr_db[point] / 10)
        paths.insert(0, path(f"Over panel {number}", COLOURS["panel_mark"], snr, way))
    titles = ["Not served", "Served by the station", f"Served by panel {number}"]
    return {
        "title": titles[min(server, 2)],
        "server": server,
        "station_snr_db": _db(direct),
        "chance": float(deployment.chance[point]),
        "lines": [_of_station(draft, point), *_of_panels(draft, point, number)],
        "paths": paths,
    }


def _db(ratio: float) -> float | None:
    return 10 * math.log10(ratio) if ratio > 0 else None


def _routes(outcome: Outcome, point: int) -> list[Route]:
    scene, settings, signal = outcome.scene, outcome.settings, outcome.signal
    target = outcome.receivers.xyz[point]
    if not signal.paths:
        straight = Route(kinds.SIGHT, 1.0, np.array([outcome.area.station[:2], target[:2]]))
        return [straight] if signal.in_sight[point] else []
    if not signal.direct_snr[point]:
        return []
    prisms = reflectors_of(scene, settings.radio.flat)
    antenna = outcome.equipment.antenna(signal.direct.sector_azimuth_deg)
    frequency_hz = settings.radio.frequency_hz
    return routes_to(prisms, outcome.area.station, target, frequency_hz, settings.propagation, antenna)


def _of_station(draft: Draft, point: int) -> str:
    rule = draft.surveyed.rule
    signal, is_clear = rule.signal, rule.signal.in_sight[point]
    if rule.service.rule == "sight":
        return f"The station is {'in' if is_clear else 'out of'} sight."
    if (snr_db := _db(rule.direct_snr[point])) is None:
        return "No path from the station leads here."
    spread_db = spreads_db(signal.radio.model, signal.in_sight, signal.adjustment)[0]
    needed_db = _db(needed_snr(spread_db, rule.service)[point])
    way = " in the weaker direction" if rule.uplink else ""
    return (
        f"The station gives an SNR of {snr_db:.1f} dB{way}. {'In' if is_clear else 'Out of'} its sight, "
        f"{needed_db:.1f} dB is needed with the fade margin."
    )


def _of_panels(draft: Draft, point: int, number: int | None) -> list[str]:
    outcome, rule = draft.outcome, draft.surveyed.rule
    coverage, deployment, scene = outcome.coverage, outcome.deployment, outcome.scene
    if (server := deployment.server[point]) == STATION:
        return []
    if server:
        # A panel has a fade margin of its own, and may serve with less than the station needs.
        need = f", where a panel needs {_db(rule.needed_by_panels[point]):.1f} dB"
        need = "" if rule.service.rule == "sight" else need
        return [f"Panel {number} gives {deployment.snr_db[point]:.1f} dB{need}."]
    n = np.searchsorted(coverage.shadow, point)
    if outcome.siting.reachable[n]:
        return ["Another panel could serve it, but this plan does without."]
    if coverage.from_excluded[n]:
        return ["Only a banned site could serve it."]
    if 0 < coverage.strength[n] < 1:
        short_db = -10 * np.log10(coverage.strength[n])
        return [f"The best allowed site sees it, but falls {short_db:.1f} dB short."]
    if in_courtyard(scene.obstacles, outcome.area.stations.xyz, outcome.receivers.xyz[point : point + 1])[0]:
        return ["It lies in a closed courtyard."]
    return ["No allowed site has both it and the station in view."]

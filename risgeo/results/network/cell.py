"""The result of one cell of a network: what a worker makes of its plan, and what is merged."""

import base64
import hashlib
import json
import sys
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from risgeo.inputs.demand.points import OUTSIDE, UNPLACED
from risgeo.inputs.stations.reading import ListedStation
from risgeo.pipeline.network.coordinator import SettledCell
from risgeo.pipeline.outcome import Outcome
from risgeo.results import layers
from risgeo.results.buildings import buildings
from risgeo.results.content import building_ids
from risgeo.results.network.buildings import packed_buildings
from risgeo.results.network.radio import PackedSheet, packed_sheet
from risgeo.results.points import findings
from risgeo.results.sketch import sketch
from risgeo.results.summary.model import Summary
from risgeo.results.summary.plan import summarise
from risgeo.results.summary.throughput import quantiles_mbps
from risgeo.support.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class CellResult:
    """The part of a cell's result that its network reports."""

    station: ListedStation
    panels_lower_bound: int
    outline: str  # WKB in hexadecimal, in lon/lat
    panels_before: int  # in earlier cells; the network numbers this cell's panels on from there
    summary: Summary  # as a single plan's, slimmed
    panels: list[dict[str, Any]]  # GeoJSON features, existing ones first
    panel_columns: list[str]
    by_neighbours: float  # the share of its demand that only other stations serve
    obstacles: dict[str, str]  # digests of ids by kind, so that the network counts each obstacle once
    sketch: str  # for the map
    points: dict[str, list[Any]] | None  # what it found at each point of a list, by column
    alternatives: bytes  # GeoJSON features, deflated, since they are many
    gains_kept: list[float]  # people, in each Monte Carlo trial
    throughputs: dict[str, list[float]]  # users' quantiles in Mbit/s, by case
    radio: PackedSheet | None = None  # its part of radio.tif; earlier checkpoints lack it
    rsrp_shares: Floats | None = None  # (n_thresholds, 2): its summary's `rsrp_curve`, in less room
    buildings: bytes = b""  # the columns of buildings.geojson, deflated

    @property
    def people(self) -> float:
        """Return the demand that the cell's shares are of."""
        return self.summary.people.outdoors


def unpacked(cells: Iterable[SettledCell]) -> Iterator[CellResult]:
    """Yield the results of a network's cells."""
    panels_before = 0
    for cell in cells:
        fields = json.loads(zlib.decompress(cell.planned.result), object_pairs_hook=_shared)
        if curve := fields["summary"].pop("rsrp_curve", None):
            fields["rsrp_shares"] = np.array([(each["without_ris"], each["achieved"]) for each in curve])
        fields["summary"] = Summary.model_validate(fields["summary"]).slimmed()
        for name in fields.keys() & {"alternatives", "buildings"}:
            fields[name] = zlib.compress(json.dumps(fields[name]).encode())
        fields |= {"outline": cell.planned.record.outline, "panels_lower_bound": cell.panels_lower_bound}
        yield CellResult(**fields, station=cell.station, panels_before=panels_before)
        panels_before += len(fields["panels"])


def describe_cell(outcome: Outcome) -> dict[str, Any]:
    """Return the fields of a planned cell's `CellResult` as JSON values. It runs on a worker."""
    table, panels = outcome.scene.footprints, layers.panels(outcome)
    ids = {
        "used": table["id"],
        "repaired": outcome.area.provenance.repaired,
        "skipped": outcome.area.provenance.skipped,
        "replaced_by_parts": outcome.area.provenance.replaced_by_parts,
        "height_assumed": table["id"][table["height_source"] == "default"],
        **building_ids(table),
    }
    summary, trials = summarise(outcome), outcome.assessment.trials
    assert summary.station is not None
    return {
        "summary": summary.as_dict(),
        "panels": json.loads(panels.to_json(drop_id=True))["features"],
        "panel_columns": list(panels.columns.drop("geometry")),
        "by_neighbours": float(outcome.receivers.shares[outcome.coverage.by_neighbours].sum()),
        "obstacles": {kind: _id_digests(each) for kind, each in ids.items()},
        "sketch": sketch(outcome, summary.station.as_dict(), panels),
        "points": _points(outcome),
        "alternatives": json.loads(layers.alternatives(outcome).to_json(drop_id=True))["features"],
        "gains_kept": (trials.kept.sum(axis=1) * summary.people.outdoors).tolist() if trials else [],
        "throughputs": quantiles_mbps(outcome),
        "radio": packed_sheet(outcome),
        **({"buildings": packed_buildings(buildings(outcome))} if summary.has_buildings else {}),
    }


def _points(outcome: Outcome) -> dict[str, list[Any]] | None:
    """Return the findings for the points of one cell, by column."""
    if (points := outcome.receivers.points) is None:
        return None
    own = findings(outcome, points)[~np.isin(points.status, [OUTSIDE, UNPLACED])]
    return {name: json.loads(own[name].to_json(orient="values", double_precision=15)) for name in own}


def _shared(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Intern the keys, so that all cells hold one copy of each."""
    return {sys.intern(key): value for key, value in pairs}


def _id_digests(ids: Iterable[str]) -> str:
    """Return eight bytes for each id."""
    digests = (
        hashlib.blake2b(text.encode(errors="backslashreplace"), digest_size=8).digest() for text in ids
    )
    return base64.b64encode(b"".join(digests)).decode()


def count_distinct(digests: Iterable[str]) -> int:
    """Count the different obstacles in the digests of several cells."""
    return len(np.unique(np.frombuffer(b"".join(map(base64.b64decode, digests)), np.uint64)))

"""A planned cell, in memory and in a checkpoint: a record to decide by, and a result that stays packed."""

import gzip
import json
import math
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
from geopandas import GeoSeries

from risgeo.geometry.mounts.spots import spot_size_m
from risgeo.inputs.crs import WGS84
from risgeo.optimise.choice.budget_curve import budget_curve
from risgeo.optimise.choice.curve_search import searched_by_count
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.pipeline.outcome import Outcome
from risgeo.scenario.settings import FORMAT

Spot = tuple[float, float]  # lon, lat


class Claim(NamedTuple):
    """A new panel's spot, and what moving it to the next best would cost. The weakest sorts first."""

    loses_target: bool
    people_lost: float
    spot: Spot


@dataclass(frozen=True, kw_only=True)
class CellRecord:
    """All that the coordinator knows of a planned cell."""

    gains: list[float]  # the people that 0, 1, 2, ... new panels add
    cost_gains: list[list[float]]  # pairs of a cost and the people that it adds
    depth_cost: float  # its dearest site's, host included: a step in how far `cost_gains` go
    panels_lower_bound: int
    cost_lower_bound: float
    claims: list[Claim]
    outline: str  # WKB in hexadecimal, in lon/lat; it settles equal claims

    @classmethod
    def of(cls, outcome: Outcome, curve_depth: int | None) -> Self:
        """Return the record of a cell, with curves to `curve_depth` if given. A cell has no pinned panels."""
        siting = outcome.siting
        bound = float(siting.lower_bound if siting.cost_bound is None else siting.cost_bound)
        return cls(
            gains=_gains(outcome, curve_depth),
            cost_gains=_cost_gains(outcome, curve_depth),
            depth_cost=_depth_cost(outcome),
            panels_lower_bound=len(outcome.area.existing) + siting.lower_bound,
            cost_lower_bound=round(min(bound, math.fsum(outcome.deployment.panels.cost)), 9),
            claims=_claims(outcome),
            outline=_in_lonlat(outcome, [outcome.area.cell])[0].wkb_hex,
        )


@dataclass(frozen=True)
class PlannedCell:
    """A cell's record and its result. Thousands stay in memory, and the pipeline never reads the result."""

    record: CellRecord
    result: bytes  # JSON, deflated

    @classmethod
    def of(cls, record: CellRecord, result: dict[str, Any]) -> Self:
        """Pack a result beside its record."""
        return cls(record, zlib.compress(json.dumps(result, allow_nan=False).encode(), 3))

    def encoded(self) -> bytes:
        """Return the content of the cell's checkpoint."""
        fields = {
            "format": FORMAT,
            "record": vars(self.record),
            "result": json.loads(zlib.decompress(self.result)),
        }
        return gzip.compress(json.dumps(fields, allow_nan=False).encode(), 3, mtime=0)

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        """Read a checkpoint of this release or an earlier one."""
        fields = json.loads(gzip.decompress(data))
        if fields.pop("format") > FORMAT:
            raise ValueError("the checkpoint is of a newer release")
        if "record" not in fields:
            fields = _migrated(fields)
        claims = [Claim(loses, people, tuple(spot)) for loses, people, spot in fields["record"]["claims"]]
        return cls.of(CellRecord(**fields["record"] | {"claims": claims}), fields["result"])


def _migrated(old: dict[str, Any]) -> dict[str, Any]:
    """Split an earlier checkpoint into a record and a result. In format 1, each new panel costs 1."""
    summary = old["summary"]
    bound, n_existing = summary["panels_lower_bound"], summary["panels_existing"]
    spots = [panel["geometry"]["coordinates"] for panel in old["panels"][n_existing:]]
    record = {
        "gains": old.pop("gains"),
        "cost_gains": old.pop("cost_gains", []),
        "depth_cost": old.pop("depth_cost", 0.0),
        "panels_lower_bound": bound,
        "cost_lower_bound": summary["cost"]["lower_bound"]
        if "cost" in summary
        else float(bound - n_existing),
        "claims": [(*cost, spot) for cost, spot in zip(old.pop("moving_costs"), spots, strict=True)],
        "outline": old.pop("outline"),
    }
    return {
        "record": record,
        "result": {"points": None, "alternatives": [], "gains_kept": [], "throughputs": {}} | old,
    }


def _in_lonlat(outcome: Outcome, shapes: Any) -> GeoSeries:
    return GeoSeries(shapes, crs=outcome.scene.footprints.crs).to_crs(WGS84)


def _gains(outcome: Outcome, curve_depth: int | None) -> list[float]:
    """Return the people that 0, 1, 2, ... new panels add."""
    curve = outcome.budget_curve if curve_depth is None else budget_curve(outcome.siting, curve_depth)
    gains = [share - curve[0] for share in curve]
    if outcome.searches_curve:
        gains = searched_by_count(outcome.siting.problem, gains, outcome.settings.siting.node_limit)
    return (np.array(gains) * outcome.receivers.people_total).tolist()


def _depth_cost(outcome: Outcome) -> float:
    return float(outcome.siting.problem.site_costs.max(initial=outcome.settings.depth_cost))


def _cost_gains(outcome: Outcome, curve_depth: int | None) -> list[list[float]]:
    people, settings = float(outcome.receivers.people_total), outcome.settings
    if curve_depth is not None and settings.target.budget is not None:
        steps = outcome.cost_curves(curve_depth * _depth_cost(outcome)).mix
        return [[step.cost, step.covered * people] for step in steps]
    steps, siting = outcome.cost_curves().mix if settings.is_priced else [], outcome.siting
    shares = [min(siting.with_existing + step.covered, siting.ceiling) for step in steps]
    return [
        [round(float(step.cost), 9), (share - shares[0]) * people]
        for step, share in zip(steps, shares, strict=True)
    ]


def _claims(outcome: Outcome) -> list[Claim]:
    siting, sites, xy = outcome.siting, outcome.sites, outcome.coverage.sites.xyz[:, :2]
    problem, people, claims = siting.problem, outcome.receivers.people_total, []
    for site, spot in zip(sites, _in_lonlat(outcome, shapely.points(xy[sites])), strict=True):
        others = [other for other in sites if other != site]
        elsewhere = np.hypot(*(xy - xy[site]).T) > spot_size_m(outcome.settings.sites)
        best = problem.with_one_more(others)[elsewhere].max(initial=problem.covered(others))
        is_lost = siting.status != "budget" and best < siting.need - TOLERANCE
        claims.append(Claim(bool(is_lost), float((problem.covered(sites) - best) * people), (spot.x, spot.y)))
    return claims

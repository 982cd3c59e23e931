"""The content of summary.json."""

from typing import Any

import numpy as np

from risgeo import __version__
from risgeo.coverage.margins import SHADOWING_DB, margin_in_spreads
from risgeo.model.scene import Scene
from risgeo.optimise.partition.hypergraph import Partition
from risgeo.pipeline.outcome import Outcome
from risgeo.propagation import kinds
from risgeo.results.summary import robustness as trust
from risgeo.results.summary.costs import cost_fields
from risgeo.results.summary.throughput import interval, throughput_mbps
from risgeo.scenario.radio import Radio, Service
from risgeo.scenario.settings import FORMAT
from risgeo.support.arrays import Floats


def summarise(outcome: Outcome) -> dict[str, Any]:
    """Plain Python values only, and no NaN."""
    settings, scene, siting, placement = outcome.settings, outcome.scene, outcome.siting, outcome.placement
    n_panels, n_existing = len(outcome.deployment.panels), len(scene.existing)
    achieved, megahertz = outcome.deployment.achieved, settings.radio.bandwidth_hz / 1e6
    calibration, n_pinned = outcome.equipment.calibration, outcome.coverage.n_pinned
    search = placement and {
        "objective": settings.search.objective,
        "pool": placement.size,
        "evaluations": len(placement.trace),
        "trace_bps_hz": placement.trace,
        "gain_bps_hz": interval(placement.tuning_gain, floor=None),
    }

    def within_rounding(target: float) -> float:
        """A target that the solver met to its tolerance must not read as missed."""
        return min(target, achieved) if target - achieved < 1e-8 else target

    return {
        "format": FORMAT,
        "risgeo": __version__,
        "name": settings.name,
        "preset": settings.preset,
        "status": siting.status,
        "panels": n_panels,
        "panels_lower_bound": n_existing + n_pinned + siting.lower_bound,
        "panels_existing": n_existing,
        "panels_new": n_panels - n_existing,
        "panels_pinned": n_pinned,
        "panels_budget": settings.target.panels,
        "coverage": {
            "without_ris": siting.without_ris,
            "target": within_rounding(siting.target),
            "planned_for": within_rounding(siting.planned_for),
            "achieved": achieved,
            "ceiling": siting.ceiling,
        },
        "coverage_with_uplink": _with_uplink(outcome),
        **cost_fields(outcome),
        "out_of_reach": outcome.out_of_reach,
        "coverage_by_band": _by_band(outcome),
        "sensitivity": trust.sensitivity(outcome),
        "sturdiness": trust.sturdiness(outcome),
        "calibration": calibration and trust.calibration(calibration),
        "why_no_panels": outcome.why_no_panels and outcome.why_no_panels[0],
        "budget_curve": [
            {"panels_new": n, "coverage": share} for n, share in enumerate(outcome.budget_curve, n_pinned)
        ],
        "throughput_mbps": throughput_mbps(outcome),
        "sum_rate_bps_hz": placement and {name: interval(rate) for name, rate in placement.rates.items()},
        "sum_rate_mbps": placement
        and {name: interval(rate, megahertz) for name, rate in placement.rates.items()},
        "user_rate_mbps": placement
        and {name: _spread(rates * megahertz) for name, rates in placement.user_rates.items()},
        "strongest_path": _kinds(outcome),
        "radio": {"model": "own" if "link_model" in outcome.plugins else settings.radio.model}
        | _radio(
            outcome.signal.radio,
            settings.service,
            calibration.law.spread_db if calibration else SHADOWING_DB[settings.radio.model],
        ),
        "search": search,
        "partition": siting.partition and _partition(siting.partition),
        "methods": outcome.methods,
        "station": _station(scene, settings.station.height_m),
        "terrain": _terrain(scene),
        "trees": _trees(scene),
        "landscape": "landscape.tif" if scene.terrain.is_known or scene.obstacles.crowns.has_any else None,
        "users_mean": settings.users.mean,
        "demand": scene.provenance.demand,
        "people": {
            "in_cell": scene.demand.people_in_cell,
            "outdoors": float(scene.demand.people.sum()),
            "masked": scene.demand.people_masked,
        },
        "obstacles": {
            "used": len(scene.footprints),
            "repaired": len(scene.provenance.repaired),
            "skipped": len(scene.provenance.skipped),
            "replaced_by_parts": len(scene.provenance.replaced_by_parts),
            "height_assumed": int((scene.footprints["height_source"] == "default").sum()),
        },
        "heights": dict(scene.provenance.heights),
        "inputs": dict(scene.provenance.inputs)
        | ({"measurements": outcome.fitted.calibration.summary["input"]} if outcome.fitted else {}),
        "points": scene.demand.points and "points.csv",
        "materials": "materials.csv" if settings.is_priced else None,
        "sites": len(outcome.coverage.sites),
        "credits": list(scene.provenance.credits),
        "warnings": outcome.warnings,
        "exports": [],
        "seconds": {name: round(value, 3) for name, value in outcome.seconds.items()} | {"export": 0.0},
    }


def _with_uplink(outcome: Outcome) -> dict[str, float]:
    both_ways, down = outcome.assessment.uplink, (outcome.siting.without_ris, outcome.deployment.achieved)
    return {"without_ris": min(both_ways[0], down[0]), "achieved": min(both_ways[1], down[1])}


def _station(scene: Scene, height_m: float) -> dict[str, float]:
    station = dict(zip(("lon", "lat", "height_m"), (*scene.station_lonlat, height_m), strict=True))
    if scene.terrain.is_known:
        station["ground_elevation_m"] = round(float(scene.terrain.elevation_m(scene.station[None])[0]), 2)
    return station


def _terrain(scene: Scene) -> dict[str, float] | None:
    """Of the cell's open ground."""
    if not scene.terrain.is_known:
        return None
    elevation_m = scene.terrain.elevation_m(scene.demand.xyz).round(2)
    return {
        "pixel_m": round(scene.terrain.pixel_m, 2),
        "lowest_m": float(elevation_m.min()),
        "highest_m": float(elevation_m.max()),
    }


def _trees(scene: Scene) -> dict[str, Any] | None:
    if not (crowns := scene.obstacles.crowns).has_any:
        return None
    is_under = crowns.heights_m(scene.demand.xyz[:, :2], scene.terrain) > 0
    share = min(float(scene.demand.shares[is_under].sum()), 1.0)
    return {"sources": list(scene.provenance.trees), "demand_under": share}


def _by_band(outcome: Outcome) -> list[dict[str, Any]]:
    """Shares are None in a band with nobody outdoors."""
    masks = {"without_ris": outcome.coverage.direct, "achieved": outcome.deployment.server > 0}
    rows = []
    for number, (name, planned_for, people) in enumerate(outcome.scene.demand.bands, 1):
        total = float(people.sum(dtype=float))
        shares = {
            key: float(people[mask].sum(dtype=float)) / total if total else None
            for key, mask in masks.items()
        }
        rows.append(
            {"band": number, "name": name, "planned_for": planned_for, "people_outdoors": total} | shares
        )
    return rows


def _kinds(outcome: Outcome) -> dict[str, float]:
    """The share of demand by the kind of its strongest path from the station."""
    shares = np.bincount(outcome.signal.kinds, outcome.scene.demand.shares, len(kinds.KEYS))
    return dict(zip(kinds.KEYS, np.minimum(shares, 1).tolist(), strict=True))


def _spread(rates: Floats) -> dict[str, float]:
    """Over all users, those without service included."""
    fifth, median = np.percentile(rates if len(rates) else [0.0], [5, 50]).tolist()
    return {"p5": fifth, "median": median}


def _radio(radio: Radio, service: Service, spreads_db: tuple[float, float]) -> dict[str, Any]:
    """What follows from the settings."""
    spreads = zip(("in_sight", "blocked"), spreads_db, strict=True)
    margins = {key: margin_in_spreads(service.reliability) * spread_db for key, spread_db in spreads}
    return {
        "eirp_dbm": radio.eirp_dbm,
        "noise_dbm": radio.noise_floor_dbm,
        "panel_elements": list(radio.panel_shape),
        "panel_size_m": list(radio.panel_size_m),
        "fade_margin_db": margins if service.rule == "snr" else None,
    }


def _partition(partition: Partition) -> dict[str, Any]:
    return {
        "shadows": partition.sets.n_shadows,
        "shadows_relaxed": partition.sets.n_relaxed,
        "shadows_split": partition.sets.n_split,
        "preliminary_sets": len(partition.sets.members),
        "final_set_sizes": [len(sites) for sites in partition.final_sets],
    }

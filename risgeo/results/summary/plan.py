"""Making the summary of a single plan, or of a design."""

from typing import Any

import numpy as np

from risgeo.coverage.margins import SHADOWING_DB, margin_in_spreads
from risgeo.model.area import StudyArea
from risgeo.model.receivers import OUTDOOR, Receivers
from risgeo.model.summary_part import SightValues
from risgeo.optimise.partition.hypergraph import Partition
from risgeo.pipeline.outcome import Outcome
from risgeo.propagation import kinds
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.results.files import RADIO_FILE
from risgeo.results.premises import premises_counts
from risgeo.results.summary import costs, parts
from risgeo.results.summary.common import settings_fields
from risgeo.results.summary.design import design_fields, goal_of
from risgeo.results.summary.model import Summary
from risgeo.results.summary.robustness import robustness, sensitivity
from risgeo.results.summary.rsrp import rsrp_curve
from risgeo.results.summary.throughput import estimate, throughput_mbps
from risgeo.support.arrays import Floats


def summarise(outcome: Outcome) -> Summary:
    """Return the summary of a plan or a design. It holds no NaN."""
    settings, scene, siting, placement = outcome.settings, outcome.scene, outcome.siting, outcome.placement
    n_panels, n_existing = len(outcome.deployment.panels), len(outcome.area.existing)
    calibration, n_pinned = _calibration(outcome), len(outcome.coverage.pinned)
    megahertz, provenance = settings.radio.bandwidth_hz / 1e6, outcome.area.provenance
    cost, least_cost = costs.cost_and_bound(outcome)
    status, coverage = _coverage(outcome)
    inputs = dict(provenance.inputs)
    if outcome.surveyed.fitted:
        inputs["measurements"] = outcome.surveyed.fitted.calibration.fields["input"]
    own = (
        design_fields(outcome, outcome.design, cost, least_cost) if outcome.design else _plan_fields(outcome)
    )
    return Summary(
        **own,
        **settings_fields(settings, cost=cost, least_cost=least_cost),
        status=status,
        panels=n_panels,
        panels_existing=n_existing,
        panels_new=n_panels - n_existing,
        panels_pinned=n_pinned,
        panels_budget=settings.target.panels,
        premises=premises_counts(outcome),
        coverage=coverage,
        coverage_by_place=_by_place(outcome),
        coverage_with_uplink=parts.UplinkCoverage(
            without_ris=min(outcome.assessment.uplink[0], siting.without_ris),
            achieved=min(outcome.assessment.uplink[1], outcome.deployment.achieved),
        ),
        devices=costs.devices(outcome),
        out_of_reach=_out_of_reach(outcome),
        coverage_by_band=_by_band(outcome),
        sensitivity=sensitivity(outcome),
        rsrp_curve=rsrp_curve(outcome),
        radio_raster=RADIO_FILE,
        sturdiness=robustness(outcome),
        calibration=calibration and calibration.summary,
        throughput_mbps=throughput_mbps(outcome),
        sum_rate_bps_hz=placement and {name: estimate(rate) for name, rate in placement.rates.items()},
        sum_rate_mbps=placement
        and {name: estimate(rate, megahertz) for name, rate in placement.rates.items()},
        user_rate_mbps=placement
        and {name: _percentiles(rates * megahertz) for name, rates in placement.user_rates.items()},
        strongest_path=_path_kinds(outcome),
        radio=_radio(outcome),
        search=placement
        and parts.SearchSummary(
            objective=settings.search.objective,
            pool=placement.size,
            evaluations=len(placement.trace),
            trace_bps_hz=placement.trace,
            gain_bps_hz=estimate(placement.tuning_gain, floor=None),
        ),
        partition=siting.partition and _partition(siting.partition),
        methods=outcome.methods,
        terrain=_terrain(outcome.area),
        trees=_trees(outcome.area),
        landscape="landscape.tif" if scene.terrain.is_known or scene.obstacles.crowns.has_any else None,
        users_mean=settings.users.mean,
        demand=provenance.demand,
        people=parts.PeopleCounts(
            in_cell=outcome.receivers.people_in_cell,
            outdoors=_people_total(outcome.receivers),
            unplaced=outcome.receivers.people_unplaced,
            masked=outcome.receivers.people_masked,
            in_courtyards=outcome.receivers.people_in_courtyards,
            dropped_in_courtyards=outcome.receivers.people_dropped,
            courtyard_share=outcome.receivers.courtyard_share,
        ),
        obstacles=parts.ObstacleCounts(
            used=len(scene.footprints),
            repaired=len(provenance.repaired),
            skipped=len(provenance.skipped),
            replaced_by_parts=len(provenance.replaced_by_parts),
            height_assumed=int((scene.footprints["height_source"] == "default").sum()),
        ),
        heights=dict(provenance.heights),
        inputs=inputs,
        points=outcome.receivers.points and "points.csv",
        sites=len(outcome.coverage.sites),
        credits=list(provenance.credits),
        warnings=outcome.warnings,
        seconds={name: round(value, 3) for name, value in outcome.seconds.items()} | {"export": 0.0},
    )


def _plan_fields(outcome: Outcome) -> dict[str, Any]:
    """Return the fields that hold only around one given station."""
    cost_curve, single_devices = costs.cost_curves(outcome)
    return {
        "panels_lower_bound": len(outcome.coverage.existing) + outcome.siting.lower_bound,
        "cost_curve": cost_curve,
        "single_devices": single_devices,
        "budget_curve": [
            parts.CountPoint(panels_new=n, coverage=share)
            for n, share in enumerate(outcome.budget_curve, len(outcome.coverage.pinned))
        ],
        "why_no_panels": outcome.why_no_panels and outcome.why_no_panels[0],
        "station": _station(outcome.area, outcome.settings.station.height_m),
    }


def _coverage(outcome: Outcome) -> tuple[str, parts.CoverageShares]:
    """Return the status, and the shares of coverage."""
    siting, achieved = outcome.siting, outcome.deployment.achieved
    of_plan = siting.status, siting.target, siting.planned_for, siting.ceiling
    status, target, planned_for, ceiling = goal_of(outcome, outcome.design) if outcome.design else of_plan

    def within_rounding(target: float) -> float:
        """Lower a target that the solver met to its tolerance, so that it does not read as missed."""
        return min(target, achieved) if target - achieved < 1e-8 else target

    return status, parts.CoverageShares(
        without_ris=siting.without_ris,
        target=within_rounding(target),
        planned_for=within_rounding(planned_for),
        achieved=achieved,
        ceiling=ceiling,
    )


def _calibration(outcome: Outcome) -> CalibratedModel | None:
    """Return the result's own fit, of which a design's new stations carry a part, or else a reused one."""
    fitted = outcome.surveyed.fitted
    return fitted.calibration if fitted else outcome.equipment.calibration


def _station(area: StudyArea, height_m: float) -> parts.StationPosition:
    lon, lat = area.station_lonlat
    if not area.scene.terrain.is_known:
        return parts.StationPosition(lon=lon, lat=lat, height_m=height_m)
    ground_m = round(float(area.scene.terrain.elevation_m(area.station[None])[0]), 2)
    return parts.StationPosition(lon=lon, lat=lat, height_m=height_m, ground_elevation_m=ground_m)


def _terrain(area: StudyArea) -> parts.TerrainSummary | None:
    if not area.scene.terrain.is_known:
        return None
    elevation_m = area.scene.terrain.elevation_m(area.receivers.xyz).round(2)
    return parts.TerrainSummary(
        pixel_m=round(area.scene.terrain.pixel_m, 2), lowest_m=elevation_m.min(), highest_m=elevation_m.max()
    )


def _trees(area: StudyArea) -> parts.TreeSummary | None:
    if not (crowns := area.scene.obstacles.crowns).has_any:
        return None
    xyz, terrain = area.receivers.xyz, area.scene.terrain
    is_under = crowns.heights_m(xyz[:, :2], terrain) > (
        terrain.height_m(xyz) if area.receivers.positions else 0
    )
    share = min(float(area.receivers.shares[is_under].sum()), 1.0)
    return parts.TreeSummary(sources=list(area.provenance.trees), demand_under=share)


def _by_band(outcome: Outcome) -> list[parts.BandCoverage]:
    direct, served, rows = outcome.coverage.direct, outcome.deployment.server > 0, []
    for number, (name, planned_for, people) in enumerate(outcome.receivers.bands, 1):
        total = float(people.sum(dtype=float)) + sum(outcome.receivers.unplaced_in_bands[number - 1 : number])
        rows.append(
            parts.BandCoverage(
                band=number,
                name=name,
                planned_for=planned_for,
                people_outdoors=total,
                without_ris=people[direct].sum(dtype=float) / total if total else None,
                achieved=people[served].sum(dtype=float) / total if total else None,
            )
        )
    return rows


def _people_total(receivers: Receivers) -> float:
    """Return the whole demand. Where positions share a premises, their parts must add up to a whole one."""
    return float(f"{receivers.people_total:.12g}") if receivers.positions else receivers.people_total


def _by_place(outcome: Outcome) -> dict[str, parts.PlaceCoverage] | None:
    """Return the coverage indoors and outdoors, if both are planned for."""
    receivers, rows = outcome.receivers, {}
    if outcome.settings.receivers.kind != "all" or not receivers.positions:
        return None
    is_outdoors, served = receivers.positions.kind == OUTDOOR, outcome.deployment.server > 0
    for name, own, unplaced in (
        ("indoors", ~is_outdoors, receivers.people_unplaced),
        ("outdoors", is_outdoors, 0),
    ):
        people = receivers.people * own
        total = float(people.sum()) + unplaced
        before, after = (
            min(people[each].sum() / total, 1.0) if total else None
            for each in (outcome.coverage.direct, served)
        )
        rows[name] = parts.PlaceCoverage(people=total, without_ris=before, achieved=after)
    return rows


def _out_of_reach(outcome: Outcome) -> dict[str, float]:
    """Return the demand above the ceiling by reason, with that which no receiver stands for."""
    receivers = outcome.receivers
    if not receivers.positions:
        return outcome.out_of_reach
    return outcome.out_of_reach | {"no_position": receivers.people_unplaced / receivers.people_total}


def _path_kinds(outcome: Outcome) -> dict[str, float]:
    """Return the share of demand by the kind of its strongest path from the station."""
    shares = np.bincount(outcome.coverage.best.path_kind, outcome.receivers.shares, len(kinds.KEYS))
    shares[kinds.KEYS.index("none")] += outcome.receivers.people_unplaced / outcome.receivers.people_total
    return dict(zip(kinds.KEYS, np.minimum(shares, 1).tolist(), strict=True))


def _percentiles(rates: Floats) -> parts.UserRates:
    fifth, median = np.percentile(rates if len(rates) else [0.0], [5, 50]).tolist()
    return parts.UserRates(p5=fifth, median=median)


def _radio(outcome: Outcome) -> parts.RadioSummary:
    settings, radio, calibration = outcome.settings, outcome.signal.radio, _calibration(outcome)
    los_db, nlos_db = calibration.law.spread_db if calibration else SHADOWING_DB[settings.radio.model]
    spreads = margin_in_spreads(settings.service.reliability)
    margins = SightValues(in_sight=spreads * los_db, blocked=spreads * nlos_db)
    eirps_dbm = {each.radio.eirp_dbm for each in outcome.signals}
    return parts.RadioSummary(
        **{"least_eirp_dbm": min(eirps_dbm)} if len(eirps_dbm) > 1 else {},
        model="own" if "link_model" in outcome.plugins else settings.radio.model,
        eirp_dbm=max(eirps_dbm),
        noise_dbm=radio.noise_floor_dbm,
        panel_elements=list(radio.panel_shape),
        panel_size_m=list(radio.panel_size_m),
        fade_margin_db=margins if settings.service.rule == "snr" else None,
    )


def _partition(partition: Partition) -> parts.PartitionSummary:
    return parts.PartitionSummary(
        shadows=partition.sets.n_shadows,
        shadows_relaxed=partition.sets.n_relaxed,
        shadows_split=partition.sets.n_split,
        preliminary_sets=len(partition.sets.members),
        final_set_sizes=[len(sites) for sites in partition.final_sets],
    )

"""Making the summary of a network, by merging those of its cells."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from pandas import DataFrame

from risgeo.inputs.stations.reading import by_reason
from risgeo.model.summary_part import SummaryPart
from risgeo.optimise.choice.budget_split import pooled_gains
from risgeo.pipeline.network.planner import NetworkOutcome
from risgeo.results.network import costs
from risgeo.results.network.cell import CellResult, count_distinct
from risgeo.results.network.robustness import robustness
from risgeo.results.points import count_premises
from risgeo.results.summary import parts
from risgeo.results.summary.common import settings_fields
from risgeo.results.summary.migration import Since
from risgeo.results.summary.model import Summary

Part = TypeVar("Part", bound=SummaryPart)
Combine = Callable[[Iterable[float]], float]  # makes one figure of the cells' own

_BEYOND_PLAN, _LEAST_BEYOND, _LEAST_CURVE = 0.25, 4, 8  # a share of the panels, and two counts


def summarise_network(outcome: NetworkOutcome, cells: list[CellResult], points: DataFrame | None) -> Summary:
    """Return a network's summary. Counts add up; shares are of the demand in all planned cells."""
    settings = outcome.settings
    each = [cell.summary for cell in cells]
    first, people = each[0], math.fsum(cell.people for cell in cells)
    share = partial(_share, [cell.people / people for cell in cells])
    n_new, n_existing = sum(own.panels_new for own in each), sum(own.panels_existing for own in each)
    n_unreachable = sum(own.status == "unreachable" for own in each)
    coverage = _merged([own.coverage for own in each], share)
    start = share(own.budget_curve[0].coverage for own in each)
    uplinks = [own.coverage_with_uplink for own in each if own.coverage_with_uplink]
    cost = round(math.fsum(own.cost.total for own in each), 9)
    least_cost = round(math.fsum(cell.cost_lower_bound for cell in outcome.cells), 9)
    seconds = {name: math.fsum(own.seconds.get(name, 0) for own in each) for name in first.seconds}
    places = [own.coverage_by_place for own in each if own.coverage_by_place]
    return Summary(
        **settings_fields(settings, cost=cost, least_cost=least_cost),
        status="unreachable" if n_unreachable else first.status,
        stations=parts.StationCounts(planned=len(cells), failed=len(outcome.failures)),
        failed_stations=[parts.FailedStation(**vars(failure)) for failure in outcome.failures],
        failed_by_reason=[
            parts.FailureGroup(count=len(group), ids=[own["id"] for own in group], reason=group[0]["reason"])
            for group in by_reason(map(vars, outcome.failures))
        ],
        station_list=outcome.station_list,
        cells_unreachable=n_unreachable,
        panels=n_existing + n_new,
        panels_lower_bound=sum(cell.panels_lower_bound for cell in outcome.cells),
        panels_existing=n_existing,
        panels_new=n_new,
        premises=count_premises(points) if first.premises and points is not None else None,
        coverage=coverage,
        coverage_by_place={name: _part([own[name] for own in places], "people") for name in places[0]}
        if places
        else None,
        coverage_with_uplink=_merged(uplinks, share) if len(uplinks) == len(each) else None,
        cost_curve=costs.cost_curve(outcome, cost, start, coverage, people),
        devices=costs.devices(cells),
        load=settings.network.load,
        served_by_neighbours=share(cell.by_neighbours for cell in cells),
        out_of_reach={why: share(own.out_of_reach[why] for own in each) for why in first.out_of_reach},
        coverage_by_band=[
            _part(bands, "people_outdoors")
            for bands in zip(*(own.coverage_by_band for own in each), strict=False)
        ],
        sensitivity=None if _has_stale_sensitivity(outcome, cells) else _sensitivity(each, share),
        sturdiness=robustness(cells),
        calibration=outcome.calibration and outcome.calibration.summary,
        why_no_panels=None if n_new else Counter(own.why_no_panels for own in each).most_common(1)[0][0],
        budget_curve=_curve(outcome, n_new, start, coverage, people),
        throughput_mbps=costs.throughput_mbps(cells),
        sum_rate_bps_hz=_rates([own.sum_rate_bps_hz for own in each if own.sum_rate_bps_hz]),
        sum_rate_mbps=_rates([own.sum_rate_mbps for own in each if own.sum_rate_mbps]),
        radio=_radio([own.radio for own in each]),
        methods=first.methods,
        terrain=_terrain([own.terrain for own in each if own.terrain]),
        trees=_trees([own.trees for own in each], share),
        demand=first.demand,
        points=None if points is None else "points.csv",
        people=_people([own.people for own in each]),
        obstacles={
            kind: count_distinct(cell.obstacles[kind] for cell in cells)
            for kind in cells[0].obstacles
            if all(kind in cell.obstacles for cell in cells)  # earlier checkpoints count fewer kinds
        },
        credits=list(dict.fromkeys(credit for own in each for credit in own.credits)),
        warnings=_warnings(outcome, cells, n_new, n_existing),
        seconds={name: round(value, 3) for name, value in (seconds | {"wall": outcome.seconds}).items()},
    )


def _share(weights: Sequence[float], shares: Iterable[float]) -> float:
    """Return a share of the network's demand, from the cells' shares of their own."""
    return min(math.fsum(weight * own for weight, own in zip(weights, shares, strict=True)), 1.0)


def _merged(each: Sequence[Part], combine: Combine, **given: float | None) -> Part:
    """Return a part in which every figure is combined from those of the cells, unless it is given."""
    names = each[0].model_fields_set - given.keys()
    combined = {name: combine(getattr(own, name) for own in each) for name in names}
    return each[0].model_copy(update=combined | given)


def _people(each: Sequence[parts.PeopleCounts]) -> parts.PeopleCounts:
    """Add up the demand. Its part in courtyards is unknown if an earlier checkpoint lacks it."""
    if any(own.in_courtyards is None for own in each):
        return _merged(each, math.fsum, in_courtyards=None, courtyard_share=None)
    total = _merged(each, math.fsum)
    share = (total.in_courtyards or 0) / (total.outdoors + total.dropped_in_courtyards)
    return total.model_copy(update={"courtyard_share": share})


def _has_stale_sensitivity(outcome: NetworkOutcome, cells: list[CellResult]) -> bool:
    """Tell whether there is interference, and a checkpoint's sensitivity left it unchanged."""
    is_fresh = all(cell.summary.holds(Since.OFFSET_INTERFERENCE) for cell in cells)
    return bool(outcome.settings.network.load) and not is_fresh


def _sensitivity(each: Sequence[Summary], share: Combine) -> list[parts.OffsetCoverage] | None:
    tables = [own.sensitivity for own in each if own.sensitivity]
    if len(tables) < len(each):
        return None
    return [_merged(rows, share, offset_db=rows[0].offset_db) for rows in zip(*tables, strict=True)]


def _terrain(each: Sequence[parts.TerrainSummary]) -> parts.TerrainSummary | None:
    return _merged(each, max, lowest_m=min(own.lowest_m for own in each)) if each else None


def _trees(each: Sequence[parts.TreeSummary | None], share: Combine) -> parts.TreeSummary | None:
    if not (sources := sorted({name for own in each if own for name in own.sources})):
        return None
    return parts.TreeSummary(
        sources=sources, demand_under=share(own.demand_under if own else 0 for own in each)
    )


def _radio(each: Sequence[parts.RadioSummary]) -> parts.RadioSummary:
    """Return the first cell's figures, with the range of the EIRP if stations differ in power or antenna."""
    least_dbm, most_dbm = min(own.eirp_dbm for own in each), max(own.eirp_dbm for own in each)
    if least_dbm == most_dbm:
        return each[0]
    return each[0].model_copy(update={"eirp_dbm": most_dbm, "least_eirp_dbm": least_dbm})


def _curve(
    outcome: NetworkOutcome, count: int, start: float, coverage: parts.CoverageShares, people: float
) -> list[parts.CountPoint]:
    most = max(count + max(int(_BEYOND_PLAN * count), _LEAST_BEYOND), _LEAST_CURVE)
    curve = start + pooled_gains([cell.gains for cell in outcome.cells], most) / people
    curve = np.pad(curve, (0, max(count + 1 - len(curve), 0)), "edge")
    curve[count:] = np.maximum(curve[count:], coverage.achieved)
    return [
        parts.CountPoint(panels_new=n, coverage=min(value, coverage.ceiling))
        for n, value in enumerate(curve.tolist())
    ]


def _rates(each: Sequence[dict[str, parts.Estimate]]) -> dict[str, parts.Estimate] | None:
    """Add up the sum rates. Cells share random streams, so the intervals' ends add too, which errs wide."""
    if not each:
        return None
    return {case: costs.merged_estimate([rates[case] for rates in each]) for case in each[0]}


def _part(each: Sequence[Part], count: str) -> Part:
    """Merge the cells' coverage of a part of the demand, such as a band, whose size is the field `count`."""
    sizes = [getattr(own, count) for own in each]
    if not (people := math.fsum(sizes)):
        return each[0]
    merged = {
        name: math.fsum(
            size / people * (getattr(own, name) or 0) for size, own in zip(sizes, each, strict=True)
        )
        for name in ("without_ris", "achieved")
    }
    return each[0].model_copy(update=merged | {count: people})


def _warnings(outcome: NetworkOutcome, cells: list[CellResult], n_new: int, n_existing: int) -> list[str]:
    """List the network's warnings, then the cells'. Those that differ only in numbers are given once."""
    notes, budget = list(outcome.notes), outcome.settings.target.panels
    if failures := outcome.failures:
        notes.append(
            f"Stations that could not be planned are left out of all figures: {len(failures)}, "
            f"such as {failures[0].id}."
        )
    if left_out := outcome.existing_given - n_existing:
        notes.append(
            f"Existing panels that belong to no planned cell are left out: {left_out}. "
            "Correct their station if it failed, or give them the station_id of a planned one."
        )
    if outcome.points is not None and not all(cell.summary.holds(Since.POINTS) for cell in cells):
        notes.append("Checkpoints of format 1 hold no points. For points.csv, choose new --checkpoints.")
    if _has_stale_sensitivity(outcome, cells):
        notes.append(
            "Some cells come from checkpoints of an earlier release, whose sensitivity under load was wrong, "
            "so none is given. Delete the checkpoints to compute it."
        )
    if budget is not None and n_new < budget:
        notes.append(f"{n_new} of the {budget} panels cover all that can be covered; no more are placed.")
    firsts = [cell.cost_gains[1][0] for cell in outcome.cells if len(cell.cost_gains) > 1]
    if outcome.settings.target.budget and firsts and not n_new:
        notes.append(f"The budget buys nothing: the cheapest device that helps costs {min(firsts):,.6g}.")
    if count := sum(cell.has_yielded for cell in outcome.cells):
        notes.append(f"Cells that left a spot to a neighbour's panel, and were planned without it: {count}.")
    groups: dict[str, list[tuple[str, str]]] = {}
    for cell in cells:
        for text in cell.summary.warnings:
            groups.setdefault(re.sub(r"\d+([.,]\s?\d+)*", "", text), []).append((cell.station.id, text))
    for group in sorted(groups.values(), key=len, reverse=True):
        (name, text), count = group[0], len({name for name, _ in group})
        if count == len(cells) and all(other == text for _, other in group):
            notes.append(text)
        else:
            notes.append(
                f"In {count} cells, such as {name}: {text}" if count > 1 else f"In the cell of {name}: {text}"
            )
    return notes

"""The content of a network's summary.json."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from risgeo import __version__
from risgeo.inputs.stations.reading import by_reason
from risgeo.optimise.choice.budget_split import pooled_gains
from risgeo.pipeline.network.cell import count_distinct
from risgeo.pipeline.network.outcome import NetworkOutcome
from risgeo.results.network import costs as offer
from risgeo.results.network import robustness as trust
from risgeo.results.summary.robustness import calibration
from risgeo.scenario.settings import FORMAT

Summary = dict[str, Any]

_BEYOND_PLAN, _LEAST_BEYOND, _LEAST_CURVE = 0.25, 4, 8  # a share of the panels, and two counts


def summarise_network(outcome: NetworkOutcome) -> Summary:
    """Counts add up, and shares are of the outdoor demand in all planned cells."""
    cells, settings = outcome.cells, outcome.settings
    each = [cell.summary for cell in cells]
    first, people = each[0], math.fsum(cell.people for cell in cells)

    def total(key: str) -> int:
        return sum(summary[key] for summary in each)

    def added(key: str) -> dict[str, float]:
        return {name: math.fsum(summary[key].get(name, 0) for summary in each) for name in first[key]}

    def share(of: Callable[[Any], float]) -> float:
        return min(math.fsum(cell.people / people * of(cell) for cell in cells), 1.0)

    def shares(key: str) -> dict[str, float]:
        return {name: share(lambda cell, name=name: cell.summary[key][name]) for name in first[key]}  # type: ignore[misc]

    statuses, coverage = Counter(summary["status"] for summary in each), shares("coverage")
    start = share(lambda cell: cell.summary["budget_curve"][0]["coverage"])
    has_uplink = all("coverage_with_uplink" in summary for summary in each)
    reasons = Counter(summary["why_no_panels"] for summary in each)
    sources = sorted(
        {name for summary in each if summary.get("trees") for name in summary["trees"]["sources"]}
    )
    return {
        "format": FORMAT,
        "risgeo": __version__,
        "name": settings.name,
        "preset": settings.preset,
        "status": "unreachable" if statuses["unreachable"] else first["status"],
        "stations": {"planned": len(cells), "failed": len(outcome.failures)},
        "failed_stations": [vars(failure) for failure in outcome.failures],
        "failed_by_reason": [
            {"count": len(group), "ids": [each["id"] for each in group], "reason": group[0]["reason"]}
            for group in by_reason(map(vars, outcome.failures))
        ],
        "station_list": outcome.station_list,
        "cells_unreachable": statuses["unreachable"],
        "panels": total("panels"),
        "panels_lower_bound": sum(outcome.settled.lower_bounds.values()),
        "panels_existing": total("panels_existing"),
        "panels_new": total("panels_new"),
        "coverage": coverage,
        "coverage_with_uplink": shares("coverage_with_uplink") if has_uplink else None,
        **offer.cost_fields(outcome, start, coverage, people),
        "load": settings.network.load,
        "served_by_neighbours": share(lambda cell: cell.by_neighbours),
        "out_of_reach": shares("out_of_reach"),
        "coverage_by_band": _by_band([summary["coverage_by_band"] for summary in each]),
        "sensitivity": None
        if trust.has_stale_sensitivity(cells, settings)
        else trust.sensitivity(cells, people),
        "sturdiness": trust.sturdiness(cells, [station.id for station in outcome.stations]),
        "calibration": outcome.calibration and calibration(outcome.calibration),
        "why_no_panels": None if total("panels_new") else reasons.most_common(1)[0][0],
        "budget_curve": _curve(outcome, total("panels_new"), start, coverage, people),
        "throughput_mbps": offer.throughput_mbps(cells, people),
        **{key: _rates([summary[key] for summary in each]) for key in ("sum_rate_bps_hz", "sum_rate_mbps")},
        "radio": first["radio"] | _power_range(each),
        "methods": first["methods"],
        "terrain": _terrain([summary["terrain"] for summary in each if summary.get("terrain")]),
        "trees": {
            "sources": sources,
            "demand_under": share(lambda cell: (cell.summary.get("trees") or {}).get("demand_under", 0)),
        }
        if sources
        else None,
        "demand": first["demand"],
        "points": "points.csv" if outcome.has_points else None,
        "people": added("people"),
        "obstacles": {
            kind: count_distinct(cell.obstacles[kind] for cell in cells)
            for kind in cells[0].obstacles
            if all(kind in cell.obstacles for cell in cells)  # earlier checkpoints count fewer kinds
        },
        "credits": list(dict.fromkeys(credit for summary in each for credit in summary["credits"])),
        "warnings": _warnings(outcome, total("panels_new"), total("panels_existing")),
        "exports": [],
        "seconds": {
            name: round(value, 3) for name, value in (added("seconds") | {"wall": outcome.seconds}).items()
        },
    }


def _terrain(each: Sequence[Summary]) -> Summary | None:
    extremes = {"pixel_m": max, "lowest_m": min, "highest_m": max}
    return {key: most(terrain[key] for terrain in each) for key, most in extremes.items()} if each else None


def _power_range(each: Sequence[Summary]) -> Summary:
    """Stations may differ in power and antenna. `eirp_dbm` is then the greatest."""
    eirps_dbm = [summary["radio"]["eirp_dbm"] for summary in each]
    least_dbm, most_dbm = min(eirps_dbm), max(eirps_dbm)
    return {"eirp_dbm": most_dbm, "least_eirp_dbm": least_dbm} if least_dbm < most_dbm else {}


def _curve(
    outcome: NetworkOutcome, count: int, start: float, coverage: dict[str, float], people: float
) -> list[Summary]:
    most = max(count + max(int(_BEYOND_PLAN * count), _LEAST_BEYOND), _LEAST_CURVE)
    curve = start + pooled_gains(list(outcome.settled.gains.values()), most) / people
    curve = np.pad(curve, (0, max(count + 1 - len(curve), 0)), "edge")
    curve[count:] = np.maximum(curve[count:], coverage["achieved"])
    return [
        {"panels_new": n, "coverage": min(value, coverage["ceiling"])}
        for n, value in enumerate(curve.tolist())
    ]


def _rates(each: Sequence[Summary | None]) -> Summary | None:
    """Cells share random streams, so the ends of their intervals are added, which errs on the wide side."""
    cells = [rates for rates in each if rates]
    return (
        {
            case: {
                "mean": math.fsum(rates[case]["mean"] for rates in cells),
                "ci95": [math.fsum(rates[case]["ci95"][end] for rates in cells) for end in (0, 1)],
                "drops": min(rates[case]["drops"] for rates in cells),
            }
            for case in cells[0]
        }
        if cells
        else None
    )


def _by_band(each: Sequence[list[Summary]]) -> list[Summary]:
    """Empty unless every cell reports every band."""
    rows = []
    for bands in zip(*each, strict=False):
        people = math.fsum(band["people_outdoors"] for band in bands)
        shares = {
            key: math.fsum(band["people_outdoors"] / people * (band[key] or 0) for band in bands)
            if people
            else None
            for key in ("without_ris", "achieved")
        }
        rows.append(bands[0] | {"people_outdoors": people} | shares)
    return rows


def _warnings(outcome: NetworkOutcome, n_new: int, n_existing: int) -> list[str]:
    """The network's own, then the cells', with those that differ only in their numbers given once."""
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
    if outcome.points is not None and any(cell.summary["format"] < 2 for cell in outcome.cells):
        notes.append("Checkpoints of format 1 hold no points. For points.csv, choose new --checkpoints.")
    if trust.has_stale_sensitivity(outcome.cells, outcome.settings):
        notes.append(
            "Some cells come from checkpoints of an earlier release, whose sensitivity under load was wrong, "
            "so none is given. Delete the checkpoints to compute it."
        )
    if budget is not None and n_new < budget:
        notes.append(f"{n_new} of the {budget} panels cover all that can be covered; no more are placed.")
    firsts = [curve[1][0] for curve in outcome.settled.cost_gains.values() if len(curve) > 1]
    if outcome.settings.target.budget and firsts and not n_new:
        notes.append(f"The budget buys nothing: the cheapest device that helps costs {min(firsts):,.6g}.")
    if count := sum(map(bool, outcome.settled.yielded.values())):
        notes.append(f"Cells that left a spot to a neighbour's panel, and were planned without it: {count}.")
    groups: dict[str, list[tuple[str, str]]] = {}
    for station, cell in zip(outcome.stations, outcome.cells, strict=True):
        for text in cell.summary["warnings"]:
            groups.setdefault(re.sub(r"\d+([.,]\s?\d+)*", "", text), []).append((station.id, text))
    for group in sorted(groups.values(), key=len, reverse=True):
        (name, text), count = group[0], len({name for name, _ in group})
        if count == len(outcome.cells) and all(other == text for _, other in group):
            notes.append(text)
        else:
            notes.append(
                f"In {count} cells, such as {name}: {text}" if count > 1 else f"In the cell of {name}: {text}"
            )
    return notes

"""The figures that plans are compared by, as numbers and as text."""

from collections.abc import Sequence
from typing import NamedTuple

from risgeo.report.model import Report
from risgeo.report.wording import counted, money, with_error
from risgeo.results.summary.migration import Since
from risgeo.results.summary.parts import PremisesCounts

Row = tuple[str, list[str]]  # a label, and indented if it goes with the one above, and a text for each plan
MISSING = "-"
_WHOLE = "{:,.0f}"
_MBPS = ("10", "50", "100")
_TERMS = {  # by the label of a row
    "Coverage": "The share of the demand that gets service, from a station or through a device.",
    "Most that panels could cover": "The coverage with a device on every allowed site: the ceiling.",
    "Most that could be covered": "The ceiling: in a plan with a device on every allowed site, and in a "
    "design the most that stations and devices were found to cover.",
    "  lower bound": "No design on the candidate stations that were traced meets the target for less.",
    "Saved by devices": "How much less a design costs than the cheapest with stations alone for its target.",
    "Stations moved": "Stations of two plans that are up to 30 m apart count as one that has moved.",
    "Stations altered": "These keep their place, with another device, height or facing.",
    "Sum rate, Mbit/s": "Shannon's limit for all users together, if the strongest are favoured.",
    "Gain kept if disturbed": "How much of the added coverage typically stays if the station's position, the "
    "devices' aim and the assumed heights are a little off.",
    "Won against the first": "Demand that this plan serves and the first does not. Lost is the reverse.",
}


class TableEntry(NamedTuple):
    """An entry holds one figure of one plan. Its value is None if the plan lacks it."""

    label: str
    value: float | None
    text: str


def figures_of(report: Report, *, has_design: bool = False) -> dict[str, TableEntry]:
    """Return a plan's figures by the keys of `Comparison.table`. There are more if any plan is a design."""
    summary, shares, is_priced = report.summary, report.summary.coverage, report.bill.is_priced
    users = (summary.throughput_mbps or {}).get("planned")
    above = users.share_above if users else {}
    sum_rate = (summary.sum_rate_mbps or {}).get("planned")
    kept = summary.sturdiness.gain_kept if summary.sturdiness else None
    uplink = summary.coverage_with_uplink if summary.radio.fade_margin_db else None
    stations = summary.stations.planned if summary.stations else None
    cost, cost_text = summary.cost.total, money(summary.cost.total, summary.cost.currency)
    people_text = _WHOLE if report.coverage.demand_unit == "People" else MISSING  # an index counts no people
    of_stations, of_costs = _design_figures(report) if has_design else ({}, {})
    ceiling = "Most that could be covered" if has_design else "Most that panels could cover"
    return {
        "stations": _entry("Stations", stations, _WHOLE),
        **of_stations,
        "panels": _entry("Devices", summary.panels, _WHOLE),
        "panels_existing": _entry("  of all these, existing", summary.panels_existing, _WHOLE),
        "cost": TableEntry("Cost", cost, cost_text) if is_priced else _entry("Cost", None),
        **of_costs,
        "coverage": _entry("Coverage", shares.achieved),
        "coverage_without_ris": _entry("  without panels", shares.without_ris),
        "coverage_with_uplink": _entry("  with the uplink", uplink.achieved if uplink else None),
        "coverage_3_db_worse": _entry("  with links 3 dB worse", _weaker(report)),
        "target": TableEntry("Target", shares.target, _target(report)),
        "ceiling": _entry(ceiling, shares.ceiling),
        "people_covered": _entry("People covered", people_covered(report), people_text),
        **(_premises_figures(summary.premises) if summary.premises else {}),
        "median_mbps": _rate("Median user, Mbit/s", (users.median, users.median_ci95) if users else None),
        "cell_mbps": _rate("Whole cell, Mbit/s", (users.cell.mean, users.cell.ci95) if users else None),
        **{f"share_above_{n}_mbps": _entry(f"Users above {n} Mbit/s", above.get(n), "{:.0%}") for n in _MBPS},
        "sum_rate_mbps": _rate("Sum rate, Mbit/s", (sum_rate.mean, sum_rate.ci95) if sum_rate else None),
        "gain_kept_median": _entry("Gain kept if disturbed", kept.median if kept else None, "{:.0%}"),
        "gain_kept_p5": _entry("  in 19 of 20 trials", kept.p5 if kept else None, "{:.0%}"),
    }


def _premises_figures(premises: PremisesCounts) -> dict[str, TableEntry]:
    return {
        "premises": _entry("Homes", premises.total, _WHOLE),
        "premises_served": _entry("  served", premises.served_after, _WHOLE),
        "premises_served_without_ris": _entry("  served without panels", premises.served_before, _WHOLE),
        "premises_dropped": _entry("  with no position for a terminal", premises.dropped, _WHOLE),
    }


def _design_figures(report: Report) -> tuple[dict[str, TableEntry], dict[str, TableEntry]]:
    """Return the counts of stations, and what a design knows of its cost. Other plans' stations all stand."""
    summary, design = report.summary, report.summary.design
    n_existing = design.stations_existing if design else summary.stations.planned if summary.stations else 1
    alone = design.stations_only.cost if design and design.stations_only.met else None

    def cost(label: str, value: float | None) -> TableEntry:
        return TableEntry(label, value, MISSING if value is None else money(value))

    return {
        "stations": _entry("Stations", n_existing + (design.stations_new if design else 0), _WHOLE),
        "stations_existing": _entry("  of these, existing", n_existing, _WHOLE),
    }, {
        "cost_lower_bound": cost("  lower bound", summary.cost.lower_bound if design else None),
        "cost_stations_only": cost("  with stations alone", alone),
        "saving": _entry("Saved by devices", design.saving if design else None),
    }


def people_covered(report: Report) -> int | None:
    """Count the people who are covered. Return None where demand is not people."""
    if report.summary.demand in ("uniform", "synthetic"):
        return None
    return round(report.summary.people.outdoors * report.summary.coverage.achieved)


def terms_of(rows: Sequence[Row]) -> dict[str, str]:
    """Explain those rows whose labels do not speak for themselves."""
    shown = {label: text for label, text in _TERMS.items() if label in dict(rows)}
    return {label.removesuffix(", Mbit/s").strip().capitalize(): text for label, text in shown.items()}


def figure_rows(reports: Sequence[Report]) -> list[Row]:
    """Return the table's rows, without those that say nothing of any plan."""
    has_design = any(each.summary.is_design for each in reports)
    columns, rows = [figures_of(each, has_design=has_design) for each in reports], []
    for key, first in columns[0].items():
        texts = [column[key].text for column in columns]
        if set(texts) != ({"0"} if key.endswith("_existing") else {MISSING}):
            rows.append((first.label, texts))
        if key == "panels" and any(each.devices.has_catalogue for each in reports):
            rows += _device_rows(reports)
    return rows


def _entry(label: str, value: float | None, pattern: str = "{:.1%}") -> TableEntry:
    return TableEntry(label, value, MISSING if value is None else pattern.format(value))


def _rate(label: str, estimate: tuple[float, list[float]] | None) -> TableEntry:
    return TableEntry(label, estimate[0], with_error(*estimate)) if estimate else _entry(label, None)


def _weaker(report: Report) -> float | None:
    """Return the coverage with all links 3 dB weaker. A result that shifted only the SINR has none."""
    summary = report.summary
    if not report.robustness.sensitivity or (summary.load and not summary.holds(Since.OFFSET_INTERFERENCE)):
        return None
    return next(row.achieved for row in summary.sensitivity or () if row.offset_db == -3)


def _device_rows(reports: Sequence[Report]) -> list[Row]:
    counts = [{name: each.count for name, each in own.devices.specifications.items()} for own in reports]
    names = dict.fromkeys(name for own in counts for name, count in own.items() if count)
    return [(f"  {name}", [f"{own.get(name, 0):,}" for own in counts]) for name in names]


def _target(report: Report) -> str:
    if report.summary.status != "unreachable":
        return "a budget" if report.summary.status == "budget" else report.coverage.target
    where = f" in {counted(report.summary.cells_unreachable, 'cell')}" if report.summary.is_network else ""
    return f"{report.coverage.target}, out of reach{where}"

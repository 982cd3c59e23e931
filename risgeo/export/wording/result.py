"""What a plan needs, what it costs and what it covers."""

from collections.abc import Mapping
from typing import Any

from risgeo.scenario.devices import PLAIN_PANEL
from risgeo.siting.codes import NO_PANELS

REASONS = {
    "closed_courtyard": "in closed courtyards",
    "no_site_sees_it": "where no site sees it",
    "too_weak": "in view of a site, but a panel would be too weak or add too little",
    "excluded_sites": "seen only from excluded sites",
}
_NAMED = 5  # stations in one message


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def has_catalogue(summary: Mapping[str, Any]) -> bool:
    return any(each["name"] != PLAIN_PANEL for each in summary.get("devices", ()))


def panel_count(summary: Mapping[str, Any]) -> str:
    """Such as "3 panels", or "2 new devices and 1 existing"."""
    has_repeater = any(each["kind"] == "repeater" and each["count"] for each in summary.get("devices", ()))
    noun = "device" if has_repeater else "panel"
    if summary["panels_existing"]:
        return f"{counted(summary['panels_new'], f'new {noun}')} and {summary['panels_existing']} existing"
    return counted(summary["panels"], noun)


def proof(summary: Mapping[str, Any]) -> str:
    """What is known about the count, or the cost. Only a proof may say "least"."""
    n_pinned = summary.get("panels_pinned", 0) * (summary["status"] != "budget")
    return _proof(summary) + f" with {n_pinned} pinned" * bool(n_pinned)


def _proof(summary: Mapping[str, Any]) -> str:
    if summary.get("materials") and summary["panels_new"]:
        return _proof_of_cost(summary["cost"], summary["status"])
    if summary["status"] == "budget":
        return "within the budget"
    if not summary["panels_new"]:
        is_needless = summary["why_no_panels"] in ("all_served", "target_met")
        return "no new one is needed" if is_needless else "no new one helps enough"
    if summary["panels"] == summary["panels_lower_bound"]:
        return "proven the least"
    return f"at least {summary['panels_lower_bound']} are needed"


def _proof_of_cost(cost: Mapping[str, Any], status: str) -> str:
    total = f"cost {money(cost['total'])} {cost['currency']}".strip()
    if status == "budget":
        return total if cost["budget"] is None else f"{total}, of a budget of {money(cost['budget'])}"
    if cost["total"] <= cost["lower_bound"] * (1 + 1e-9):
        return f"{total}, proven the least"
    return f"{total}; at least {money(cost['lower_bound'])} is needed"


def device_counts(summary: Mapping[str, Any]) -> str:
    """Such as "2 x large, 1 x repeater"; empty without a catalogue."""
    used = [each for each in summary["devices"] if each["count"]] if has_catalogue(summary) else []
    return ", ".join(f"{each['count']:,} \N{MULTIPLICATION SIGN} {each['name']}" for each in used)


def single_device(single: Mapping[str, Any]) -> str:
    if not (best := single["best"]):
        return f"reaches {single['ceiling']:.1%} at most"
    return f"{best['panels_new']:,} cost {money(best['cost'])} and cover {best['coverage']:.1%}"


def with_uplink(summary: Mapping[str, Any]) -> str:
    """Empty if the level of links decides nothing."""
    if not ((both := summary.get("coverage_with_uplink")) and summary["radio"]["fade_margin_db"]):
        return ""
    return f"{both['without_ris']:.1%} without panels, {both['achieved']:.1%} with the plan"


def beyond_ceiling(summary: Mapping[str, Any]) -> str:
    """Where the demand that no panel can reach is; empty if there is none."""
    return ", ".join(
        f"{f'{share:.1%}' if share >= 0.0005 else 'under 0.1%'} {REASONS[why]}"
        for why, share in summary["out_of_reach"].items()
        if share > 0
    )


def unreachable(summary: Mapping[str, Any]) -> str:
    coverage = summary["coverage"]
    if "stations" in summary:
        return (
            f"The target is out of reach in {summary['cells_unreachable']} of "
            f"{summary['stations']['planned']} "
            "cells, which are planned for a lower one instead. The table of cells has each one's ceiling."
        )
    if coverage["target"] <= coverage["ceiling"]:
        return (
            f"The target of {coverage['target']:.1%} is under the ceiling of {coverage['ceiling']:.1%}, but "
            "a spot takes one panel, which faces one way, and no such placement was found that reaches it. "
            f"This plan is for {coverage['planned_for']:.1%} instead."
        )
    return (
        f"The target of {coverage['target']:.1%} is above the ceiling of {coverage['ceiling']:.1%}, which a "
        f"panel on every allowed site would reach. The rest of the demand is {beyond_ceiling(summary)}. "
        f"This plan is for {coverage['planned_for']:.1%} instead."
    )


def headline(summary: Mapping[str, Any]) -> str:
    coverage, kind = summary["coverage"], "modelled " * (summary["demand"] == "modelled")
    missed = f" The target of {coverage['target']:.1%} is missed." * (summary["status"] == "unreachable")
    return (
        f"{panel_count(summary)}, {proof(summary)}. Coverage of {kind}outdoor demand: "
        f"{coverage['without_ris']:.1%} without panels, {coverage['achieved']:.1%} with this plan.{missed}"
    )


def failures(group: Mapping[str, Any]) -> str:
    """Stations that failed for one reason."""
    ids, count = group["ids"], group["count"]
    more = f" and {count - _NAMED} more" * (count > _NAMED)
    return f"{', '.join(ids[:_NAMED])}{more}{f', as {ids[0]}' * (count > 1)}: {group['reason']}"


def no_panels(summary: Mapping[str, Any]) -> str:
    """Why none is planned, without the settings that the warnings name."""
    return NO_PANELS.get(summary["why_no_panels"], "")


def band_range(summary: Mapping[str, Any]) -> str:
    """The plan's worst and best coverage over the bands of demand; empty if there is only one."""
    bands = sorted(
        (b for b in summary["coverage_by_band"] if b["people_outdoors"]), key=lambda b: b["achieved"]
    )
    return " to ".join(f"{band['achieved']:.1%} (band {band['name']})" for band in (bands[:1] + bands[-1:]))

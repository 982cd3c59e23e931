"""What a plan needs, what it costs and what it covers."""

from collections.abc import Mapping
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from risgeo.optimise.choice.codes import NO_PANELS
from risgeo.report.wording.shares import steps
from risgeo.scenario.devices import PLAIN_PANEL

if TYPE_CHECKING:
    from risgeo.scenario.settings import Settings

REASONS = {
    "closed_courtyard": "in closed courtyards",
    "no_site_sees_it": "where no site sees it",
    "too_weak": "in view of a site, but a panel would be too weak or add too little",
    "excluded_sites": "seen only from excluded sites",
}
_NAMED = 5  # stations in one message
_OVERSPENT = "exceed the budget"  # in a warning


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float) -> str:
    """Format an amount without rounding its cents away, so that a bill adds up."""
    return f"{value:,.2f}".removesuffix(".00") if value >= 1e4 else f"{value:,.6g}"


def has_catalogue(summary: Mapping[str, Any]) -> bool:
    return any(each["name"] != PLAIN_PANEL for each in summary.get("devices", ()))


def device_noun(summary: Mapping[str, Any]) -> str:
    """Name what the plan places: a panel, a repeater, or a device if it has both."""
    kinds = {each["kind"] for each in summary.get("devices", ()) if each["count"]}
    if "repeater" not in kinds:
        return "panel"
    return "repeater" if len(kinds) == 1 else "device"


def panel_count(summary: Mapping[str, Any]) -> str:
    """Such as "3 panels", or "2 new devices and 1 existing"."""
    noun = device_noun(summary)
    if summary["panels_existing"]:
        return f"{counted(summary['panels_new'], f'new {noun}')} and {summary['panels_existing']} existing"
    return counted(summary["panels"], noun)


def overspent(summary: Mapping[str, Any], settings: "Settings | None" = None) -> str:
    """Say that the plan is over its budget, as pinned panels can make it. The text is empty if it is not.

    Summaries before format 3 hold no budget of panels. The settings do, and a warning tells of it.
    """
    if summary["status"] != "budget":
        return ""
    if (budget := summary.get("cost", {}).get("budget")) is not None:
        return f"over the budget of {money(budget)}" if summary["cost"]["total"] > budget + 1e-9 else ""
    if (most := settings.target.panels if settings else summary.get("panels_budget")) is not None:
        budget = counted(most, device_noun(summary))
        return f"over the budget of {budget}" if summary["panels_new"] > most else ""
    return "over the budget" if any(_OVERSPENT in each for each in summary["warnings"]) else ""


def proof(summary: Mapping[str, Any], settings: "Settings | None" = None) -> str:
    """What is known about the count, or the cost. Only a proof may say "least"."""
    if excess := overspent(summary, settings):
        return f"{_total(summary['cost'])}, {excess}" if summary.get("materials") else excess
    n_pinned = summary.get("panels_pinned", 0) * (summary["status"] != "budget")
    words = _proof(summary) + f" with {n_pinned} pinned" * bool(n_pinned)
    if summary["status"] == "unreachable" and summary["panels_new"]:
        goal = (
            "the goals within reach" if "stations" in summary else f"{summary['coverage']['planned_for']:.1%}"
        )
        return f"{words} for {goal}"
    return words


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


def _total(cost: Mapping[str, Any]) -> str:
    return f"cost {money(cost['total'])} {cost['currency']}".strip()


def _proof_of_cost(cost: Mapping[str, Any], status: str) -> str:
    total = _total(cost)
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
    shares = {why: share for why, share in summary["out_of_reach"].items() if share > 0}
    rounded = steps(accumulate(shares.values(), initial=summary["coverage"]["ceiling"]))
    return ", ".join(
        f"{f'{share:.1%}' if share else 'under 0.1%'} {REASONS[why]}"
        for why, share in zip(shares, rounded, strict=True)
    )


def instead(summary: Mapping[str, Any]) -> str:
    """Say what a cell is planned for when its target is out of reach."""
    coverage = summary["coverage"]
    gain, most = (coverage[key] - coverage["without_ris"] for key in ("planned_for", "ceiling"))
    if not summary["panels_new"] or most <= 0:
        return f"This plan stays at {coverage['achieved']:.1%}."
    goal = f"This plan aims at {coverage['planned_for']:.1%} instead"
    return f"{goal}, which takes {gain / most:.0%} of the gain that panels can give."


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
            + instead(summary)
        )
    return (
        f"The target of {coverage['target']:.1%} is above the ceiling of {coverage['ceiling']:.1%}, which a "
        f"panel on every allowed site would reach. The rest of the demand is {beyond_ceiling(summary)}. "
        + instead(summary)
    )


def headline(summary: Mapping[str, Any], settings: "Settings | None" = None) -> str:
    coverage, kind = summary["coverage"], "modelled " * (summary["demand"] == "modelled")
    missed = ""
    if summary["status"] == "unreachable":
        missed = f" The target of {coverage['target']:.1%} is out of reach. {instead(summary)}"
    return (
        f"{panel_count(summary)}, {proof(summary, settings)}. Coverage of {kind}outdoor demand: "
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

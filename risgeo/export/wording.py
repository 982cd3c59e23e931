"""A summary in plain words, shared by the terminal and the map."""

from collections.abc import Mapping
from typing import Any

REASONS = {
    "closed_courtyard": "in closed courtyards",
    "no_site_sees_it": "where no site sees it",
    "excluded_sites": "seen only from excluded sites",
}
RATES = {"without_ris": "without panels", "coverage_only": "placed for coverage", "planned": "tuned for rate"}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def panel_count(summary: Mapping[str, Any]) -> str:
    """Such as "3 panels", or "2 new panels and 1 existing"."""
    if summary["panels_existing"]:
        return f"{counted(summary['panels_new'], 'new panel')} and {summary['panels_existing']} existing"
    return counted(summary["panels"], "panel")


def proof(summary: Mapping[str, Any]) -> str:
    """What is known about the count. Only a proof may say "least"."""
    if summary["status"] == "budget":
        return "within the budget"
    if not summary["panels_new"]:
        return "no new one is needed" if summary["status"] == "met" else "no new one helps"
    if summary["panels"] == summary["panels_lower_bound"]:
        return "proven the least"
    return f"at least {summary['panels_lower_bound']} are needed"


def beyond_ceiling(summary: Mapping[str, Any]) -> str:
    """Where the demand that no panel can reach is; empty if there is none."""
    return ", ".join(
        f"{share:.1%} {REASONS[why]}" for why, share in summary["out_of_reach"].items() if share > 0
    )


def unreachable(summary: Mapping[str, Any]) -> str:
    coverage = summary["coverage"]
    return (
        f"The target of {coverage['target']:.1%} is above the ceiling of {coverage['ceiling']:.1%}, which a "
        f"panel on every allowed site would reach. The rest of the demand is {beyond_ceiling(summary)}. "
        f"This plan is for {coverage['planned_for']:.1%} instead."
    )


def rate(interval: Mapping[str, Any]) -> str:
    return f"{interval['mean']:.2f} ± {interval['ci95'][1] - interval['mean']:.2f}"

"""Throughput, and Shannon's rates."""

from collections.abc import Mapping
from typing import Any

from risgeo.report.wording.result import counted

RATES = {"without_ris": "without panels", "coverage_only": "placed for coverage", "planned": "tuned for rate"}


def rate(interval: Mapping[str, Any], decimals: int = 2) -> str:
    return f"{interval['mean']:,.{decimals}f} ± {interval['ci95'][1] - interval['mean']:,.{decimals}f}"


def sharing(summary: Mapping[str, Any]) -> str:
    """How to read the rows of throughput."""
    users = "each cell's active users"
    if "users_mean" in summary:
        users = f"about {counted(max(round(summary['users_mean']), 1), 'active user')}"
    return f"Downlink, shared fairly among {users}, with 95% intervals. Users without service count too."


def where_covered(summary: Mapping[str, Any]) -> str:
    """Explain the row "Where covered", whose figure can fall although the plan helps."""
    text = "Where covered, both figures are for the median user on the ground that this plan covers."
    before, after = (
        summary["throughput_mbps"][case]["median_covered"] for case in ("without_ris", "planned")
    )
    if round(after) < round(before):
        text += (
            " That falls because the station's time and power are shared with the users whom panels reach."
        )
    return text


def throughput_rows(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """A label, and its figure without and with the plan. Rates are in Mbit/s."""
    if not (found := summary.get("throughput_mbps")):
        return []

    def column(case: Mapping[str, Any]) -> dict[str, str]:
        low, high = case["median_ci95"]
        figures = {
            "Median user": f"{case['median']:,.0f} ± {max(high - case['median'], case['median'] - low):,.0f}",
            "Where covered": f"{case['median_covered']:,.0f}",
            "Mean cell" if "stations" in summary else "Whole cell": rate(case["cell"], 0),
        }
        for mbps, share in case["share_above"].items():
            half_width = max(abs(end - share) for end in case["share_above_ci95"][mbps])
            figures[f"Users above {mbps}"] = f"{share:.0%} ± {100 * half_width:.0f}"
        return figures

    before, after = column(found["without_ris"]), column(found["planned"])
    return [(label, before[label], after[label]) for label in after]

"""What a client must know, in words that name no setting, id or remedy."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from risgeo.report.wording.result import counted, instead, money, overspent

if TYPE_CHECKING:
    from risgeo.scenario.settings import Settings

MOUNTS = {"facade": "Facade", "roof": "Roof edge", "pole": "Pole"}
_LEAST_PEOPLE = 10  # in a cell: a smaller sum is an index or a share, which whole numbers would hide


def price(summary: Mapping[str, Any]) -> str:
    """Empty without prices, or with nothing to buy."""
    if not (summary.get("materials") and summary["panels_new"]):
        return ""
    return f"Cost {money(summary['cost']['total'])} {summary['cost']['currency']}".strip()


def verdict(summary: Mapping[str, Any], settings: "Settings | None" = None) -> str:
    """What the count or the cost achieves. Only a proof may say "fewest" or "cheapest"."""
    cost = summary.get("cost") or {}
    if excess := overspent(summary, settings):
        return excess[0].upper() + excess[1:]
    if summary["status"] == "budget":
        budget = cost.get("budget")
        return "Within the budget" if budget is None else f"Within the budget of {money(budget)}"
    if not summary["panels_new"]:
        is_needless = summary["why_no_panels"] in ("all_served", "target_met")
        return "No new one is needed" if is_needless else "No new one helps enough"
    goal = f"{summary['coverage']['planned_for']:.1%} coverage"
    if "stations" in summary:
        goal = "each cell's target" + " (or its lower goal)" * bool(summary["cells_unreachable"])
    elif summary["status"] == "unreachable":
        goal += " (short of the target)"
    if summary.get("materials"):
        if cost["total"] <= cost["lower_bound"] * (1 + 1e-9):
            return f"The cheapest way to {goal}"
        return f"For {goal}, which costs at least {money(cost['lower_bound'])}"
    if summary["panels"] == summary["panels_lower_bound"]:
        return f"The fewest for {goal}"
    return f"For {goal}, which takes at least {summary['panels_lower_bound']:,}"


def missed(summary: Mapping[str, Any], settings: "Settings | None" = None) -> str:
    """Say that the target is out of reach, and what the plan is instead. The text is empty if it is met."""
    if summary["status"] != "unreachable":
        return ""
    coverage = summary["coverage"]
    if "stations" in summary:
        asked = settings.target.coverage if settings else None
        target = "The target" if asked is None else f"The target of {asked:.1%}"
        cells = f"{summary['cells_unreachable']:,} of {counted(summary['stations']['planned'], 'cell')}"
        return (
            f"{target} is out of reach in {cells}. There the plan is for a lower goal instead, "
            "which is set by what panels can add."
        )
    why = f"no plan here covers more than {coverage['ceiling']:.1%}"
    if coverage["target"] <= coverage["ceiling"]:
        why = "no placement was found that meets it"
    return f"The target of {coverage['target']:.1%} is out of reach: {why}. {instead(summary)}"


def speeds(summary: Mapping[str, Any]) -> list[tuple[str, str, str, str]]:
    """A label, its figure without and with the plan, and their unit."""
    if not (found := summary.get("throughput_mbps")):
        return []
    before, after = found["without_ris"], found["planned"]
    shares = [f"{case['share_above']['50']:.0%}" for case in (before, after)]
    return [
        ("Typical user's speed", f"{before['median']:,.0f}", f"{after['median']:,.0f}", "Mbit/s"),
        ("Users above 50 Mbit/s", shares[0], shares[1], ""),
    ]


def demand_name(summary: Mapping[str, Any]) -> str:
    return {"modelled": "Modelled outdoor demand", "uniform": "Open ground"}.get(
        summary["demand"], "Outdoor demand"
    )


def demand_unit(summary: Mapping[str, Any]) -> str:
    if summary["demand"] == "uniform":
        return "Square metres"
    cells = summary.get("stations", {}).get("planned", 1)
    return "People" if summary["people"]["outdoors"] >= _LEAST_PEOPLE * cells else "Demand"


def amount(summary: Mapping[str, Any], people: float) -> str:
    """In the `demand_unit`: a whole number, or a share of all demand."""
    if demand_unit(summary) == "Demand":
        return f"{people / summary['people']['outdoors']:.1%}"
    return "<1" if 0 < people <= 0.5 else f"{people:,.0f}"


def carrier(site: Mapping[str, Any]) -> str:
    """The mount, and its building's name unless the place has said it."""
    name = site.get("carrier_name")
    is_news = isinstance(name, str) and name and not site["place"].startswith(name)
    return MOUNTS.get(site["mount"], "Free-standing") + (f" · {name}" if is_news else "")

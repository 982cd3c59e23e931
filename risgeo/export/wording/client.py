"""What a client must know, in words that name no setting, id or remedy."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from risgeo.export.wording.result import counted, money

if TYPE_CHECKING:
    from risgeo.scenario.settings import Settings

MOUNTS = {"facade": "Facade", "roof": "Roof edge", "pole": "Pole"}
_LEAST_PEOPLE = 10  # in a cell: a smaller sum is an index or a share, which whole numbers would hide
_PAST_THE_DATA = "past the edge of the building data"  # in a warning
_DEMANDS = {
    "modelled": "Demand is modelled, not measured.",
    "uniform": "Demand is taken as even over all open ground.",
    "synthetic": "The place and its demand are made up.",
}


def price(summary: Mapping[str, Any]) -> str:
    """Empty without prices, or with nothing to buy."""
    if not (summary.get("materials") and summary["panels_new"]):
        return ""
    return f"Cost {money(summary['cost']['total'])} {summary['cost']['currency']}".strip()


def verdict(summary: Mapping[str, Any]) -> str:
    """What the count or the cost achieves. Only a proof may say "fewest" or "cheapest"."""
    cost = summary.get("cost") or {}
    if summary["status"] == "budget":
        budget = cost.get("budget")
        return "Within the budget" if budget is None else f"Within the budget of {money(budget)}"
    if not summary["panels_new"]:
        is_needless = summary["why_no_panels"] in ("all_served", "target_met")
        return "No new one is needed" if is_needless else "No new one helps enough"
    goal = f"{summary['coverage']['planned_for']:.1%} coverage"
    if "stations" in summary:
        goal = "each cell's planned coverage" if summary["cells_unreachable"] else "each cell's target"
    if summary.get("materials"):
        if cost["total"] <= cost["lower_bound"] * (1 + 1e-9):
            return f"The cheapest way to {goal}"
        return f"For {goal}, which costs at least {money(cost['lower_bound'])}"
    if summary["panels"] == summary["panels_lower_bound"]:
        return f"The fewest for {goal}"
    return f"For {goal}, which takes at least {summary['panels_lower_bound']:,}"


def missed(summary: Mapping[str, Any]) -> str:
    """Empty unless the target is out of reach."""
    if summary["status"] != "unreachable":
        return ""
    if "stations" in summary:
        cells = counted(summary["stations"]["planned"], "cell")
        return f"The target is missed in {summary['cells_unreachable']:,} of {cells}."
    coverage = summary["coverage"]
    return (
        f"The target of {coverage['target']:.1%} is missed. "
        f"No plan here covers more than {coverage['ceiling']:.1%}."
    )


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


def caveats(summary: Mapping[str, Any], settings: "Settings") -> list[str]:
    """What the figures rest on."""
    notes = [_DEMANDS[summary["demand"]]] if summary["demand"] in _DEMANDS else []
    if failed := summary.get("stations", {}).get("failed"):
        notes.append(f"Left out: {counted(failed, 'station')} that could not be planned.")
    if settings.radio.flat:
        notes.append("Heights are ignored: every obstacle blocks.")
    elif assumed := summary["obstacles"]["height_assumed"]:
        used = summary["obstacles"]["used"]
        some = f"Heights are assumed for {assumed:,} of {used:,} buildings and walls."
        notes.append(some if assumed < used else "All heights are assumed.")
    if any(_PAST_THE_DATA in warning for warning in summary["warnings"]):
        notes.append("Buildings may be missing at the edge.")
    fit = summary.get("calibration")
    if not fit:
        return [*notes, "The signal is predicted, and not checked by measurements."]
    if fit["verdict"] == "unrelated":
        return [*notes, "The signal is predicted, and a drive test did not bear it out."]
    verb = "fitted to" if fit["verdict"] == "fitted" else "checked by"
    source = "a drive test elsewhere" if fit["reused"] and not fit["field"] else "a drive test"
    level = ", but its level is not measured" * (fit["level"] == "model")
    return [*notes, f"The signal is {verb} {source}{level}."]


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

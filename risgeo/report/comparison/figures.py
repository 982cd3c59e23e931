"""The figures that plans are compared by, as numbers and as text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from risgeo.report import wording
from risgeo.scenario.devices import PLAIN_PANEL

Summary = Mapping[str, Any]
Row = tuple[str, list[str]]  # a label, and indented if it goes with the one above, and a text for each plan
MISSING = "-"


def _at(*path: str) -> Callable[[Summary], Any]:
    """None where a plan lacks it, as those of format 1 or without rates do."""

    def read(value: Any) -> Any:
        for key in path:
            value = value.get(key) if value else None
        return value

    return read


def _cost(summary: Summary) -> float | None:
    return summary["cost"]["total"] if summary.get("materials") else None


def _with_uplink(summary: Summary) -> float | None:
    return summary["coverage_with_uplink"]["achieved"] if wording.with_uplink(summary) else None


def _weaker(summary: Summary) -> float | None:
    if summary.get("load") and summary["format"] < 3:  # those results shifted the SINR, and not all links
        return None
    rows = summary["sensitivity"] if wording.sensitivity(summary) else ()
    return next((row["achieved"] for row in rows if row["offset_db"] == -3), None)


def people_covered(summary: Summary) -> int | None:
    """Count the people who are covered. Return None where demand is not people."""
    if summary["demand"] in ("uniform", "synthetic"):
        return None
    return round(summary["people"]["outdoors"] * summary["coverage"]["achieved"])


class Figure(NamedTuple):
    label: str
    read: Callable[[Summary], float | None]
    pattern: str = "{:.1%}"
    interval: Callable[[Summary], list[float]] | None = None

    def text(self, summary: Summary) -> str:
        if (value := self.read(summary)) is None:
            return MISSING
        if self.read is _cost:
            return f"{wording.money(value)} {summary['cost']['currency']}".strip()
        half_width = self.interval and max(abs(end - value) for end in self.interval(summary))
        return self.pattern.format(value) + ("" if half_width is None else f" ± {half_width:,.0f}")


_WHOLE, _USERS, _SUM = "{:,.0f}", ("throughput_mbps", "planned"), ("sum_rate_mbps", "planned")
FIGURES = {
    "stations": Figure("Stations", _at("stations", "planned"), _WHOLE),
    "panels": Figure("Devices", _at("panels"), _WHOLE),
    "panels_existing": Figure("  of all these, existing", _at("panels_existing"), _WHOLE),
    "cost": Figure("Cost", _cost),
    "coverage": Figure("Coverage", _at("coverage", "achieved")),
    "coverage_without_ris": Figure("  without panels", _at("coverage", "without_ris")),
    "coverage_with_uplink": Figure("  with the uplink", _with_uplink),
    "coverage_3_db_worse": Figure("  with links 3 dB worse", _weaker),
    "target": Figure("Target", _at("coverage", "target")),
    "ceiling": Figure("Most that panels could cover", _at("coverage", "ceiling")),
    "people_covered": Figure("People covered", people_covered, _WHOLE),
    "median_mbps": Figure("Median user, Mbit/s", _at(*_USERS, "median"), _WHOLE, _at(*_USERS, "median_ci95")),
    "cell_mbps": Figure(
        "Whole cell, Mbit/s", _at(*_USERS, "cell", "mean"), _WHOLE, _at(*_USERS, "cell", "ci95")
    ),
    **{
        f"share_above_{mbps}_mbps": Figure(
            f"Users above {mbps} Mbit/s", _at(*_USERS, "share_above", mbps), "{:.0%}"
        )
        for mbps in ("10", "50", "100")
    },
    "sum_rate_mbps": Figure("Sum rate, Mbit/s", _at(*_SUM, "mean"), _WHOLE, _at(*_SUM, "ci95")),
    "gain_kept_median": Figure("Gain kept if disturbed", _at("sturdiness", "gain_kept", "median"), "{:.0%}"),
    "gain_kept_p5": Figure("  in 19 of 20 trials", _at("sturdiness", "gain_kept", "p5"), "{:.0%}"),
}

_TERMS = {  # by the label of a row
    "Coverage": "The share of the outdoor demand that gets service, from a station or through a device.",
    "Most that panels could cover": "The coverage with a device on every allowed site: the ceiling.",
    "Sum rate, Mbit/s": "Shannon's limit for all users together, if the strongest are favoured.",
    "Gain kept if disturbed": "How much of the added coverage typically stays if the station's position, the "
    "devices' aim and the assumed heights are a little off.",
    "Won against the first": "Demand that this plan serves and the first does not. Lost is the reverse.",
}


def terms_of(labels: Sequence[str]) -> dict[str, str]:
    """Explain those rows whose labels do not speak for themselves."""
    return {label.removesuffix(", Mbit/s"): text for label, text in _TERMS.items() if label in labels}


def figure_rows(summaries: Sequence[Summary]) -> list[Row]:
    """Without those that say nothing of any plan."""
    rows = []
    for key, figure in FIGURES.items():
        texts = [figure.text(each) for each in summaries]
        if key == "panels_existing" and set(texts) == {"0"}:
            continue
        if key == "people_covered":  # an index or a share is no number of people
            units = map(wording.demand_unit, summaries)
            texts = [text if unit == "People" else MISSING for text, unit in zip(texts, units, strict=True)]
        if key == "target":
            texts = [_target(text, each) for text, each in zip(texts, summaries, strict=True)]
        rows.append((figure.label, texts))
        if key == "panels":
            rows += _device_rows(summaries)
    return [(label, texts) for label, texts in rows if set(texts) != {MISSING}]


def _device_rows(summaries: Sequence[Summary]) -> list[Row]:
    """Empty unless some plan has a catalogue."""
    if not any(map(wording.has_catalogue, summaries)):
        return []
    counts = [
        {each["name"]: each["count"] for each in summary.get("devices", ()) if each["count"]}
        if wording.has_catalogue(summary)
        else {PLAIN_PANEL: summary["panels"]}
        for summary in summaries
    ]
    names = dict.fromkeys(name for own in counts for name, count in own.items() if count)
    return [(f"  {name}", [f"{own.get(name, 0):,}" for own in counts]) for name in names]


def _target(text: str, summary: Summary) -> str:
    if summary["status"] == "budget":
        return "a budget"
    if summary["status"] != "unreachable":
        return text
    where = f" in {wording.counted(summary['cells_unreachable'], 'cell')}" if "stations" in summary else ""
    return f"{text}, out of reach{where}"

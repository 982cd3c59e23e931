"""The figures that plans are compared by, as numbers and as text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from risgeo.export import wording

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
    rows = summary["sensitivity"] if wording.sensitivity(summary) else ()
    return next((row["achieved"] for row in rows if row["offset_db"] == -3), None)


def _people(summary: Summary) -> float | None:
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
    "panels_existing": Figure("  existing", _at("panels_existing"), _WHOLE),
    "cost": Figure("Cost", _cost),
    "coverage": Figure("Coverage", _at("coverage", "achieved")),
    "coverage_without_ris": Figure("  without panels", _at("coverage", "without_ris")),
    "coverage_with_uplink": Figure("  with the uplink", _with_uplink),
    "coverage_3_db_worse": Figure("  with links 3 dB worse", _weaker),
    "target": Figure("Target", _at("coverage", "target")),
    "ceiling": Figure("Ceiling", _at("coverage", "ceiling")),
    "people_covered": Figure("People covered", _people, _WHOLE),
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


def figure_rows(summaries: Sequence[Summary]) -> list[Row]:
    """Without those that say nothing of any plan."""
    rows = []
    for key, figure in FIGURES.items():
        texts = [figure.text(each) for each in summaries]
        if key == "panels_existing" and set(texts) == {"0"}:
            continue
        if key == "target":
            texts = [_target(text, each["status"]) for text, each in zip(texts, summaries, strict=True)]
        if key == "cost":
            rows += _device_rows(summaries)
        rows.append((figure.label, texts))
    return [(label, texts) for label, texts in rows if set(texts) != {MISSING}]


def _device_rows(summaries: Sequence[Summary]) -> list[Row]:
    """Empty unless some plan has a catalogue."""
    if not any(map(wording.has_catalogue, summaries)):
        return []
    counts = [
        {each["name"]: each["count"] for each in summary.get("devices", ()) if each["count"]}
        for summary in summaries
    ]
    names = dict.fromkeys(name for own in counts for name in own)
    return [(f"  {name}", [f"{own[name]:,}" if name in own else MISSING for own in counts]) for name in names]


def _target(text: str, status: str) -> str:
    return {"budget": "a budget", "unreachable": f"{text}, missed"}.get(status, text)

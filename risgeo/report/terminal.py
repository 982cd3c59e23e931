"""Results, as the terminal shows them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from risgeo.report import wording

if TYPE_CHECKING:
    from pandas import DataFrame

_CURVE_POINTS = 16
_TOP_CELLS = 3


def plain(text: str) -> Text:
    """Text that may hold users' names: neither markup nor terminal escapes act."""
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text))


def say(label: str, message: str, colour: str) -> None:
    Console(stderr=True).print(Text(f"{label}:", f"bold {colour}"), plain(message), soft_wrap=True)


def print_result(summary: Mapping[str, Any], folder: Path) -> None:
    print_rows(_result_rows(summary))
    Console().print(plain(f"Map: {folder / 'map.html'}"), soft_wrap=True)


def print_network(summary: Mapping[str, Any], cells: "DataFrame", folder: Path) -> None:
    stations = summary["stations"]
    rows = [
        ("Stations", f"{stations['planned']} planned, {stations['failed']} failed"),
        *_result_rows(summary),
    ]
    noun = wording.device_noun(summary)
    for n, cell in enumerate(cells[cells["panels_new"] > 0].head(_TOP_CELLS).itertuples()):
        change = f"{cell.coverage_without_ris:.1%} to {cell.coverage_achieved:.1%}"
        rows.append(
            (
                "" if n else "Most people added",
                f"{cell.station_id}: {change} with {wording.counted(cell.panels, noun)}",
            )
        )
    print_rows(rows)
    Console().print(plain(f"Cells: {folder / 'cells.csv'}"), soft_wrap=True)
    Console().print(plain(f"Map: {folder / 'map.html'}"), soft_wrap=True)


def _result_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    coverage = summary["coverage"]
    rows = [
        ("Plan", f"{wording.panel_count(summary)}, {wording.proof(summary)}"),
        *[("Devices", wording.device_counts(summary))] * bool(wording.device_counts(summary)),
        ("Coverage without panels", f"{coverage['without_ris']:.1%}"),
        ("Coverage with the plan", f"{coverage['achieved']:.1%} (target {coverage['target']:.1%})"),
        ("Ceiling", f"{coverage['ceiling']:.1%}"),
        ("Out of reach", wording.beyond_ceiling(summary) or "nothing"),
    ]
    said = (
        ("With the uplink", wording.with_uplink),
        ("Calibration", wording.calibration),
        ("Sensitivity", wording.sensitivity),
        ("Sturdiness", wording.sturdiness),
        ("Worth a visit", lambda summary: wording.visits(summary, with_ids=True)),
    )
    rows += [(label, words(summary)) for label, words in said if words(summary)]
    if bands := wording.band_range(summary):
        rows.append(("Coverage over all bands", bands))
    if summary["demand"] == "modelled":
        rows.append(("Demand", "modelled, not measured"))
    rows += _curve_rows(summary)
    if throughput := wording.throughput_rows(summary):
        rows.append(("Throughput, Mbit/s", "without panels -> with the plan"))
        rows += [(f"  {label}", f"{before} -> {after}") for label, before, after in throughput]
        rows.append(("", wording.where_covered(summary)))
    for name, interval in (summary["sum_rate_bps_hz"] or {}).items():
        megabits = summary["sum_rate_mbps"][name]["mean"]
        rows.append(
            (f"Sum rate {wording.RATES[name]}", f"{wording.rate(interval)} bit/s/Hz, {megabits:,.0f} Mbit/s")
        )
    return rows


def _curve_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    key, label = ("cost", "cost") if summary.get("cost_curve") else ("panels_new", "new panels")
    curve = summary.get("cost_curve") or summary["budget_curve"]
    step = -(-len(curve) // _CURVE_POINTS)
    points = "  ".join(f"{wording.money(each[key])}:{each['coverage']:.1%}" for each in curve[step::step])
    return [(f"Coverage by {label}", points)] * bool(points) + [
        ("" if n else "One device alone", f"{each['device']}: {wording.single_device(each)}")
        for n, each in enumerate(summary.get("single_devices", ()))
    ]


def print_rows(rows: list[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    console = Console()
    for label, value in rows:
        if console.options.ascii_only:
            value = value.replace("±", "+/-").replace("\N{MULTIPLICATION SIGN}", "x")
            value = value.encode("ascii", "backslashreplace").decode()
        table.add_row(label, plain(value))
    console.print(table)


def print_details(summary: Mapping[str, Any]) -> None:
    for name in ("obstacles", "people", "seconds"):
        say(name.title(), ", ".join(f"{key} {value:g}" for key, value in summary[name].items()), "blue")
    if "sites" in summary:
        say("Sites", f"{summary['sites']} allowed and in sight of the station", "blue")
    if search := summary.get("search"):
        say("Search", f"{search['evaluations']} evaluations in a pool of {search['pool']} placements", "blue")


def print_study(table: "DataFrame", folder: Path) -> None:
    """The main table without its widest columns; the CSV has them all."""
    left_out = ["positions_m", "coverage_without_ris", "goal", "placements_log10", "gain_bps_hz", "gain_ci95"]
    shown = table.drop(columns=left_out, errors="ignore").rename(columns={"sum_rate_ci95": "ci95"})
    console = Console()
    for line in shown.to_string(index=False, na_rep="", float_format="{:.3g}".format).splitlines():
        console.print(plain(line), soft_wrap=True)
    console.print(plain(f"Tables and figures: {folder}"), soft_wrap=True)

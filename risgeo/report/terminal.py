"""Reports and messages, as the terminal shows them."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table
from rich.text import Text

from risgeo.report.wording import counted, money, with_error

if TYPE_CHECKING:  # the commands' help must load no numerical library
    from pandas import DataFrame

    from risgeo.report.model import Report
    from risgeo.report.sections.design import DesignSection
    from risgeo.results.summary.model import Summary

RATES = {"without_ris": "without panels", "coverage_only": "placed for coverage", "planned": "tuned for rate"}
_ASCII = str.maketrans(
    {"±": "+/-", "\N{MULTIPLICATION SIGN}": "x", "²": "2", "°": " deg", "“": '"', "”": '"'}
)
_CURVE_POINTS = 16
_TOP_CELLS = 3
_STEPS = 6  # rows of the order of building


def plain(text: str) -> Text:
    """Return a text that may hold users' names, in which neither markup nor terminal escapes act."""
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text))


def encodable(console: Console, text: str) -> Text:
    """Return a `plain` text, spelled in ASCII if the console shows nothing else."""
    if console.options.ascii_only:
        text = text.translate(_ASCII).encode("ascii", "backslashreplace").decode()
    return plain(text)


def say(label: str, message: str, colour: str) -> None:
    """Print a labelled message on stderr."""
    Console(stderr=True).print(Text(f"{label}:", f"bold {colour}"), plain(message), soft_wrap=True)


def warn(*messages: str) -> None:
    """Print each message as a warning."""
    for message in messages:
        say("Warning", message, "yellow")


def print_result(report: "Report", folder: Path) -> None:
    """Print the report of a plan, a network or a design, and where its files are."""
    if report.design:
        rows = [*_design_rows(report, report.design), *_check_rows(report)]
    else:
        rows = [*_coverage_rows(report), *_check_rows(report), *_curve_rows(report)]
    rows += _rate_rows(report)
    if stations := report.summary.stations:
        counts = ("Stations", f"{stations.planned} planned, {stations.failed} failed")
        print_rows([counts, *rows, *_cell_rows(report)])
        Console().print(plain(f"Cells: {folder / 'cells.csv'}"), soft_wrap=True)
    else:
        print_rows(rows)
    Console().print(plain(f"Map: {folder / 'map.html'}"), soft_wrap=True)


def _coverage_rows(report: "Report") -> list[tuple[str, str]]:
    coverage = report.coverage
    rows = {
        "Plan": f"{report.headline.count}, {report.headline.proof}",
        "Devices": report.devices.counts,
        **report.receivers.served,
        "Coverage without panels": coverage.without_ris,
        "Coverage with the plan": f"{coverage.achieved} (target {coverage.target})",
        "Ceiling": coverage.ceiling,
        "Out of reach": coverage.beyond_ceiling or "nothing",
    }
    return _filled(rows)


def _design_rows(report: "Report", design: "DesignSection") -> list[tuple[str, str]]:
    coverage, headline = report.coverage, report.headline
    goal = "" if report.summary.status == "budget" else f" (target {coverage.target})"
    rows = {
        "Design": f"{headline.count}, {headline.proof}",
        "Existing": headline.standing,
        "Equipment": ", ".join(filter(None, [report.stations.counts, report.devices.counts])),
        **report.receivers.served,
        "Coverage today": coverage.today,
        "Coverage with the design": coverage.achieved + goal,
        "By its stations alone": coverage.without_ris if report.summary.panels else "",
        design.heading: f"{design.verdict} {design.break_even}".strip(),
        "Bounds": " ".join(design.bounds),
        "Prices": report.assumed_prices,
    }
    steps = [
        f"{step.number}: {step.what}{step.place and f' ({step.place})'}, {step.coverage} for {step.cost}"
        for step in design.steps_in(_STEPS)
    ]
    return _filled(rows) + under_label("Order of building", steps)


def _check_rows(report: "Report") -> list[tuple[str, str]]:
    coverage, robustness = report.coverage, report.robustness
    rows = {
        "Receivers": report.receivers.users if report.summary.has_buildings else "",
        "Shares": report.receivers.demand if report.summary.has_buildings else "",
        "Dropped": report.receivers.dropped,
        "Courtyards": report.courtyards,
        "With the uplink": coverage.with_uplink,
        "Calibration": report.calibration,
        "Sensitivity": robustness.sensitivity,
        "Sturdiness": robustness.trials,
        "Worth a visit": robustness.visits(with_ids=True),
        "Coverage over all bands": coverage.band_range,
        "Demand": "modelled, not measured" if report.summary.demand == "modelled" else "",
    }
    return _filled(rows)


def _filled(rows: dict[str, str]) -> list[tuple[str, str]]:
    return [(label, text) for label, text in rows.items() if text]


def _curve_rows(report: "Report") -> list[tuple[str, str]]:
    label = "new panels"
    curve = [f"{each.panels_new:,}:{each.coverage:.1%}" for each in report.summary.budget_curve]
    if costs := report.summary.cost_curve:
        label, curve = "cost", [f"{money(each.cost)}:{each.coverage:.1%}" for each in costs]
    step = -(-len(curve) // _CURVE_POINTS)
    rows = [(f"Coverage by {label}", "  ".join(curve[step::step]))] if len(curve) > step else []
    singles = [f"{name}: {text}" for name, text in report.bill.single_devices.items()]
    return rows + under_label("One device alone", singles)


def _rate_rows(report: "Report") -> list[tuple[str, str]]:
    rows, summary = [], report.summary
    if throughput := report.rates.throughput:
        head = ("Throughput, Mbit/s", f"without {report.terms.devices}", f"with the {report.terms.result}")
        for label, before, after in [head, *((f"  {label}", *both) for label, *both in throughput)]:
            rows.append((label, f"{before} -> {after}" if report.rates.compares else after))
        rows.append(("", report.rates.where_covered))
    if summary.sum_rate_bps_hz and summary.sum_rate_mbps:
        for case, rate in summary.sum_rate_bps_hz.items():
            mbps = summary.sum_rate_mbps[case].mean
            text = f"{with_error(rate.mean, rate.ci95, 2)} bit/s/Hz, {mbps:,.0f} Mbit/s"
            if summary.is_design:
                text += ", of all stations"
            if report.rates.compares or case != "without_ris":
                rows.append((f"Sum rate {RATES[case]}".replace("panels", report.terms.devices), text))
    return rows


def _cell_rows(report: "Report") -> list[tuple[str, str]]:
    cells = report.layers["cells"]
    cells = cells[cells["panels_new"] > 0].head(_TOP_CELLS)
    texts = [
        f"{cell.station_id}: {cell.coverage_without_ris:.1%} to {cell.coverage_achieved:.1%} "
        f"with {counted(cell.panels, report.devices.noun)}"
        for cell in cells.itertuples()
    ]
    return under_label(f"Most {'homes' if report.terms.demand == 'homes' else 'people'} added", texts)


def under_label(label: str, texts: list[str]) -> list[tuple[str, str]]:
    """Return a row for each text, with the label on the first alone."""
    return [("" if n else label, text) for n, text in enumerate(texts)]


def print_rows(rows: list[tuple[str, str]]) -> None:
    """Print labels and their texts in two columns."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    console = Console()
    for label, value in rows:
        table.add_row(label, encodable(console, value))
    console.print(table)


def print_details(summary: "Summary") -> None:
    """Print the counts and times that `--verbose` adds."""
    parts = {"Obstacles": summary.obstacles.as_dict(), "People": summary.people.as_dict()}
    for label, values in (parts | {"Seconds": summary.seconds}).items():
        say(label, ", ".join(f"{key} {value:g}" for key, value in values.items()), "blue")
    if summary.sites is not None:
        station = "a station" if summary.is_design else "the station"
        say("Sites", f"{summary.sites} allowed and in sight of {station}", "blue")
    if search := summary.search:
        say("Search", f"{search.evaluations} evaluations in a pool of {search.pool} placements", "blue")


def print_study(table: "DataFrame", folder: Path) -> None:
    """Print a study's main table without its widest columns. The CSV has them all."""
    left_out = ["positions_m", "coverage_without_ris", "goal", "placements_log10", "gain_bps_hz", "gain_ci95"]
    shown = table.drop(columns=left_out, errors="ignore").rename(columns={"sum_rate_ci95": "ci95"})
    console = Console()
    for line in shown.to_string(index=False, na_rep="", float_format="{:.3g}".format).splitlines():
        console.print(plain(line), soft_wrap=True)
    console.print(plain(f"Tables and figures: {folder}"), soft_wrap=True)

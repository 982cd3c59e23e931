"""`risgeo inspect`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import risgeo
from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input
from risgeo.report.terminal import print_rows, under_label, warn
from risgeo.scenario.options import RUN

_LABELS = {
    "crs": "CRS",
    "extent_lonlat": "West, south, east, north",
    "layer": "Layer read",
    "heights_m": "Heights, m",
    "length_m": "Length of lines, m",
    "frequency_hz": "Frequency, Hz",
    "gain_dbi": "Gain, dBi",
    "peak_deg": "Peak, degrees",
    "beamwidth_deg": "Beam width, degrees",
    "settings": "Changed from the preset",
}
_FILE = typer.Argument(metavar="FILE", help="Geodata, a drive test, an antenna, a catalogue or a scenario.")
_ROLES = "density|terrain|surface|canopy"
_ROLE = options.option(RUN, "--as", _ROLES, "What a raster is. Default: by its name and unit.")


def inspect(
    file: Annotated[Path, _FILE],
    as_json: Annotated[bool, options.switch(RUN, "Print JSON instead of a table.", "--json")] = False,
    role: Annotated[str | None, _ROLE] = None,
    assignments: options.Assignments = None,
) -> None:
    """Show what a file holds and how risgeo reads it."""
    from risgeo.scenario.resolve import parse_assignments

    with exit_on_bad_input():
        report = risgeo.inspect(file, parse_assignments(assignments or []), role)
    if as_json:
        print(json.dumps(report, indent=2))
        return
    warn(*report.pop("warnings"))
    print_rows(list(_rows(report)))


def _rows(report: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for each fact about the file."""
    account, heights = report.pop("account"), report.pop("heights", None)
    report.pop("columns", None)
    for key, value in report.items():
        yield from _lines(_LABELS.get(key, key.replace("_", " ").capitalize()), value)
    if heights and (heights["column"] or heights["levels_column"]):
        yield from _lines("Heights", _heights(heights))
    if account["rows"]["all"]:
        skipped = {f"skipped, {reason}": count for reason, count in account["rows"]["skipped"].items()}
        yield from _lines("Rows", {"used": account["rows"]["used"]} | skipped)
    for key in ("layers", "columns"):
        for state, names in account[key].items():
            if names and (key, state) != ("layers", "used"):
                yield from _lines(f"{key.capitalize()} {state}", names)


def _heights(heights: dict[str, Any]) -> dict[str, Any]:
    counts = {
        f"from {heights['column']}, in {heights['unit']}": heights["from_height"],
        f"from {heights['levels_column']}": heights["from_levels"],
        "assumed": heights["assumed"],
        "assumed, of walls and the like": heights.get("assumed_other"),
        "unusable values": heights["unusable"],
    }
    spread = f"{heights['median_m']:g} m, {heights['max_m']:g} m" if "max_m" in heights else ""
    return {name: value for name, value in (counts | {"median, tallest": spread}).items() if value}


def _lines(label: str, value: Any) -> list[tuple[str, str]]:
    if isinstance(value, dict):
        return under_label(label, [f"{key}: {_in_words(item)}" for key, item in value.items()])
    return [(label, _in_words(value))]


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(item)}" for key, item in value.items())
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.9g}"
    if isinstance(value, list):
        return ", ".join(map(_in_words, value)) or "none"
    return "none" if value is None else " ".join(str(value).split())

"""`risgeo inspect`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import risgeo
from risgeo.cli import options
from risgeo.cli.table import print_rows
from risgeo.cli.terminal import exit_on_bad_input, say
from risgeo.scenario.options import RUN


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Buildings, a density, or a table of points.")],
    as_json: Annotated[bool, options.switch(RUN, "Print JSON instead of a table.", "--json")] = False,
    assignments: options.Assignments = None,
) -> None:
    """Show what a file holds and how risgeo reads it."""
    from risgeo.scenario.resolve import parse_assignments

    with exit_on_bad_input():
        report = risgeo.inspect(file, parse_assignments(assignments or []))
    if as_json:
        print(json.dumps(report, indent=2))
        return
    for warning in report.pop("warnings"):
        say("Warning", warning, "yellow")
    labels = {"crs": "CRS", "extent_lonlat": "West, south, east, north"}
    print_rows(
        [
            (labels.get(key, key.replace("_", " ").capitalize()), _in_words(value))
            for key, value in report.items()
        ]
    )


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_in_words(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_in_words, value)) or "none"
    return "none" if value is None else f"{value:.9g}" if isinstance(value, float) else str(value)

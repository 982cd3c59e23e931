"""`risgeo init`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input
from risgeo.report.terminal import say
from risgeo.scenario.options import OPTIONS


@options.with_options("buildings", "density", "place", "lon", "lat")
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("scenario.toml"),
    **arguments: Any,
) -> None:
    """Write a commented scenario file to start from. An existing file is never replaced."""
    from risgeo.scenario.starter import write_starter

    given = {OPTIONS[name].key: value for name, value in arguments.items()}
    with exit_on_bad_input():
        write_starter(file, given)
    say("Written", f"{file}. Fill it in, then run: risgeo plan {shlex.quote(str(file))} --out plan", "green")

"""`risgeo init`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input
from risgeo.report.terminal import say
from risgeo.scenario.options import OPTIONS, RUN


@options.with_options("buildings", "density", "place", "lon", "lat", "stations", "station_sites", "fibre")
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("scenario.toml"),
    design: Annotated[bool, options.switch(RUN, "Make it the scenario of a design.", "--design")] = False,
    **arguments: Any,
) -> None:
    """Write a commented scenario file to start from. An existing file is never replaced."""
    from risgeo.scenario.starter import write_starter

    given = {OPTIONS[name].key: value for name, value in arguments.items()}
    design |= bool(arguments["station_sites"] or arguments["fibre"])
    command = "design" if design else "network" if arguments["stations"] else "plan"
    with exit_on_bad_input():
        write_starter(file, given | {"design.enabled": design or None})
    say(
        "Written",
        f"{file}. Fill it in, then run: risgeo {command} {shlex.quote(str(file))} --out {command}",
        "green",
    )

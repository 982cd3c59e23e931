"""`risgeo init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input, say


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("scenario.toml"),
    buildings: options.Buildings = None,
    density: options.Density = None,
    place: options.Place = None,
    lon: options.Lon = None,
    lat: options.Lat = None,
) -> None:
    """Write a commented scenario file to start from. An existing file is never replaced."""
    from risgeo.scenario.starter import write_starter

    given = {
        "buildings.path": buildings,
        "density.path": density,
        "station.place": place,
        "station.lon": lon,
        "station.lat": lat,
    }
    with exit_on_bad_input():
        write_starter(file, given)
    say("Written", f"{file}. Fill it in, then run: risgeo plan {shlex.quote(str(file))} --out plan", "green")

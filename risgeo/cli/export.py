"""`risgeo export`."""

from pathlib import Path
from typing import Annotated

import typer

import risgeo
from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input
from risgeo.scenario.options import RUN


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Each a .gpkg, .kml, .csv, .png or .pdf.")
    ],
    overwrite: Annotated[bool, options.switch(RUN, "Replace files that exist.", "--overwrite")] = False,
) -> None:
    """Export a saved result, without planning again."""
    with exit_on_bad_input():
        result = risgeo.load(folder)
        for file in files:
            result.export(file, overwrite=overwrite)

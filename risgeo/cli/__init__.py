"""The command line: parses, calls the API, prints."""

import gc
from typing import Annotated

import typer

from risgeo import __version__
from risgeo.cli.calibrate import calibrate
from risgeo.cli.command import Command, Commands
from risgeo.cli.compare import compare
from risgeo.cli.demo import demo
from risgeo.cli.design import design
from risgeo.cli.export import export
from risgeo.cli.init import init
from risgeo.cli.inspect import inspect
from risgeo.cli.network import network
from risgeo.cli.plan import plan
from risgeo.cli.serve import serve
from risgeo.cli.study import study

_YOUNG_OBJECTS = 50_000  # between searches for cycles: imports and compiling make millions that last

app = typer.Typer(cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (demo, plan, design, serve, network, calibrate, compare, export, study, inspect, init):
    app.command(cls=Command)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"risgeo {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """How many reconfigurable intelligent surfaces a city block needs, and where to mount them."""


def main() -> None:
    """Run the command line."""
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        app(prog_name="risgeo")
    finally:
        gc.freeze()  # or Python would search all objects for cycles once more, as it ends

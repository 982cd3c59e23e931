"""`risgeo demo`."""

from pathlib import Path
from typing import Annotated, Any

from risgeo.cli import options
from risgeo.cli.run import plan_and_report
from risgeo.scenario.bundled import demo_scenario
from risgeo.scenario.options import RUN

_OUT = options.option(RUN, "--out", "DIR", "The folder to write. Default risgeo-demo.")


@options.with_options("seed", "devices", "budget", "objective", runner=plan_and_report)
def demo(out: Annotated[Path, _OUT] = Path("risgeo-demo"), **arguments: Any) -> None:
    """Plan a block of central Helsinki from bundled data. Needs no network."""
    plan_and_report(out, demo_scenario(), **arguments)

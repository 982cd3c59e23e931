"""`risgeo demo`."""

from pathlib import Path
from typing import Annotated, Any

from risgeo.cli import options
from risgeo.cli.run import plan_and_report
from risgeo.scenario.bundled import demo_scenario
from risgeo.scenario.options import RUN, TARGET

_OUT = options.option(RUN, "--out", "DIR", "The folder to write. Default risgeo-demo.")
_DESIGN = options.switch(TARGET, "Choose the stations too, for 90% coverage.", "--design")


@options.with_options("seed", "devices", "budget", "objective", runner=plan_and_report)
def demo(
    out: Annotated[Path, _OUT] = Path("risgeo-demo"),
    design: Annotated[bool, _DESIGN] = False,
    **arguments: Any,
) -> None:
    """Plan a block of central Helsinki from bundled data. Needs no network."""
    plan_and_report(out, demo_scenario(design=design), "design" if design else "plan", **arguments)

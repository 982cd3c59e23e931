"""`risgeo demo`."""

from pathlib import Path
from typing import Annotated, Any

from risgeo.cli import options
from risgeo.cli.options import option
from risgeo.cli.run import plan_and_report
from risgeo.scenario.bundled import demo_scenario
from risgeo.scenario.options import RUN


@options.with_options("seed", "devices", "budget", "objective")
def demo(
    out: Annotated[Path, option(RUN, "--out", "DIR", "The folder to write. Default risgeo-demo.")] = Path(
        "risgeo-demo"
    ),
    *,
    coverage_only: options.CoverageOnly = False,
    assignments: options.Assignments = None,
    exports: options.Exports = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
    **arguments: Any,
) -> None:
    """Plan a block of central Helsinki from bundled data. Needs no network."""
    plan_and_report(scenario=demo_scenario(), **options.flat(locals()))

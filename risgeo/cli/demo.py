"""`risgeo demo`."""

from pathlib import Path
from typing import Annotated

from risgeo.cli import options
from risgeo.cli.options import RUN, option
from risgeo.cli.run import plan_and_report
from risgeo.scenario.bundled import demo_scenario


def demo(
    out: Annotated[Path, option(RUN, "--out", "DIR", "The folder to write. Default risgeo-demo.")] = Path(
        "risgeo-demo"
    ),
    coverage_only: options.CoverageOnly = False,
    seed: options.Seed = None,
    assignments: options.Assignments = None,
    exports: options.Exports = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Plan a block of central Helsinki from bundled data. Needs no network."""
    plan_and_report(scenario=demo_scenario(), **locals())

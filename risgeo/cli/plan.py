"""`risgeo plan`."""

from typing import Any

from risgeo.cli import options
from risgeo.cli.run import plan_and_report
from risgeo.scenario.options import OF_CELLS


@options.with_options(*OF_CELLS)
def plan(
    out: options.Out,
    scenario: options.Scenario = None,
    *,
    coverage_only: options.CoverageOnly = False,
    assignments: options.Assignments = None,
    exports: options.Exports = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
    **arguments: Any,
) -> None:
    """Plan one cell: the least number of panels, and their best positions.

    Exit status: 0 done, 2 bad input, 3 the target is above the ceiling (a plan is still written).
    """
    plan_and_report(**options.flat(locals()))

"""`risgeo plan`."""

from typing import Any

from risgeo.cli import options
from risgeo.cli.run import plan_and_report
from risgeo.scenario.options import OF_CELLS


@options.with_options(*OF_CELLS, runner=plan_and_report)
def plan(out: options.Out, scenario: options.Scenario = None, **arguments: Any) -> None:
    """Plan one cell: the least number of panels, and their best positions.

    Exit status: 0 done, 2 bad input, 3 the target is above the ceiling (a plan is still written).
    """
    plan_and_report(out, scenario, **arguments)

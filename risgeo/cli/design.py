"""`risgeo design`."""

from typing import Any

from risgeo.cli import options
from risgeo.cli.run import beside, plan_and_report
from risgeo.scenario.options import OPTIONS, UNLISTED_IN_DESIGNS


@options.with_options(*OPTIONS, runner=plan_and_report, hidden=UNLISTED_IN_DESIGNS)
def design(
    out: options.Out,
    scenario: options.Scenario = None,
    *,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    checkpoints: options.Checkpoints = None,
    **arguments: Any,
) -> None:
    """Cover an area at the least cost: choose stations, panels and repeaters together.

    A large area is designed in districts. Repeat the command to resume such a run.

    Exit status: 0 done, 2 bad input, 3 the target is out of reach (a design is still written).
    """
    arguments |= {"workers": workers, "scheduler": scheduler}
    plan_and_report(out, scenario, "design", checkpoints or beside(out, ".checkpoints"), **arguments)

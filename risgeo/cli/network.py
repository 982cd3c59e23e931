"""`risgeo network`."""

from typing import Annotated, Any

from risgeo.cli import options
from risgeo.cli.options import option
from risgeo.cli.run import beside, plan_and_report
from risgeo.scenario.options import OF_NETWORKS, RUN

_EXPORT = option(RUN, "--export", "KINDS", "Also write gpkg, csv, pdf, or all.")


@options.with_options(*OF_NETWORKS, runner=plan_and_report)
def network(
    out: options.Out,
    scenario: options.Scenario = None,
    *,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    checkpoints: options.Checkpoints = None,
    exports: Annotated[list[str] | None, _EXPORT] = None,
    **arguments: Any,
) -> None:
    """Plan many stations at once. Repeat the command to resume a run that was stopped.

    Exit status: 0 done (bad stations are listed), 2 bad input, 3 a cell's target is above its ceiling.
    """
    arguments |= {"workers": workers, "scheduler": scheduler, "exports": exports}
    plan_and_report(out, scenario, "network", checkpoints or beside(out, ".checkpoints"), **arguments)

"""`risgeo network`."""

from pathlib import Path
from typing import Annotated, Any

from risgeo.cli import options
from risgeo.cli.options import option
from risgeo.cli.run import plan_and_report
from risgeo.scenario.options import OF_NETWORKS, RUN

_WORKERS = option(RUN, "--workers", "N", "Local processes. Default: one for each core.")
_SCHEDULER = option(RUN, "--scheduler", "ADDRESS", "Run on this Dask cluster instead.")
_CHECKPOINTS = option(RUN, "--checkpoints", "DIR", "Where finished cells are kept. Default: OUT.checkpoints.")
_EXPORT = option(RUN, "--export", "KINDS", "Also write gpkg, csv, or all.")


@options.with_options(*OF_NETWORKS, runner=plan_and_report, in_network=True)
def network(
    out: options.Out,
    scenario: options.Scenario = None,
    *,
    workers: Annotated[int | None, _WORKERS] = None,
    scheduler: Annotated[str | None, _SCHEDULER] = None,
    checkpoints: Annotated[Path | None, _CHECKPOINTS] = None,
    exports: Annotated[list[str] | None, _EXPORT] = None,
    **arguments: Any,
) -> None:
    """Plan many stations at once. Repeat the command to resume a run that was stopped.

    Exit status: 0 done (bad stations are listed), 2 bad input, 3 a cell's target is above its ceiling.
    """
    checkpoints = checkpoints or Path(f"{out.resolve() if out.name in ('', '..') else out}.checkpoints")
    arguments |= {"workers": workers, "scheduler": scheduler, "exports": exports}
    plan_and_report(out, scenario, checkpoints, **arguments)

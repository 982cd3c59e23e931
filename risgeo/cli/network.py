"""`risgeo network`."""

from pathlib import Path
from typing import Annotated, Any

import risgeo
from risgeo.cli import options
from risgeo.cli.options import option
from risgeo.cli.run import print_and_exit
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.results.store import extras
from risgeo.scenario.options import OF_NETWORKS, RUN


@options.with_options(*OF_NETWORKS, in_network=True)
def network(
    out: options.Out,
    scenario: options.Scenario = None,
    *,
    coverage_only: options.CoverageOnly = False,
    workers: Annotated[
        int | None, option(RUN, "--workers", "N", "Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, option(RUN, "--scheduler", "ADDRESS", "Run on this Dask cluster instead.")
    ] = None,
    checkpoints: Annotated[
        Path | None,
        option(RUN, "--checkpoints", "DIR", "Where finished cells are kept. Default: OUT.checkpoints."),
    ] = None,
    assignments: options.Assignments = None,
    exports: Annotated[
        list[str] | None, option(RUN, "--export", "KINDS", "Also write gpkg, csv, or all.")
    ] = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
    **arguments: Any,
) -> None:
    """Plan many stations at once. Repeat the command to resume a run that was stopped.

    Exit status: 0 done (bad stations are listed), 2 bad input, 3 a cell's target is above its ceiling.
    """
    from risgeo.results.files import NETWORK_FILES
    from risgeo.results.store.folder import check_destination, claimed
    from risgeo.scenario.resolve import parse_assignments

    checkpoints = checkpoints or Path(f"{out.resolve() if out.name in ('', '..') else out}.checkpoints")
    with exit_on_bad_input(), claimed(out), progress_bars(quiet) as progress:
        settings = parse_assignments(assignments or [])
        check_destination(
            out, overwrite, [*NETWORK_FILES, *extras.file_names(exports or [], is_network=True)]
        )
        result = risgeo.plan_network(
            scenario,
            **arguments,
            coverage_only=coverage_only or None,
            checkpoints=checkpoints,
            settings=settings,
            progress=progress,
        )
        progress("Writing results", 0, 1)
        result.save(out, overwrite=overwrite, exports=exports or [])
        progress("Writing results", 1, 1)
    reused = f"{result.reused} were reused from" if result.reused else "They are kept in"
    note = f"{reused} {checkpoints}, which is safe to delete."
    print_and_exit(result._content, out, quiet=quiet, verbose=verbose, checkpoints=note)

"""Running a plan or a network for a command, with its flags, messages and exit status."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import risgeo
from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.report.terminal import print_details, print_result, say, warn
from risgeo.results.store.exports import export_names
from risgeo.scenario.options import METHOD, RUN

EXIT_UNREACHABLE = 3
_COVERAGE_ONLY = options.switch(METHOD, "Stop after siting: no rates.", "--coverage-only")
_VERBOSE = options.switch(RUN, "Also print counts and timings.", "-v", "--verbose")
_EXPORT = options.option(RUN, "--export", "KINDS", "Also write any of gpkg, kml, csv, png, pdf; or all.")


def plan_and_report(
    out: Path,
    scenario: Path | None,
    checkpoints: Path | None = None,
    *,
    coverage_only: Annotated[bool, _COVERAGE_ONLY] = False,
    assignments: options.Assignments = None,
    exports: Annotated[list[str] | None, _EXPORT] = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    verbose: Annotated[bool, _VERBOSE] = False,
    **arguments: Any,
) -> None:
    """Plan one cell, or a network if it has `checkpoints`, then save and print the result.

    The keywords are the flags that these commands share. Other `arguments` go to the API.
    """
    from risgeo.pipeline.compiling import second_compiler
    from risgeo.results.files import NETWORK_FILES, RESULT_FILES
    from risgeo.results.store.folder import check_destination, claimed
    from risgeo.scenario.resolve import parse_assignments

    files, compiler = (NETWORK_FILES, nullcontext()) if checkpoints else (RESULT_FILES, second_compiler())
    with exit_on_bad_input(), claimed(out), progress_bars(quiet) as progress, compiler:
        settings, kinds = parse_assignments(assignments or []), exports or []
        check_destination(out, overwrite, [*files, *export_names(kinds, is_network=bool(checkpoints))])
        arguments |= {"coverage_only": coverage_only or None, "settings": settings, "progress": progress}
        network = checkpoints and risgeo.plan_network(scenario, checkpoints=checkpoints, **arguments)
        result = network or risgeo.plan(scenario, **arguments)
        progress("Writing results", 0, 1)
        result.save(out, overwrite=overwrite, exports=kinds)
        progress("Writing results", 1, 1)

    from risgeo.report.model import Report  # slow to import, so bad input does not wait for it

    report = Report.of(result._content)
    if not quiet:
        warn(*report.summary.warnings)
        failures = [f"{each.id} ({each.place}): {each.reason}" for each in report.summary.failed_stations]
        for text in failures if verbose else report.headline.failures:
            say("Failed", text, "red")
        if network:
            reused = f"{network.reused} were reused from" if network.reused else "They are kept in"
            say("Checkpoints", f"{reused} {checkpoints}, which is safe to delete.", "blue")
        if verbose:
            print_details(report.summary)
        print_result(report, out)
    if report.headline.unreachable:
        say("Target missed", report.headline.unreachable, "red")
        raise typer.Exit(EXIT_UNREACHABLE)

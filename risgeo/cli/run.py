"""Running a plan for a command, with its messages and exit status."""

from pathlib import Path
from typing import Any

import typer

import risgeo
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.report import wording
from risgeo.report.terminal import print_details, print_result, say
from risgeo.results.store import extras

EXIT_UNREACHABLE = 3


def plan_and_report(
    *,
    out: Path,
    coverage_only: bool,
    assignments: list[str] | None,
    exports: list[str] | None,
    overwrite: bool,
    quiet: bool,
    verbose: bool,
    **arguments: Any,
) -> None:
    """`arguments` go to `risgeo.plan`."""
    from risgeo.pipeline.compiling import second_compiler
    from risgeo.results.store.folder import RESULT_FILES, check_destination, claimed
    from risgeo.scenario.resolve import parse_assignments

    with exit_on_bad_input(), claimed(out), progress_bars(quiet) as progress, second_compiler():
        settings = parse_assignments(assignments or [])
        check_destination(out, overwrite, [*RESULT_FILES, *extras.file_names(exports or [])])
        plan = risgeo.plan(
            **arguments, coverage_only=coverage_only or None, settings=settings, progress=progress
        )
        progress("Writing results", 0, 1)
        plan.save(out, overwrite=overwrite, exports=exports or [])
        progress("Writing results", 1, 1)
    if not quiet:
        for warning in plan.summary["warnings"]:
            say("Warning", warning, "yellow")
        if verbose:
            print_details(plan.summary)
        print_result(plan.summary, out)
    if plan.summary["status"] == "unreachable":
        say("Target missed", wording.unreachable(plan.summary), "red")
        raise typer.Exit(EXIT_UNREACHABLE)

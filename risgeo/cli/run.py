"""Running a plan for a command, with its messages and exit status."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import risgeo
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.report.terminal import print_details, print_result, say
from risgeo.results.store import extras

if TYPE_CHECKING:
    from risgeo.results.content import Content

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
    """Plan, save and print the result. `arguments` go to `risgeo.plan`."""
    from risgeo.pipeline.compiling import second_compiler
    from risgeo.results.files import RESULT_FILES
    from risgeo.results.store.folder import check_destination, claimed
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
    print_and_exit(plan._content, out, quiet=quiet, verbose=verbose)


def print_and_exit(
    content: "Content", out: Path, *, quiet: bool, verbose: bool, checkpoints: str = ""
) -> None:
    """Print the report of a saved plan or network, and exit with status 3 if it misses its target."""
    from risgeo.report.model import Report

    report = Report.of(content)
    if not quiet:
        for warning in report.summary.warnings:
            say("Warning", warning, "yellow")
        failures = [f"{each.id} ({each.place}): {each.reason}" for each in report.summary.failed_stations]
        for text in failures if verbose else report.headline.failures:
            say("Failed", text, "red")
        if checkpoints:
            say("Checkpoints", checkpoints, "blue")
        if verbose:
            print_details(report.summary)
        print_result(report, out)
    if report.headline.unreachable:
        say("Target missed", report.headline.unreachable, "red")
        raise typer.Exit(EXIT_UNREACHABLE)

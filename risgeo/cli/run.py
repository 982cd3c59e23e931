"""Running a plan, a network or a design for a command, with its flags, messages and exit status."""

import os
import shlex
import subprocess
from contextlib import nullcontext
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import risgeo
from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.report.terminal import print_details, print_result, say, warn
from risgeo.results.store.exports import export_names
from risgeo.scenario.options import METHOD, RUN

if TYPE_CHECKING:
    from risgeo.report.model import Report

EXIT_UNREACHABLE = 3
_COVERAGE_ONLY = options.switch(METHOD, "Stop after siting: no rates.", "--coverage-only")
_VERBOSE = options.switch(RUN, "Also print counts and timings.", "-v", "--verbose")
_EXPORT = options.option(RUN, "--export", "KINDS", "Also write any of gpkg, kml, csv, png, pdf; or all.")


def plan_and_report(
    out: Path,
    scenario: Path | None,
    command: Literal["plan", "network", "design"] = "plan",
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
    """Plan one cell, a network or a design, then save and print the result.

    The keywords are the flags that these commands share. Other `arguments` go to the API.
    """
    from risgeo.pipeline.compiling import second_compiler
    from risgeo.results.files import DESIGN_FILES, NETWORK_FILES, RESULT_FILES
    from risgeo.results.store.folder import check_destination, claimed
    from risgeo.scenario.resolve import parse_assignments

    is_network = command == "network"
    files = {"plan": RESULT_FILES, "network": NETWORK_FILES, "design": DESIGN_FILES}[command]
    compiler = nullcontext() if is_network else second_compiler()
    with exit_on_bad_input(), claimed(out), progress_bars(quiet) as progress, compiler:
        settings, kinds = parse_assignments(assignments or []), exports or []
        check_destination(out, overwrite, [*files, *export_names(kinds, is_network=is_network)])
        arguments |= {"coverage_only": coverage_only or None, "settings": settings, "progress": progress}
        if checkpoints:
            arguments["checkpoints"] = checkpoints
        network = risgeo.plan_network(scenario, **arguments) if is_network else None
        result = network or (risgeo.design if command == "design" else risgeo.plan)(scenario, **arguments)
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
        if network or (checkpoints and checkpoints.exists()):
            reused = (
                f"{network.reused} were reused from" if network and network.reused else "They are kept in"
            )
            say("Checkpoints", f"{reused} {checkpoints}, which is safe to delete.", "blue")
        if verbose:
            print_details(report.summary)
        print_result(report, out)
    if report.headline.unreachable:
        say("Target missed", report.headline.unreachable, "red")
        is_real_cell = command == "plan" and report.settings.synthetic.station_m is None
        if is_real_cell and not report.headline.unplaced_remedy:
            say("To reach it, add stations to this one", _design_command(report, out), "blue")
        raise typer.Exit(EXIT_UNREACHABLE)


def beside(folder: Path, ending: str) -> Path:
    """Return the path next to a folder whose name has this ending added."""
    return Path(f"{folder.resolve() if folder.name in ('', '..') else folder}{ending}")


def _design_command(report: "Report", out: Path) -> str:
    """Return the command that designs a saved plan's cell for its target, with its station standing."""
    from risgeo.scenario.devices import STATION_PRICE

    settings, home = report.settings, out.absolute() if str(out).startswith("-") else out
    words = ["risgeo", "design", str(home / "scenario.toml"), "--keep-station"]
    words += ["--coverage", f"{100 * report.summary.coverage.target:.10g}%"]
    if settings.siting.method == "paper":
        words += ["--siting", "optimal"]
    if not settings.station_kinds:
        words += ["--set", f"design.station_price={STATION_PRICE:g}"]
    names = (beside(home, "-design" if n == 1 else f"-design-{n}") for n in count(1))
    words += ["--out", str(next(name for name in names if not os.path.lexists(name)))]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

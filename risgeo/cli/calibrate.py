"""`risgeo calibrate`."""

from typing import Any

from rich.console import Console

import risgeo
from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input, progress_bars
from risgeo.report.terminal import plain, print_rows, warn
from risgeo.scenario.options import OF_CALIBRATIONS


@options.with_options(*OF_CALIBRATIONS)
def calibrate(
    out: options.Out,
    scenario: options.Scenario = None,
    *,
    assignments: options.Assignments = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
    **arguments: Any,
) -> None:
    """Fit the model to a drive test, and report its errors. Plans reuse the fit with --calibration."""
    from risgeo.propagation.calibration.summary import CalibrationSummary
    from risgeo.report.sections.calibration import calibration, fit_rows
    from risgeo.results.files import CALIBRATION_FILES
    from risgeo.results.store.folder import check_destination, claimed
    from risgeo.scenario.resolve import parse_assignments

    with exit_on_bad_input(), claimed(out), progress_bars(quiet) as progress:
        settings = parse_assignments(assignments or [])
        check_destination(out, overwrite, [*CALIBRATION_FILES, "summary.json"])
        progress("Fitting the drive test", 0, 1)
        fit = risgeo.calibrate(scenario, **arguments, settings=settings)
        fit.save(out, overwrite=overwrite)
        progress("Fitting the drive test", 1, 1)
    if not quiet:
        warn(*fit.summary["warnings"])
        found = CalibrationSummary.model_validate(fit.summary["calibration"])
        print_rows([("Calibration", calibration(found)), *fit_rows(found)])
        Console().print(plain(f"Report: {out / 'calibration.html'}"), soft_wrap=True)

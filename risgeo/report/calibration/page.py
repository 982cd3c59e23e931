"""The files of a calibration: the fit itself, its bins, and a page that reports on it."""

import base64
from importlib.resources import files

from risgeo.formats.csv import csv_bytes
from risgeo.pipeline.calibration.fit_warnings import served_in_words
from risgeo.pipeline.calibration.fitting import Fitted
from risgeo.propagation.calibration.summary import CalibrationSummary
from risgeo.report.drawing.palette import COLOURS
from risgeo.report.sections.calibration import fit_rows
from risgeo.results.files import CALIBRATION_FILES


def fit_files(fitted: Fitted | None, title: str | None) -> dict[str, bytes]:
    """Return the content of a calibration's files by their names, or nothing without a fit."""
    if fitted is None:
        return {}
    import jinja2

    from risgeo.report.calibration.figure import fit_figure  # matplotlib is slow to import

    source = (files("risgeo.report.calibration") / "fit_report.html").read_text("utf-8")
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(source)
    fit = fitted.calibration.summary
    text = page.render(
        title=title,
        fit=fit,
        warnings=fitted.calibration.fields["warnings"],
        rows=_rows(fit),
        figure=base64.b64encode(fit_figure(fitted)).decode(),
        credits=fitted.credits,
        colours=COLOURS,
    )
    contents = fitted.calibration.encoded(), csv_bytes(fitted.bins), text.encode("utf-8", "backslashreplace")
    return dict(zip(CALIBRATION_FILES, contents, strict=True))


def _rows(fit: CalibrationSummary) -> list[tuple[str, str]]:
    rows = fit_rows(fit)
    if served := fit.ground_served:
        rows.insert(0, ("The station serves", served_in_words(served)))
    if error_m := fit.position_error_m:
        rows.append(("Positions", f"taken to be off by about {error_m:g} m in each direction"))
    if strays := fit.strays:
        rows.append(("Too strong for their place", f"{strays:,} left out"))
    return rows

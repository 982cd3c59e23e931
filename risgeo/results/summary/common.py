"""The parts of a summary that a plan and a network make in the same way."""

from typing import Any

from pydantic import ValidationError

from risgeo import __version__
from risgeo.errors import InputError
from risgeo.propagation.calibration.calibration import FILE, CalibratedModel
from risgeo.results.summary.parts import CalibrationSummary, CostSummary
from risgeo.scenario.settings import FORMAT, Settings


def settings_fields(settings: Settings, *, cost: float, least_cost: float) -> dict[str, Any]:
    """Return the fields that follow from the settings, and the cost in their currency."""
    return {
        "format": FORMAT,
        "risgeo": __version__,
        "name": settings.name,
        "preset": settings.preset,
        "cost": CostSummary(
            total=cost,
            lower_bound=least_cost,
            currency=settings.costs.currency,
            budget=settings.target.budget,
        ),
        "materials": "materials.csv" if settings.is_priced else None,
        "exports": [],
    }


def calibration_summary(fit: CalibratedModel) -> CalibrationSummary:
    """Return a calibration's figures. Its account and its warnings have their own place in a summary."""
    try:
        return CalibrationSummary.model_validate(fit.summary)
    except ValidationError as error:  # the figures of a reused fit come from its file
        raise InputError(
            f"{FILE} is damaged. Give --calibration a folder that risgeo calibrate wrote."
        ) from error

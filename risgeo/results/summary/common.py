"""The parts of a summary that a plan and a network make in the same way."""

from typing import Any

from risgeo import __version__
from risgeo.results.summary.parts import CostSummary
from risgeo.scenario.settings import FORMAT, Settings


def settings_fields(settings: Settings, *, cost: float, least_cost: float) -> dict[str, Any]:
    """Return the fields that follow from the settings, and the cost in their currency."""
    return {
        "format": FORMAT,
        "risgeo": __version__,
        "name": settings.name,
        "preset": settings.preset,
        "receivers": settings.receivers.kind,
        "cost": CostSummary(
            total=cost,
            lower_bound=least_cost,
            currency=settings.costs.currency,
            budget=settings.target.budget,
        ),
        "materials": "materials.csv" if settings.is_priced else None,
        "exports": [],
    }

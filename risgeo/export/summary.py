"""The content of summary.json."""

from typing import TYPE_CHECKING, Any

from risgeo import __version__
from risgeo.outcome import Outcome
from risgeo.scenario.settings import FORMAT

if TYPE_CHECKING:
    from risgeo.placement.expectation import Interval


def summarise(outcome: Outcome) -> dict[str, Any]:
    """Plain Python values only, and no NaN."""
    settings, scene, siting, placement = outcome.settings, outcome.scene, outcome.siting, outcome.placement
    n_panels, n_existing = len(outcome.deployment.panels), len(scene.existing)
    achieved = outcome.deployment.achieved
    search = placement and {
        "pool": placement.pool_size,
        "evaluations": len(placement.trace),
        "trace_bps_hz": placement.trace,
        "gain_bps_hz": _interval(placement.tuning_gain, floor=None),
    }

    def within_rounding(target: float) -> float:
        """A target that the solver met to its tolerance must not read as missed."""
        return min(target, achieved) if target - achieved < 1e-8 else target

    return {
        "format": FORMAT,
        "risgeo": __version__,
        "name": settings.name,
        "preset": settings.preset,
        "status": siting.status,
        "panels": n_panels,
        "panels_lower_bound": n_existing + siting.lower_bound,
        "panels_existing": n_existing,
        "panels_new": n_panels - n_existing,
        "coverage": {
            "without_ris": siting.without_ris,
            "target": within_rounding(siting.target),
            "planned_for": within_rounding(siting.planned_for),
            "achieved": achieved,
            "ceiling": siting.ceiling,
        },
        "out_of_reach": outcome.out_of_reach,
        "sum_rate_bps_hz": placement and {name: _interval(rate) for name, rate in placement.rates.items()},
        "search": search,
        "station": settings.station.model_dump(),
        "demand": scene.provenance.demand,
        "people": {"in_cell": scene.demand.people_in_cell, "outdoors": float(scene.demand.people.sum())},
        "obstacles": {
            "used": len(scene.footprints),
            "repaired": scene.provenance.repaired,
            "skipped": scene.provenance.skipped,
            "height_assumed": int((scene.footprints["height_source"] == "default").sum()),
        },
        "sites": len(outcome.visibility.sites),
        "credits": list(scene.provenance.credits),
        "warnings": [
            *scene.provenance.warnings,
            *outcome.visibility.warnings,
            *siting.warnings,
            *_notes(outcome),
        ],
        "seconds": {name: round(value, 3) for name, value in outcome.seconds.items()} | {"export": 0.0},
    }


def _interval(interval: "Interval", floor: float | None = 0.0) -> dict[str, Any]:
    low, high = interval.mean - interval.half_width, interval.mean + interval.half_width
    return {
        "mean": interval.mean,
        "ci95": [low if floor is None else max(low, floor), high],
        "drops": interval.drops,
    }


def _notes(outcome: Outcome) -> list[str]:
    notes = [
        f"This plan used your own {role} ({name}), which scenario.toml cannot hold."
        for role, name in outcome.plugins.items()
    ]
    options = outcome.settings.rates
    planned = outcome.placement and outcome.placement.rates["planned"]
    if planned and planned.drops_needed(options.precision) > planned.drops:
        notes.append(
            f"The planned rate is known to {planned.half_width / planned.mean:.1%}, "
            f"not {options.precision:.1%}. Raise rates.max_drops."
        )
    return notes

"""A plan's sensitivity, sturdiness and calibration, as the summary has them."""

from typing import Any

import numpy as np

from risgeo.coverage.service import NOMINAL, OFFSETS_DB
from risgeo.pipeline.outcome import Outcome
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.results import places
from risgeo.support.arrays import Floats

# What is worth a visit, by the worst trial in twenty:
_PANEL_KEEPS = 0.75  # of its own gain, or less
_COSTS = 0.02  # of the plan's gain, or more
_MOST_HEIGHTS = 5


def sensitivity(outcome: Outcome) -> list[dict[str, float]]:
    table = outcome.assessment.sensitivity.copy()
    table[NOMINAL] = outcome.siting.without_ris, outcome.deployment.achieved  # to the last digit
    return [
        {"offset_db": offset_db, "without_ris": without, "achieved": achieved}
        for offset_db, (without, achieved) in zip(OFFSETS_DB, table.tolist(), strict=True)
    ]


def gain_kept(shares: Floats) -> dict[str, float]:
    median, fifth = np.percentile(shares, [50, 5]).round(6).tolist()
    return {"median": median, "p5": fifth}


def kept_by_panels(outcome: Outcome) -> Floats:
    """The fifth percentile of each one's own gain; NaN where it has none."""
    if not (trials := outcome.assessment.trials):
        return np.full(len(outcome.deployment.panels), np.nan)
    return np.minimum(np.percentile(trials.kept, 5, axis=0) / np.where(trials.gain, trials.gain, np.nan), 1)


def sturdiness(outcome: Outcome) -> dict[str, Any] | None:
    if not (trials := outcome.assessment.trials):
        return None
    own, gain, table = kept_by_panels(outcome), trials.gain.sum(), outcome.scene.footprints
    at_risk = np.minimum(np.percentile(trials.by_heights, 95, axis=0) / gain, 1)
    risky = np.argsort(-at_risk, kind="stable")[: min((at_risk >= _COSTS).sum(), _MOST_HEIGHTS)]
    rows = table.iloc[risky]
    is_shaky = (own <= _PANEL_KEEPS) & ((1 - own) * trials.gain / gain >= _COSTS)
    return {
        "trials": len(trials.kept),
        "gain_kept": gain_kept(trials.shares_kept),
        "panels_to_visit": (np.flatnonzero(is_shaky) + 1).tolist(),
        "heights_to_check": [
            {
                "id": row.id,
                "name": row.name if isinstance(row.name, str) else None,
                "place": place,
                "height_m": float(row.height_m),
                "gain_at_risk": float(share),
            }
            for row, place, share in zip(
                rows.itertuples(), places.of_obstacles(outcome.scene, rows), at_risk[risky], strict=True
            )
        ],
    }


def calibration(fit: CalibratedModel) -> dict[str, Any]:
    """Its account and warnings have their own place in a summary."""
    return {key: value for key, value in fit.summary.items() if key not in ("input", "warnings")}

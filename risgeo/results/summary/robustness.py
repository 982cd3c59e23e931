"""A plan's sensitivity and its robustness in Monte Carlo trials, as the summary has them."""

import numpy as np

from risgeo.coverage.service import NOMINAL, OFFSETS_DB
from risgeo.pipeline.outcome import Outcome
from risgeo.results import places
from risgeo.results.summary.parts import GainKept, HeightToCheck, OffsetCoverage, RobustnessSummary
from risgeo.support.arrays import Floats

# What is worth a visit, by the worst trial in twenty:
_PANEL_KEEPS = 0.75  # of its own gain, or less
_COSTS = 0.02  # of the plan's gain, or more
_MOST_HEIGHTS = 5


def sensitivity(outcome: Outcome) -> list[OffsetCoverage]:
    """Return the coverage with each offset on all links."""
    table = outcome.assessment.sensitivity.copy()
    table[NOMINAL] = outcome.siting.without_ris, outcome.deployment.achieved  # to the last digit
    return [
        OffsetCoverage(offset_db=offset_db, without_ris=without, achieved=achieved)
        for offset_db, (without, achieved) in zip(OFFSETS_DB, table.tolist(), strict=True)
    ]


def gain_kept(shares: Floats) -> GainKept:
    """Return the percentiles of the share of the gain that each trial keeps, (n_trials,)."""
    median, fifth = np.percentile(shares, [50, 5]).round(6).tolist()
    return GainKept(median=median, p5=fifth)


def kept_by_panels(outcome: Outcome) -> Floats:
    """Return the share of its own gain that each panel keeps in 19 of 20 trials; NaN where it has none."""
    if not (trials := outcome.assessment.trials):
        return np.full(len(outcome.deployment.panels), np.nan)
    return np.minimum(np.percentile(trials.kept, 5, axis=0) / np.where(trials.gain, trials.gain, np.nan), 1)


def robustness(outcome: Outcome) -> RobustnessSummary | None:
    """Return what the trials keep of the gain, and the panels and heights that it hangs on."""
    if not (trials := outcome.assessment.trials):
        return None
    own, gain, table = kept_by_panels(outcome), trials.gain.sum(), outcome.scene.footprints
    at_risk = np.minimum(np.percentile(trials.by_heights, 95, axis=0) / gain, 1)
    risky = np.argsort(-at_risk, kind="stable")[: min((at_risk >= _COSTS).sum(), _MOST_HEIGHTS)]
    rows = table.iloc[risky]
    is_shaky = (own <= _PANEL_KEEPS) & ((1 - own) * trials.gain / gain >= _COSTS)
    return RobustnessSummary(
        trials=len(trials.kept),
        gain_kept=gain_kept(trials.shares_kept),
        panels_to_visit=(np.flatnonzero(is_shaky) + 1).tolist(),
        heights_to_check=[
            HeightToCheck(
                id=row.id,
                name=row.name if isinstance(row.name, str) else None,
                place=place,
                height_m=row.height_m,
                gain_at_risk=share,
            )
            for row, place, share in zip(
                rows.itertuples(),
                places.of_obstacles(outcome.area, rows, outcome.station_ids),
                at_risk[risky],
                strict=True,
            )
        ],
    )

"""The premises of a plan: one for each row of its list of points."""

from dataclasses import dataclass

import numpy as np

from risgeo.inputs.demand.points import MASKED, OUTSIDE, UNPLACED
from risgeo.optimise.deployment.service import NOBODY
from risgeo.pipeline.outcome import Outcome
from risgeo.results.summary.parts import PremisesCounts
from risgeo.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Premises:
    """What each row of the list is to a plan. All arrays are (n_rows,)."""

    counts: Bools  # it is a premises of this plan, whether or not it has a position
    receiver: Ints  # the first of its group, or -1
    building: Ints  # the row of the scene's footprints, or -1
    people: Floats  # its weight in the demand

    def where(self, is_true: Bools) -> Bools:
        """Return (n_receivers,) flags for each row. They are false for a row without a position."""
        return np.append(is_true, False)[self.receiver]


def premises_of(outcome: Outcome) -> Premises | None:
    """Return the premises, or None if the receivers are people."""
    if not outcome.settings.receivers.are_premises:
        return None
    points = outcome.receivers.points
    assert points and points.building is not None and points.people is not None
    counts = ~np.isin(points.status, [OUTSIDE, MASKED, UNPLACED])
    return Premises(counts, points.ground, points.building, points.people)


def premises_counts(outcome: Outcome) -> PremisesCounts | None:
    """Count the premises, or return None if the receivers are people."""
    if not (premises := premises_of(outcome)):
        return None
    return PremisesCounts(
        total=premises.counts.sum(),
        served_before=premises.where(outcome.coverage.direct).sum(),
        served_after=premises.where(outcome.deployment.server != NOBODY).sum(),
        dropped=(premises.counts & (premises.receiver < 0)).sum(),
    )

"""The stage that tests a deployment's robustness."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.model.area import StudyArea
from risgeo.optimise.deployment.service import NOBODY, Deployment
from risgeo.optimise.robustness.monte_carlo import Trials, disturb
from risgeo.optimise.robustness.sensitivity import served_in_cases
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Assessment:
    """All that is known of a plan's robustness."""

    sensitivity: Floats  # (n_offsets, 2): the coverage without and with the panels
    uplink: tuple[float, float]  # the coverage that holds both ways, without and with the panels
    trials: Trials | None


def assess(
    area: StudyArea,
    rules: Sequence[ServiceRule],
    by_others: Bools,
    deployment: Deployment,
    settings: Settings,
) -> Assessment:
    """Test a plan under other link levels, with the uplink, and in disturbed scenes."""
    shares, working = area.receivers.shares, deployment.panels[deployment.works]
    direct, served = served_in_cases(rules, by_others, working, settings.uplink)
    two_way = direct[-1], direct[-1] | (served[-1] & (deployment.server != NOBODY))
    without, achieved = (min(float(shares[each].sum()), 1.0) for each in two_way)
    return Assessment(
        sensitivity=np.minimum(np.column_stack([direct[:-1] @ shares, served[:-1] @ shares]), 1.0),
        uplink=(without, achieved),
        trials=disturb(area, rules, deployment, settings.sturdiness, settings.seed),
    )

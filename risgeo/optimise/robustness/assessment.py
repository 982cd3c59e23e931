"""The stage that tests a deployment's robustness."""

from dataclasses import dataclass, replace

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.model.options import ServiceOptions
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.deployment.service import Deployment
from risgeo.optimise.robustness.alternatives import Alternatives, alternatives
from risgeo.optimise.robustness.monte_carlo import Trials, disturb
from risgeo.optimise.robustness.sensitivity import sensitivity, with_uplink
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Assessment:
    """All that is known of a plan's robustness."""

    sensitivity: Floats  # (n_offsets, 2)
    uplink: tuple[float, float]  # the coverage that holds both ways, without and with the panels
    trials: Trials | None
    alternatives: Alternatives


def assess(
    rule: ServiceRule,
    by_others: Bools,
    coverage: ServiceOptions,
    siting: Siting,
    chosen: list[int],
    deployment: Deployment,
    settings: Settings,
) -> Assessment:
    """Test a plan under other link levels, with the uplink, in disturbed scenes and on other hosts."""
    is_lit = np.append(coverage.existing_lit, np.ones(len(chosen), bool))
    return Assessment(
        sensitivity(rule, by_others[:-1], deployment.panels[is_lit]),
        with_uplink(
            replace(rule, uplink=settings.uplink),
            by_others[-1],
            deployment.panels[is_lit],
            deployment.server > 0,
        ),
        disturb(rule, deployment, settings.sturdiness, settings.seed),
        alternatives(rule.signal, coverage.sites, siting, chosen),
    )

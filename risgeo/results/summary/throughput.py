"""The throughput and the rates of users, as the summary has them."""

from typing import TYPE_CHECKING

import numpy as np

from risgeo.pipeline.outcome import Outcome
from risgeo.results.summary.parts import Estimate, ThroughputSummary

if TYPE_CHECKING:
    from risgeo.radio.simulation.expectation import Interval

THRESHOLDS_MBPS = (10, 50, 100)
_LEVELS = (np.arange(100) + 0.5) / 100


def estimate(found: "Interval", scale: float = 1.0, floor: float | None = 0.0) -> Estimate:
    """Return a scaled mean with its confidence interval, whose lower end is `floor` at least."""
    low, high = (scale * (found.mean + side * found.half_width) for side in (-1, 1))
    low = low if floor is None else max(low, floor)
    return Estimate(mean=scale * found.mean, ci95=[low, high], drops=found.drops)


def throughput_mbps(outcome: Outcome) -> dict[str, ThroughputSummary] | None:
    """Return the throughput by case, over all active users, those without service included."""
    if not outcome.throughput:
        return None
    megahertz, cases = outcome.settings.radio.bandwidth_hz / 1e6, {}
    for name, users in outcome.throughput.items():
        median, *ends = (megahertz * users.median()).tolist()
        shares = {
            str(mbps): estimate(users.share(megahertz * users.rates > mbps)) for mbps in THRESHOLDS_MBPS
        }
        is_covered = outcome.deployment.server[users.points] > 0
        cases[name] = ThroughputSummary(
            cell=estimate(users.cell, megahertz),
            median=median,
            median_ci95=ends,
            median_covered=megahertz * float(users.quantiles(np.array(0.5), is_covered)),
            share_above={key: each.mean for key, each in shares.items()},
            share_above_ci95={key: [min(end, 1.0) for end in each.ci95] for key, each in shares.items()},
        )
    return cases


def quantiles_mbps(outcome: Outcome) -> dict[str, list[float]]:
    """Return evenly spaced quantiles for a network to pool: by case, of all users and of those covered."""
    megahertz = outcome.settings.radio.bandwidth_hz / 1e6
    return {
        name + suffix: (megahertz * users.quantiles(_LEVELS, among)).round(2).tolist()
        for name, users in (outcome.throughput or {}).items()
        for suffix, among in (("", None), ("_covered", outcome.deployment.server[users.points] > 0))
    }

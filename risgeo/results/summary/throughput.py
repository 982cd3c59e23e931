"""What users get, as the summary has it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from risgeo.pipeline.outcome import Outcome

if TYPE_CHECKING:
    from risgeo.radio.simulation.expectation import Interval

THRESHOLDS_MBPS = (10, 50, 100)
_LEVELS = (np.arange(100) + 0.5) / 100


def interval(found: "Interval", scale: float = 1.0, floor: float | None = 0.0) -> dict[str, Any]:
    low, high = (scale * (found.mean + side * found.half_width) for side in (-1, 1))
    return {
        "mean": scale * found.mean,
        "ci95": [low if floor is None else max(low, floor), high],
        "drops": found.drops,
    }


def throughput_mbps(outcome: Outcome) -> dict[str, Any] | None:
    """Over all active users, those without service included."""
    if not outcome.throughput:
        return None
    megahertz, cases = outcome.settings.radio.bandwidth_hz / 1e6, {}
    for name, users in outcome.throughput.items():
        median, *ends = (megahertz * users.median()).tolist()
        shares = {
            str(mbps): interval(users.share(megahertz * users.rates > mbps)) for mbps in THRESHOLDS_MBPS
        }
        cases[name] = {
            "cell": interval(users.cell, megahertz),
            "median": median,
            "median_ci95": ends,
            "median_covered": megahertz
            * float(users.quantiles(np.array(0.5), outcome.deployment.server[users.points] > 0)),
            "share_above": {key: each["mean"] for key, each in shares.items()},
            "share_above_ci95": {
                key: [min(end, 1.0) for end in each["ci95"]] for key, each in shares.items()
            },
        }
    return cases


def quantiles_mbps(outcome: Outcome) -> dict[str, list[float]]:
    """Evenly spaced ones for a network to pool: by case, and for the users that the plan covers."""
    megahertz = outcome.settings.radio.bandwidth_hz / 1e6
    return {
        name + suffix: (megahertz * users.quantiles(_LEVELS, among)).round(2).tolist()
        for name, users in (outcome.throughput or {}).items()
        for suffix, among in (("", None), ("_covered", outcome.deployment.server[users.points] > 0))
    }

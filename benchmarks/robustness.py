"""Plans with and without the tolerance, after small moves; and what testing a plan costs."""

from collections.abc import Iterator
from typing import Any
from unittest import mock

import risgeo
from benchmarks.common import print_table, processor_seconds, reference_cells
from risgeo.optimise.robustness.assessment import assess
from risgeo.pipeline import planner
from tests import moves


def _timed(arguments: dict[str, Any], repeats: int = 2) -> tuple[risgeo.Plan, float]:
    """A plan, and the processor time of testing it over that of the rest, each the least of several."""
    plans, whole = [], []
    with mock.patch.object(planner, "assess", wraps=assess) as stage:
        for _ in range(repeats):
            whole.append(processor_seconds(lambda: plans.append(risgeo.plan(**arguments))))
    testing = min(processor_seconds(assess, *call.args, **call.kwargs) for call in stage.call_args_list)
    return plans[0], testing / (min(whole) - testing)


def _rows() -> Iterator[list[object]]:
    for name, arguments in reference_cells().items():
        for tolerance_m in (0, 1):
            plan, added = _timed(arguments | {"tolerance_m": tolerance_m, "coverage_only": True})
            summary, gain = plan.summary, moves.gain(plan.summary)
            dead, gains = zip(*moves.moved(arguments, plan), strict=True)
            lost, rounded = moves.rounded(arguments, plan)
            kept = summary["sturdiness"]["gain_kept"]
            yield [
                name,
                tolerance_m,
                summary["panels"],
                f"{100 * gain:.1f}",
                f"{sum(map(bool, dead))}; {min(gains) / gain:.0%}",
                f"{lost}; {rounded / gain:.0%}",
                f"{kept['median']:.0%}; {kept['p5']:.0%}",
                f"{added:.0%}",
            ]


def main() -> None:
    moving = ("Moves that cut off a panel; least gain", "Rounded: panels cut off; gain")
    print_table(
        ("Cell", "Tolerance, m", "Panels", "Gain, points", *moving, "Stated: median; p5", "Time added"),
        _rows(),
    )

"""Plans with and without the tolerance, after small moves; and what testing a plan costs."""

from collections.abc import Iterator

import risgeo
from benchmarks.common import print_table, reference_cells
from tests import moves


def _rows() -> Iterator[list[object]]:
    for name, arguments in reference_cells().items():
        for tolerance_m in (0, 1):
            plan = risgeo.plan(**arguments, tolerance_m=tolerance_m, coverage_only=True)
            summary, gain = plan.summary, moves.gain(plan.summary)
            dead, gains = zip(*moves.moved(arguments, plan), strict=True)
            lost, rounded = moves.rounded(arguments, plan)
            seconds, kept = summary["seconds"], summary["sturdiness"]["gain_kept"]
            yield [
                name,
                tolerance_m,
                summary["panels"],
                f"{100 * gain:.1f}",
                f"{sum(map(bool, dead))}; {min(gains) / gain:.0%}",
                f"{lost}; {rounded / gain:.0%}",
                f"{kept['median']:.0%}; {kept['p5']:.0%}",
                f"{seconds['trust'] / (sum(seconds.values()) - seconds['trust']):.0%}",
            ]


def main() -> None:
    moving = ("Moves that kill a panel; least gain", "Rounded: dead panels; gain")
    print_table(
        ("Cell", "Tolerance, m", "Panels", "Gain, points", *moving, "Stated: median; p5", "Time added"),
        _rows(),
    )

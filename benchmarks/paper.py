"""The paper's method beside risgeo's defaults on the reference cells, both under the paper's physics."""

from collections.abc import Iterator
from typing import Any

from benchmarks.common import print_table, reference_cells, run
from risgeo.report.wording import with_error

METHODS = {
    "paper": ("--siting=paper", "--beamformer=paper"),
    "defaults": ("--siting=optimal", "--beamformer=duality"),
}


def rows(cells: dict[str, dict[str, Any]]) -> Iterator[list[object]]:
    for name, arguments in cells.items():
        for method, flags in METHODS.items():
            seconds, _, summary, _ = run("plan", arguments, "--preset=paper", *flags)
            planned = summary["sum_rate_bps_hz"]["planned"]
            rate = with_error(planned["mean"], planned["ci95"], 2)
            coverage = summary["coverage"]
            achieved = f"{100 * coverage['achieved']:.1f} ({100 * coverage['target']:.1f})"
            yield [name, method, summary["panels"], achieved, rate, f"{seconds:.0f} s"]


def main() -> None:
    cells = reference_cells()
    for flags in METHODS.values():  # fills the compilation cache
        run("plan", cells["Helsinki"], "--preset=paper", "--radius=60", "--set=search.evaluations=1", *flags)
    print_table(
        ["Cell", "Method", "Panels", "Coverage (target), %", "Sum rate, bit/s/Hz", "Time"], rows(cells)
    )

"""Wall time and peak memory of `risgeo plan` on the reference cells, start-up included."""

from typing import Any

from benchmarks.common import print_table, reference_cells, run
from risgeo.export import wording


def measure(name: str, arguments: dict[str, Any]) -> list[object]:
    quick_s = run("plan", arguments, "--coverage-only").seconds
    full_s, mebibytes, summary, _ = run("plan", arguments)
    coverage, rates = summary["coverage"], summary["sum_rate_bps_hz"]
    return [
        name,
        f"{summary['panels']} ({summary['panels_lower_bound']})",
        " / ".join(f"{100 * coverage[key]:.1f}" for key in ("without_ris", "achieved", "ceiling")),
        " / ".join(f"{rates[key]['mean']:.1f}" for key in wording.RATES),
        f"{quick_s:.1f} s",
        f"{full_s:.1f} s",
        f"{mebibytes:.0f} MiB",
    ]


def main() -> None:
    cells = reference_cells()
    run("plan", cells["Helsinki"])  # fills the compilation cache
    header = [
        "Cell",
        "Panels (bound)",
        "Coverage, %",
        "Sum rate, bit/s/Hz",
        "Coverage only",
        "With rates",
        "Memory",
    ]
    print_table(header, (measure(name, arguments) for name, arguments in cells.items()))

"""`risgeo plan` on the reference cells, each run in a new process: its result, and its time by stage."""

import subprocess
import sys
import tempfile

from benchmarks.common import STAGES, Run, fastest, print_table, reference_cells, run
from risgeo.report.terminal import RATES


def result(name: str, plan: Run) -> list[object]:
    summary = plan.summary
    return [
        name,
        f"{summary['panels']} ({summary['panels_lower_bound']})",
        " / ".join(f"{100 * summary['coverage'][key]:.1f}" for key in ("without_ris", "achieved", "ceiling")),
        " / ".join(f"{summary['sum_rate_bps_hz'][key]['mean']:.1f}" for key in RATES),
    ]


def main() -> None:
    cells, runs = reference_cells(), {}
    for flags in (["--coverage-only"], []):
        with tempfile.TemporaryDirectory() as empty:
            runs["Helsinki, cold", *flags] = run("plan", cells["Helsinki"], *flags, NUMBA_CACHE_DIR=empty)
            runs |= {
                (name, *flags): run("plan", cells[name], *flags, NUMBA_CACHE_DIR=empty) for name in cells
            }
    header = ["Cell", "Panels (bound)", "Coverage, %", "Sum rate, bit/s/Hz"]
    print_table(header, (result(name, runs[name,]) for name in cells))
    print()
    rows = (
        [name, *runs[name,].stages(), f"{runs[name, '--coverage-only'].seconds:.1f}"]
        for name in ("Helsinki, cold", *cells)
    )
    print_table(["Cell", *STAGES, "Whole, coverage only"], rows)
    help_s, _ = fastest(subprocess.run, [sys.executable, "-m", "risgeo", "--help"], capture_output=True)
    print(f"\n`risgeo --help` takes {help_s:.2f} s.")

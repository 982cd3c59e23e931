"""Wall time and peak memory of `risgeo plan` on the reference cells, start-up included."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.common import print_table, reference_cells
from risgeo.export import wording


def run(arguments: dict[str, Any], *flags: str) -> tuple[float, float, dict[str, Any]]:
    """Seconds, MiB and the summary of one run in a process of its own."""
    given = [f"--{name}={value}" for name, value in arguments.items() if value is not None]
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "risgeo", "plan", *given, *flags, "--out", out, "-q"]
        )
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return seconds, mebibytes, json.loads(Path(out, "summary.json").read_text())


def measure(name: str, arguments: dict[str, Any]) -> list[object]:
    quick_s, _, _ = run(arguments, "--coverage-only")
    full_s, mebibytes, summary = run(arguments)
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


if __name__ == "__main__":
    cells = reference_cells()
    run(cells["Helsinki"])  # fills the compilation cache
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

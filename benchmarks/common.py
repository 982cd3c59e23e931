"""The reference cells, timing, and table printing."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from risgeo.scenario.bundled import demo_scenario
from tests.cells import CELLS


def has_data() -> bool:
    return bool(os.environ.get("RISGEO_TEST_DATA"))


def data_folder() -> Path:
    if not has_data():
        print("Skipped: this needs RISGEO_TEST_DATA. docs/development.md says where its files can be had.")
        sys.exit(0)
    return Path(os.environ["RISGEO_TEST_DATA"])


def reference_cells(*names: str) -> dict[str, dict[str, Any]]:
    """The arguments of `risgeo.plan` for these cells, or for all. Without test data, for the bundled one."""
    if has_data():
        return {name: CELLS[name].arguments(data_folder()) for name in names or CELLS}
    home, cell = demo_scenario().parent, CELLS["Helsinki"]
    files = {"buildings": home / "buildings.osm.pbf", "density": home / "footfall_modelled.tif"}
    return {"Helsinki": files | {"lon": cell.lon, "lat": cell.lat}}


def fastest(work: Callable[..., Any], *arguments: Any, repeats: int = 5, **options: Any) -> tuple[float, Any]:
    """The least of several times in seconds, which leaves out compiling; and the result."""
    seconds = []
    for _ in range(repeats):
        start, result = time.perf_counter(), work(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def processor_seconds(work: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    """Of this process and of those that it waits for. Other work on the machine adds little to it."""

    def so_far() -> float:
        children = os.times()
        return time.process_time() + children.children_user + children.children_system

    start = so_far()
    work(*arguments, **options)
    return so_far() - start


class Run(NamedTuple):
    seconds: float
    mebibytes: float  # the peak of the largest process, workers included
    summary: dict[str, Any]
    map_bytes: int

    def stages(self) -> list[str]:
        """Seconds for each of `STAGES`, and the peak memory."""
        inner = [self.summary["seconds"][name] for name in _STAGE_KEYS]
        times = (self.seconds - sum(inner), *inner, self.seconds)
        return [*(f"{seconds:.1f}" for seconds in times), f"{self.mebibytes:.0f} MiB"]


_STAGE_KEYS = ("read", "visibility", "siting", "placement", "trust", "export")
STAGES = ("Start-up, s", "Read", "Signal", "Count", "Rates", "Trust", "Export", "Whole", "Memory")


def run(
    command: str, arguments: dict[str, Any], *flags: str, python: str = sys.executable, **environment: str
) -> Run:
    """One risgeo command in a process of its own."""
    given = [f"--{name}={value}" for name, value in arguments.items() if value is not None]
    with tempfile.TemporaryDirectory() as folder:
        out, start = Path(folder, "out"), time.perf_counter()
        words = [python, "-P", "-m", "risgeo", command, *given, *flags, f"--out={out}", "-q"]
        process = subprocess.Popen(words, env=os.environ | environment)
        _, _, usage = os.wait4(process.pid, 0)
        seconds, summary = time.perf_counter() - start, json.loads((out / "summary.json").read_text())
        mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(seconds, mebibytes, summary, next(out.glob("*.html")).stat().st_size)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, row by row as the results come."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

"""A plan with rates: beside release 0.1.0, on one core, and with ten times the users.

RELEASE_PYTHON names the Python of an environment that holds the release; without it, that part is left out.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.common import print_table, reference_cells, run


@contextmanager
def one_core() -> Iterator[None]:
    """For the processes that start meanwhile. It needs Linux."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _rows(cache: str) -> Iterator[list[str]]:
    cells, release = reference_cells(), os.environ.get("RELEASE_PYTHON")

    def seconds(name: str, *flags: str, python: str = sys.executable, repeats: int = 2) -> float:
        runs = (
            run("plan", cells[name], *flags, python=python, NUMBA_CACHE_DIR=cache) for _ in range(repeats)
        )
        return min(each.seconds for each in runs)

    def beside_release(name: str, own_s: float) -> str:
        if not release:
            return ""
        return f"{(old_s := seconds(name, python=release, repeats=1)):.1f} s; {old_s / own_s:.1f}"

    first_s = seconds("Helsinki", repeats=1)
    yield ["Helsinki, first run", f"{first_s:.1f} s", beside_release("Helsinki", first_s), "", ""]
    for name in cells:
        few_s, many_s = seconds(name), seconds(name, "--users=50", repeats=1)
        with one_core():
            lone = seconds(name), seconds(name, "--users=50", repeats=1)
        yield [
            name,
            f"{few_s:.1f} s",
            beside_release(name, few_s),
            f"{many_s:.1f} s; {many_s / few_s:.1f}",
            f"{lone[0] / few_s:.2f} / {lone[1] / many_s:.2f}",
        ]


def main() -> None:
    header = ("Cell", "Time", "Release 0.1.0", "`--users 50`", "One core, 5 / 50 users")
    with tempfile.TemporaryDirectory() as cache:
        print_table(header, _rows(cache))

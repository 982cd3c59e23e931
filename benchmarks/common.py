"""The reference cells and table printing."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tests.cells import CELLS


def data_folder() -> Path:
    if not os.environ.get("RISGEO_TEST_DATA"):
        sys.exit("Set RISGEO_TEST_DATA to the folder of real cities; docs/development.md lists its files.")
    return Path(os.environ["RISGEO_TEST_DATA"])


def reference_cells() -> dict[str, dict[str, Any]]:
    """The arguments of `risgeo.plan` for each cell."""
    return {name: cell.arguments(data_folder()) for name, cell in CELLS.items()}


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, row by row as the results come."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

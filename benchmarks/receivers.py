"""The time of plans for premises and for people indoors, over that of the outdoor plan of the same cell.

`python -m benchmarks.receivers [CELL ...]` measures other reference cells than the usual three.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import risgeo
from benchmarks.common import print_table, processor_seconds, reference_cells, run

CELLS = ("Nantes", "Helsinki", "Manhattan")
KINDS = ("roof", "facade", "indoor", "all")
WAYS: dict[str, Callable[[dict[str, Any]], object]] = {
    "The command": lambda arguments: run("plan", arguments),
    "`risgeo.plan`": lambda arguments: risgeo.plan(**arguments),
}


def _rows(names: Sequence[str]) -> Iterator[list[object]]:
    cells = reference_cells(*names)
    for kind in ("outdoor", "facade", "all"):  # compiles or loads the kernels, and loads the libraries
        risgeo.plan(**next(iter(cells.values())), radius_m=100, receivers=kind)
    for name, arguments in cells.items():
        for way, plan in WAYS.items():
            outdoors = processor_seconds(plan, arguments)
            ratios = (processor_seconds(plan, arguments | {"receivers": kind}) / outdoors for kind in KINDS)
            yield [name, way, f"{outdoors:.1f}", *(f"{ratio:.1f}" for ratio in ratios)]


def main(names: Sequence[str] = ()) -> None:
    header = ["Cell", "Planned by", "Outdoors, s", *(f"`{kind}`" for kind in KINDS)]
    print_table(header, _rows(names or CELLS))


if __name__ == "__main__":
    main(sys.argv[1:])

"""The time of plans for premises and for people indoors, over that of the outdoor plan of the same cell.

`python -m benchmarks.receivers [CELL ...]` measures some of the reference cells.
"""

import sys
from collections.abc import Iterator, Sequence

import risgeo
from benchmarks.common import print_table, processor_seconds, reference_cells

KINDS = ("roof", "facade", "indoor", "all")


def _rows(names: Sequence[str]) -> Iterator[list[object]]:
    for name, arguments in reference_cells(*names).items():
        risgeo.plan(**arguments | {"radius_m": 60})  # loads the compiled code, and the libraries
        outdoors = processor_seconds(risgeo.plan, **arguments)
        ratios = (processor_seconds(risgeo.plan, **arguments, receivers=kind) / outdoors for kind in KINDS)
        yield [name, f"{outdoors:.1f}", *(f"{ratio:.1f}" for ratio in ratios)]


def main(names: Sequence[str] = ()) -> None:
    print_table(["Cell", "Outdoors, s", *(f"`{kind}`" for kind in KINDS)], _rows(names))


if __name__ == "__main__":
    main(sys.argv[1:])

"""What terrain and trees add to a cell's processor time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import risgeo
from benchmarks.common import data_folder, print_table, processor_seconds, run

_BILBAO = ("bilbao", "buildings.gpkg", 200)
CELLS = {
    "Bilbao, town": (*_BILBAO, -2.97647, 43.30979),
    "Bilbao, slope": (*_BILBAO, -2.975, 43.311),
    "Gothenburg": ("gothenburg", "footprints.gpkg", 100, 11.963784, 57.706947),
}


def _compared(work: Callable[..., object], cells: tuple[dict[str, Any], ...], repeats: int) -> str:
    """Level ground and the landscape take turns, so that a busy spell meets both. The least counts."""
    turns = [[processor_seconds(work, cell) for cell in cells] for _ in range(repeats)]
    level, both = map(min, zip(*turns, strict=True))
    return f"{both:.1f} / {level:.1f} s = {both / level:.2f}"


def _rows() -> Iterator[list[str]]:
    for name, (city, buildings, radius_m, lon, lat) in CELLS.items():
        folder = data_folder() / city
        level = {"buildings": folder / buildings, "lon": lon, "lat": lat}
        cells = level, level | {"terrain": folder / "ground.tif", "canopy": folder / "canopy_height.tif"}
        inside = _compared(partial(_plan, radius_m), cells, 3)  # first, since it compiles
        coverage = _compared(partial(_command, radius_m, ["--coverage-only"]), cells, 2)
        yield [name, coverage, _compared(partial(_command, radius_m, []), cells, 1), inside]


def _plan(radius_m: float, cell: dict[str, Any]) -> None:
    risgeo.plan(**cell, radius_m=radius_m, coverage_only=True)


def _command(radius_m: float, flags: list[str], cell: dict[str, Any]) -> None:
    run("plan", cell | {"radius": radius_m}, *flags)


def main() -> None:
    print_table(
        ("Cell", "Command, coverage only", "Command, with rates", "`risgeo.plan`, coverage only"), _rows()
    )

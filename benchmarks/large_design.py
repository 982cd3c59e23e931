"""`risgeo design` on São Paulo: how its time grows with the area, and what districts add to the cost."""

from collections.abc import Iterator

from benchmarks.common import data_folder, print_table, run
from tests.cells import CELLS

CASES = ((200, None), (400, 10_000), (400, None), (632, None))  # the radius, and design.district_m


def rows() -> Iterator[list[object]]:
    arguments, first_s = CELLS["Sao Paulo"].arguments(data_folder()), None
    flags = ["--coverage-only", "--set=density.courtyards=drop"]
    run("design", arguments | {"radius": 60}, *flags)  # compiles
    for radius_m, district_m in CASES:
        whole = [f"--set=design.district_m={district_m}"] if district_m else []
        result = run("design", arguments | {"radius": radius_m}, *flags, *whole)
        summary, first_s = result.summary, first_s or result.seconds
        yield [
            f"{radius_m} m, in one piece" if district_m else f"{radius_m} m",
            f"{(radius_m / CASES[0][0]) ** 2:.0f}",
            f"{result.seconds:.0f} s; {result.seconds / first_s:.1f}",
            f"{result.mebibytes:.0f} MiB",
            f"{summary['design']['stations_new']} and {summary['panels']}",
            f"{summary['cost']['total']:g}",
            f"{summary['coverage']['achieved']:.2%}",
        ]


def main() -> None:
    header = ["Radius", "Area", "Time; ratio", "Largest process", "Stations and panels", "Cost", "Coverage"]
    print_table(header, rows())

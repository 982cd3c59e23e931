"""The whole run on Helsinki, and with ten times its demand points, its buildings or its elements.

Each building is cut into ten strips for that. All runs place four panels and solve as many drops.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

import risgeo
from benchmarks.common import STAGES, print_table, reference_cells, run

FLAGS = ("--panels=4", "--set=search.evaluations=8", "--set=rates.max_drops=256")


def in_strips(buildings: GeoDataFrame) -> GeoDataFrame:
    strips = buildings.iloc[np.repeat(np.arange(len(buildings)), 10)].reset_index(drop=True)
    west, south, east, north = strips.bounds.to_numpy().T
    left, right = (west + (east - west) * (np.arange(len(strips)) % 10 + end) / 10 for end in (0, 1))
    return strips.set_geometry(shapely.intersection(strips.geometry, shapely.box(left, south, right, north)))


def rows(folder: Path) -> Iterator[list[object]]:
    cell = reference_cells()["Helsinki"]
    buildings = risgeo.plan(**cell, coverage_only=True).obstacles.query("kind == 'building'")
    buildings = buildings[["base_m", "height_m", "geometry"]]
    buildings.to_file(folder / "whole.gpkg")
    in_strips(buildings).to_file(folder / "strips.gpkg")
    cases = {
        "warm-up": {},
        "As it is": {},
        "Demand points": {"grid": 2 / 10**0.5},
        "Buildings": {"buildings": folder / "strips.gpkg"},
        "Elements": {"set": "radio.n_elements=40960"},
    }
    for name, change in cases.items():
        result = run("plan", cell | {"buildings": folder / "whole.gpkg"} | change, *FLAGS)
        if name != "warm-up":
            yield [name, result.summary["obstacles"]["used"], *result.stages()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Ten times", "Obstacles", *STAGES], rows(Path(folder)))

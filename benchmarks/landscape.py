"""What terrain and trees add to a cell's time."""

import risgeo
from benchmarks.common import data_folder, fastest, print_table, run

_BILBAO = ("bilbao", "buildings.gpkg", 200)
CELLS = {
    "Bilbao, town": (*_BILBAO, -2.97647, 43.30979),
    "Bilbao, slope": (*_BILBAO, -2.975, 43.311),
    "Gothenburg": ("gothenburg", "footprints.gpkg", 100, 11.963784, 57.706947),
}


def main() -> None:
    rows = []
    for name, (city, buildings, radius_m, lon, lat) in CELLS.items():
        folder = data_folder() / city
        level = {"buildings": folder / buildings, "lon": lon, "lat": lat}
        both = level | {"terrain": folder / "ground.tif", "canopy": folder / "canopy_height.tif"}
        inside = [
            fastest(risgeo.plan, **each, radius_m=radius_m, coverage_only=True, repeats=3)[0]
            for each in (level, both)
        ]
        coverage, rates = (
            [run("plan", each | {"radius": radius_m}, *flags).seconds for each in (level, both)]
            for flags in (["--coverage-only"], [])
        )
        rows.append([name, *(f"{b:.1f} / {a:.1f} s = {b / a:.2f}" for a, b in (coverage, rates, inside))])
    print_table(
        ("Cell", "Command, coverage only", "Command, with rates", "`risgeo.plan`, coverage only"), rows
    )

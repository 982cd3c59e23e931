"""Ten times the city: São Paulo laid side by side, beside the city alone. It takes about 45 minutes.

`python -m benchmarks.city DIR` keeps the inputs and results there.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import pandas
import psutil
import rasterio
from rasterio.transform import from_origin
from rasterio.warp import Resampling, reproject

from benchmarks.common import data_folder, print_table

_PIXEL_M = 250


def lay_out(folder: Path, shape: tuple[int, int]) -> None:
    """Copies of the buildings, stations and people, in rows and columns."""
    home = data_folder() / "sao_paulo"
    buildings, listed = (
        geopandas.read_file(home / "buildings.shp.zip", columns=[]),
        pandas.read_csv(home / "stations.csv"),
    )
    buildings = buildings.to_crs(crs := buildings.estimate_utm_crs())
    masts = geopandas.GeoSeries.from_xy(listed["lon"], listed["lat"], crs=4326).to_crs(crs)
    west, south, east, north = buildings.total_bounds
    size = np.ceil(np.array([north - south, east - west]) / _PIXEL_M).astype(int)
    people, placing = np.zeros(size, "float32"), from_origin(west, north, _PIXEL_M, _PIXEL_M)
    with rasterio.open(home / "ghs_pop_250m.tif") as raster:
        reproject(
            rasterio.band(raster, 1),
            people,
            dst_transform=placing,
            dst_crs=crs,
            dst_nodata=0,
            resampling=Resampling.bilinear,
        )
    people, stations = np.tile(people.clip(0), shape), []
    layout = {"height": people.shape[0], "width": people.shape[1], "count": 1, "dtype": people.dtype}
    with rasterio.open(folder / "people.tif", "w", crs=crs, transform=placing, **layout) as raster:
        raster.write(people, 1)
    for n, place in enumerate(np.ndindex(shape)):
        down, right = _PIXEL_M * size * place
        buildings.set_geometry(buildings.translate(right, -down)).to_file(
            folder / "buildings.gpkg", mode="a" if n else "w"
        )
        moved = masts.translate(right, -down).to_crs(4326)
        stations.append(listed.assign(id=listed["id"].astype(str) + f"-{n}", lon=moved.x, lat=moved.y))
    pandas.concat(stations).to_csv(folder / "stations.csv", index=False)


def plan(folder: Path) -> list[object]:
    files = {"buildings": "buildings.gpkg", "density": "people.tif", "stations": "stations.csv", "out": "out"}
    flags = [f"--{name}={folder / file}" for name, file in files.items()]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "risgeo", "network", *flags, "--coverage-only", "--overwrite"],
        stdout=subprocess.DEVNULL,
    )
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    seconds, cells = time.perf_counter() - start, pandas.read_csv(folder / "out/cells.csv")
    return [
        f"{(cells['status'] != 'failed').sum():,} of {len(cells):,}",
        f"{seconds:,.0f} s",
        f"{seconds / len(cells):.3f} s",
        f"{peak / 2**20:.0f} MiB",
        f"{(folder / 'out/map.html').stat().st_size / 1e6:.1f} MB",
        f"{cells['panels'].sum():,.0f}",
    ]


def main(home: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {shape: Path(home or scratch, "{} by {}".format(*shape)) for shape in ((1, 1), (2, 5))}
        for shape, folder in folders.items():
            if not (folder / "stations.csv").exists():
                folder.mkdir(parents=True, exist_ok=True)
                lay_out(folder, shape)
        header = ("Stations planned", "Time", "Per station", "Coordinator's memory", "Map", "Panels")
        print_table(header, map(plan, folders.values()))


if __name__ == "__main__":
    main(sys.argv[1])

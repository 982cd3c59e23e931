"""100,000 addresses in São Paulo, served on their roofs by 466 stations. It must stay under 2 GiB.

`python -m benchmarks.addresses N` takes only the N addresses nearest to the middle, with their stations.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import geopandas
import numpy as np
import pandas
import psutil
from scipy.spatial import KDTree

from benchmarks.common import data_folder, print_table

_ADDRESSES = 100_000
_NEAR_M = 150.0  # a station is planned if an address is this near


def lay_out(folder: Path, count: int) -> None:
    """Write a list with addresses in randomly chosen buildings, and the stations among them."""
    home, rng = data_folder() / "sao_paulo", np.random.default_rng(0)
    buildings = geopandas.read_file(home / "buildings.shp.zip", columns=[])
    buildings = buildings.to_crs(crs := buildings.estimate_utm_crs())
    listed = pandas.read_csv(home / "stations.csv")
    masts = geopandas.GeoSeries.from_xy(listed["lon"], listed["lat"], crs=4326).to_crs(crs).get_coordinates()
    points = buildings.representative_point().dropna()
    points = points[KDTree(masts).query(points.get_coordinates())[0] <= _NEAR_M]
    points = points.iloc[rng.choice(len(points), _ADDRESSES, replace=len(points) < _ADDRESSES)]
    points = points.iloc[
        np.argsort(np.hypot(*(points.get_coordinates() - masts.mean()).to_numpy().T))[:count]
    ]
    table = points.to_crs(4326).get_coordinates(ignore_index=True).set_axis(["lon", "lat"], axis=1)
    table.round(7).to_csv(folder / "addresses.csv", index_label="id")
    is_among = KDTree(points.get_coordinates()).query(masts)[0] <= _NEAR_M
    listed[is_among].to_csv(folder / "stations.csv", index=False)


def plan(folder: Path) -> list[object]:
    flags = [f"--buildings={data_folder() / 'sao_paulo/buildings.shp.zip'}", f"--out={folder / 'out'}"]
    flags += [f"--density={folder / 'addresses.csv'}", f"--stations={folder / 'stations.csv'}"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "risgeo", "network", *flags, "--preset=fwa", "--coverage-only"],
        stdout=subprocess.DEVNULL,
    )
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.1)
    summary = json.loads((folder / "out/summary.json").read_bytes())
    return [
        *(f"{summary['premises'][name]:,}" for name in ("total", "served_before", "served_after", "dropped")),
        f"{summary['stations']['planned']} of {sum(summary['stations'].values())}",
        f"{time.perf_counter() - start:,.0f} s",
        f"{peak / 2**20:,.0f} MiB",
    ]


def main(count: int = _ADDRESSES) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        lay_out(Path(scratch), count)
        counts = ("Addresses", "Served without devices", "With them", "Dropped", "Stations planned")
        print_table((*counts, "Time", "Memory of all processes"), [plan(Path(scratch))])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

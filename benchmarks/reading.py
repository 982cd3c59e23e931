"""Peak memory and time of reading one cell from a file, and from one ten times as large."""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import print_table

BUILDINGS, PIXELS = 30_000, 10_000_000


def write_inputs(folder: Path, factor: int) -> None:
    """A town of equal blocks on a lattice of 40 m, and a raster of 10 m, both centred on the station."""
    import geopandas
    import numpy as np
    import osmium
    import shapely
    from osmium.osm import mutable

    from tests import town

    half = round((BUILDINGS * factor) ** 0.5 / 2)
    x, y = np.mgrid[-half:half, -half:half].reshape(2, -1) * 40 + np.array([[town.X + 5], [town.Y + 5]])
    blocks = geopandas.GeoDataFrame(geometry=shapely.box(x, y, x + 30, y + 30), crs=town.CRS).to_crs(4326)
    for suffix in ("gpkg", "shp", "geojson"):
        blocks.to_file(folder / f"town.{suffix}")
    blocks.to_parquet(folder / "town.parquet", row_group_size=50_000)
    with osmium.SimpleWriter(folder / "town.osm.pbf") as writer:
        corners = blocks.get_coordinates().to_numpy().reshape(-1, 5, 2)[:, :4].reshape(-1, 2)
        for number, lonlat in enumerate(corners.tolist(), 1):
            writer.add_node(mutable.Node(id=number, location=tuple(lonlat)))
        for n in range(len(blocks)):
            writer.add_way(
                mutable.Way(id=n + 1, nodes=[4 * n + k for k in (1, 2, 3, 4, 1)], tags={"building": "yes"})
            )
    side = round((PIXELS * factor) ** 0.5)
    town.write_raster(folder / "people.tif", np.ones((side, side), "float32"))


def read(path: Path) -> tuple[float, float]:
    from tests import town

    start = time.perf_counter()
    source: dict[str, Any] = {"density__path" if path.suffix == ".tif" else "buildings": path}
    town.scene(cell__radius_m=200, **source)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10, time.perf_counter() - start


def rows(small: Path, large: Path) -> Iterator[list[object]]:
    # Each task gets a new process, and this one stays small, so that no peak is inherited.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(write_inputs, (small, 1))
        pool.apply(write_inputs, (large, 10))
        for name in ("people.tif", "town.osm.pbf", "town.gpkg", "town.shp", "town.geojson", "town.parquet"):
            (before, quick_s), (after, slow_s) = (
                pool.apply(read, (folder / name,)) for folder in (small, large)
            )
            memory = f"{before:.0f} / {after:.0f} MiB"
            yield [name.partition(".")[2], memory, f"{after / before:.2f}", f"{quick_s:.1f} / {slow_s:.1f} s"]


def main() -> None:
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        print_table(["Format", "Peak memory", "Ratio", "Time"], rows(Path(small), Path(large)))

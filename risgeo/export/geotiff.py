"""coverage.tif: people, server and SNR on the demand grid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from risgeo.geometry.grid import Grid
from risgeo.planning.outcome import Outcome

NODATA = -9999.0
BANDS = ("people", "server", "snr_db")


@dataclass(frozen=True)
class Rasters:
    grid: Grid
    crs: CRS
    bands: dict[str, NDArray[np.float32]]  # images, with NaN for nodata

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        demand, deployment = outcome.scene.demand, outcome.deployment
        values = (demand.people, deployment.server, deployment.snr_db)
        images = (demand.grid.paint(demand.squares, each, np.nan).astype(np.float32) for each in values)
        return cls(demand.grid, outcome.scene.footprints.crs, dict(zip(BANDS, images, strict=True)))

    @classmethod
    def read(cls, path: Path) -> Self:
        with rasterio.open(path) as raster:
            grid = Grid(raster.transform.c, raster.transform.f, raster.transform.a, raster.shape)
            images = raster.read(masked=True).filled(np.nan)
            return cls(grid, CRS.from_user_input(raster.crs), dict(zip(BANDS, images, strict=True)))

    def profile(self, count: int) -> dict[str, Any]:
        """What rasterio needs to write `count` of the bands."""
        size = {"height": self.grid.shape[0], "width": self.grid.shape[1], "count": count}
        place = {"crs": self.crs.to_wkt(), "transform": Affine(*self.grid.transform)}
        return size | place | {"dtype": "float32", "nodata": NODATA}

    def write(self, path: Path, demand_kind: str) -> None:
        # Built in memory because GDAL only logs some write errors, such as a full disk.
        with MemoryFile() as memory:
            with memory.open(driver="GTiff", compress="deflate", **self.profile(len(BANDS))) as raster:
                for number, (name, image) in enumerate(self.bands.items(), 1):
                    raster.write(np.nan_to_num(image, nan=NODATA), number)
                    raster.set_band_description(number, name)
                raster.update_tags(1, demand=demand_kind)
                raster.update_tags(2, legend="0 none, 1 station, 1+j panel j")
            path.write_bytes(memory.read())

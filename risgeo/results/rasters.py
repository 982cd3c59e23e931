"""coverage.tif and signal.tif, on the demand grid; and landscape.tif, on a wider one."""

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
from risgeo.optimise.deployment.service import NOBODY
from risgeo.pipeline.outcome import Outcome
from risgeo.propagation import kinds
from risgeo.results.pixels import pixels_of
from risgeo.results.summary.model import Summary

NODATA = -9999.0
COVERAGE, SIGNAL = ("people", "server", "snr_db"), ("station_snr_db", "chance", "path_kind")
LANDSCAPE = ("elevation_m", "tree_height_m")
BEST_SERVER = "best_server"  # the last band of a design's signal.tif
SERVED_SHARE = "served_share"  # the last band of coverage.tif, where a square holds floors or premises
FILES = {"coverage.tif": COVERAGE, "signal.tif": SIGNAL, "landscape.tif": LANDSCAPE}
_LEGENDS = {
    "server": "0 none, 1 station, 1+j panel j",
    BEST_SERVER: "0 none, n the station in row n of stations.geojson",
    "path_kind": ", ".join(f"{n} {key}" for n, key in enumerate(kinds.KEYS)),
}


def bands_of(file: str, summary: Summary) -> tuple[str, ...]:
    """Return the names of the bands in one of the `FILES`."""
    if file == "signal.tif" and summary.is_design:
        return *SIGNAL, BEST_SERVER
    if file == "coverage.tif" and summary.has_buildings:
        return *COVERAGE, SERVED_SHARE
    return FILES[file]


@dataclass(frozen=True)
class Rasters:
    """Named bands of shape (rows, columns) on one grid."""

    grid: Grid
    crs: CRS
    bands: dict[str, NDArray[np.float32]]  # images, with NaN for nodata; format 1 lacks those of signal.tif

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        """Return the bands of coverage.tif and signal.tif."""
        demand, deployment = outcome.receivers, outcome.deployment
        direct = outcome.coverage.best.snr
        values: tuple[Any, ...] = deployment.server, deployment.snr_db
        values += (
            10 * np.log10(np.where(direct > 0, direct, np.nan)),
            deployment.chance,
            outcome.coverage.best.path_kind,
        )
        named = dict(zip(COVERAGE[1:] + SIGNAL, values, strict=True))
        if outcome.design:
            row = np.argsort(outcome.station_order) + 1
            named[BEST_SERVER] = np.where(deployment.server == NOBODY, 0, row[deployment.station])
        pixels = pixels_of(outcome)
        images = {"people": pixels.spread(demand.people)}
        images |= {name: pixels.paint(each) for name, each in named.items()}
        if demand.positions:
            people, served = images["people"], pixels.spread(demand.people * (deployment.server != NOBODY))
            images[SERVED_SHARE] = np.divide(served, people, np.sign(images["server"]), where=people > 0)
        bands = {name: image.astype(np.float32) for name, image in images.items()}
        return cls(demand.grid, outcome.scene.footprints.crs, bands)

    @classmethod
    def read(cls, path: Path, summary: Summary) -> Self:
        """Read one of the `FILES`."""
        with rasterio.open(path) as raster:
            grid = Grid(raster.transform.c, raster.transform.f, raster.transform.a, raster.shape)
            images = raster.read(masked=True).filled(np.nan)
            return cls(
                grid,
                CRS.from_user_input(raster.crs),
                dict(zip(bands_of(path.name, summary), images, strict=True)),
            )

    def __or__(self, other: "Rasters") -> "Rasters":
        return Rasters(self.grid, self.crs, self.bands | other.bands)

    @property
    def served_share(self) -> NDArray[np.float32]:
        """Return the share of each square's people that is served."""
        return self.bands.get(SERVED_SHARE, np.sign(self.bands["server"]))

    @property
    def files(self) -> list[str]:
        """Return the names of the files whose bands are held."""
        return [name for name, bands in FILES.items() if bands[0] in self.bands]

    def profile(self, count: int) -> dict[str, Any]:
        """Return what rasterio needs to write `count` of the bands."""
        size = {"height": self.grid.shape[0], "width": self.grid.shape[1], "count": count}
        place = {"crs": self.crs.to_wkt(), "transform": Affine(*self.grid.transform)}
        return size | place | {"dtype": "float32", "nodata": NODATA}

    def write(self, path: Path, summary: Summary) -> None:
        """Write the one of the `FILES` that `path` names."""
        names = bands_of(path.name, summary)
        # Built in memory because GDAL only logs some write errors, such as a full disk.
        with MemoryFile() as memory:
            with memory.open(driver="GTiff", compress="deflate", **self.profile(len(names))) as raster:
                for number, name in enumerate(names, 1):
                    raster.write(np.nan_to_num(self.bands[name], nan=NODATA), number)
                    raster.set_band_description(number, name)
                    if name == "people":
                        raster.update_tags(number, demand=summary.demand)
                    elif name in _LEGENDS:
                        raster.update_tags(number, legend=_LEGENDS[name])
            path.write_bytes(memory.read())

"""coverage.tif: people, server and SNR on the demand grid."""

from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from risgeo.outcome import Outcome

NODATA = -9999.0


def write_coverage(outcome: Outcome, path: Path) -> None:
    demand, deployment = outcome.scene.demand, outcome.deployment
    bands = {
        "people": demand.people,
        "server": deployment.server,
        "snr_db": np.nan_to_num(deployment.snr_db, nan=NODATA),
    }
    # Built in memory because GDAL only logs some write errors, such as a full disk.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=demand.grid.shape[0],
            width=demand.grid.shape[1],
            count=len(bands),
            dtype="float32",
            crs=outcome.scene.footprints.crs.to_wkt(),
            transform=Affine(*demand.grid.transform),
            nodata=NODATA,
            compress="deflate",
        ) as raster:
            for number, (name, values) in enumerate(bands.items(), 1):
                raster.write(demand.grid.paint(demand.squares, values, NODATA).astype(np.float32), number)
                raster.set_band_description(number, name)
            raster.update_tags(1, demand=outcome.scene.provenance.demand)
            raster.update_tags(2, legend="0 none, 1 station, 1+j panel j")
        path.write_bytes(memory.read())

"""The ray-traced reference maps, and how a map is scored against one."""

from typing import NamedTuple

import geopandas
import numpy as np
import rasterio
from scipy.signal import convolve2d

import risgeo

MAPS = ("helsinki", "manhattan", "nantes", "nantes_roof")
EFFECTS = {  # by band
    "reflections": {"reflections": 6, "diffraction": False, "scattering": 0, "clutter_db_per_m": 0},
    "all": {"clutter_db_per_m": 0},
}
FLOOR_DB = 150


class Reference(NamedTuple):
    obstacles: geopandas.GeoDataFrame
    source: tuple
    targets: np.ndarray  # the squares that have a value
    frequency_hz: float
    bands: dict  # losses by the name of their effects, NaN near obstacles
    bounds: tuple

    @classmethod
    def read(cls, folder, name):
        with rasterio.open(folder / "traced" / f"{name}.tif") as raster:
            tags, bands = raster.tags(), raster.read()
            x, y = raster.xy(*np.nonzero(~np.isnan(bands[0])))
            return cls(
                geopandas.read_parquet(folder / "traced" / f"{name.removesuffix('_roof')}.parquet"),
                tuple(float(tags[key]) for key in ("x", "y", "height_m")),
                np.column_stack([x, y, np.full(len(x), 1.5)]),
                float(tags["frequency_hz"]),
                dict(zip(EFFECTS, bands, strict=False)),
                tuple(raster.bounds),
            )

    def traced(self, effects):
        """risgeo's map on the same squares."""
        image, settings = self.bands["reflections"].astype(float), {"propagation": EFFECTS[effects]}
        image[~np.isnan(image)] = risgeo.path_loss(
            self.obstacles, self.source, self.targets, self.frequency_hz, settings
        )
        return image


def blurred_db(loss_db):
    """The power averaged over each square and its eight neighbours, as a loss up to the floor."""
    power, count = (
        convolve2d(each, np.ones((3, 3)), "same")
        for each in (np.nan_to_num(10 ** (loss_db / -10.0)), ~np.isnan(loss_db))
    )
    return np.where(
        np.isnan(loss_db), np.nan, -10 * np.log10((power / count.clip(1)).clip(10 ** (-FLOOR_DB / 10)))
    )


def agreement(ours_db, theirs_db):
    """Of the squares that either map reaches, the share where they are within 3 dB."""
    ours_db, theirs_db = blurred_db(ours_db), blurred_db(theirs_db.astype(float))
    return np.mean(np.abs(ours_db - theirs_db)[np.minimum(ours_db, theirs_db) < FLOOR_DB - 0.01] < 3)

"""Resampling a density raster of any CRS onto the demand grid."""

from functools import cache, partial

import numpy as np
from rasterio.warp import Resampling

from risgeo.geometry.grid import Grid
from risgeo.inputs.demand.bands import Band
from risgeo.inputs.demand.pixels import RasterCut
from risgeo.support.arrays import Floats, Ints


def raster_bands(cut: RasterCut, grid: Grid, notes: list[str]) -> list[Band]:
    """Return a band of demand for each band of the raster. Reading one may add to `notes`."""
    label = cut.path.name

    @cache
    def pixel_numbers(n: int) -> Ints:
        """Return the pixel of piece n that each square lies in, counted from 1, or 0 for none."""
        piece = cut.pieces[n]
        shape = piece.pixels.height, piece.pixels.width
        numbers = 1.0 + np.arange(shape[0] * shape[1]).reshape(shape)
        return piece.warp(numbers, grid, Resampling.nearest).astype(np.int64)

    def read(band: int) -> tuple[Floats, Ints]:
        people, zones = np.zeros(len(grid.centres)), np.zeros(len(grid.centres), np.int64)
        for n, (values, usable, has_fills) in enumerate(cut.counts(band)):
            # GDAL's `sum` shares each pixel among the squares by exact area, so people are conserved.
            people += cut.pieces[n].warp(values, grid, Resampling.sum) * cut.scale
            numbers = pixel_numbers(n)
            zones = np.where(np.append(False, usable)[numbers], zones.max() + numbers, zones)
            if has_fills:
                notes.append(
                    f"{label} holds negative or fill values that it does not declare; nobody is put there."
                )
        return people, zones

    return [Band(name, partial(read, band)) for band, name in enumerate(cut.names)]

"""A station's SNR over the ground, from which other cells take its interference and their best server."""

import io
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import transformer
from risgeo.support.arrays import Floats, Ints

_STEP_DB = 0.01
_NOTHING = np.iinfo(np.int16).min
_LEAST_SNR = 1e-10


@dataclass(frozen=True)
class SnrMap:
    """One station's SNR on a grid, at the height of outdoor users."""

    epsg: int
    grid: Grid
    levels: NDArray[np.int16]  # (2, n_rows, n_columns): its SNR and, within its radius, the spread; in steps
    over_downlink: float  # its uplink's SNR

    @classmethod
    def of(cls, crs: CRS, grid: Grid, squares: Ints, snr: Floats, spread_db: Floats, uplink: float) -> Self:
        """Return the map of values on some squares. The spread is NaN past the station's radius."""
        snr_db = np.where(snr > _LEAST_SNR, 10 * np.log10(np.maximum(snr, _LEAST_SNR)), np.nan)
        levels = [
            grid.paint(squares, np.nan_to_num(np.round(each / _STEP_DB), nan=_NOTHING), _NOTHING)
            for each in (snr_db, spread_db)
        ]
        return cls(crs.to_epsg() or 0, grid, np.array(levels, np.int16), uplink)

    def at(self, xy: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """Return the SNR as a ratio at (n, 2) points, and the spread in dB, which is NaN past the radius."""
        if crs.to_epsg() != self.epsg:
            xy = np.column_stack(transformer(crs, CRS.from_epsg(self.epsg)).transform(*xy.T))
        square = self.grid.square_at(xy)
        steps = np.hstack([self.levels.reshape(2, -1), [[_NOTHING]] * 2])[:, square]
        snr_db, spread_db = np.where(steps == _NOTHING, np.nan, _STEP_DB * steps)
        return np.nan_to_num(10 ** (snr_db / 10)), spread_db

    def over(self, area: shapely.Geometry, crs: CRS) -> Self:
        """Return only the squares that a cell needs."""
        grid, bounds = self.grid, transformer(crs, CRS.from_epsg(self.epsg)).transform_bounds(*area.bounds)
        corners = (np.reshape(bounds, (2, 2)) - (grid.west_m, grid.north_m)) * (1, -1) / grid.spacing_m
        (left, bottom), (right, top) = (corners + np.array([[-1, 2], [2, -1]])).astype(int).clip(0).tolist()
        levels = self.levels[:, top:bottom, left:right].copy()
        corner = grid.west_m + left * grid.spacing_m, grid.north_m - top * grid.spacing_m
        return replace(self, grid=Grid(*corner, grid.spacing_m, levels.shape[1:]), levels=levels)

    def encoded(self) -> bytes:
        frame = [self.epsg, self.grid.west_m, self.grid.north_m, self.grid.spacing_m, self.over_downlink]
        np.savez_compressed(buffer := io.BytesIO(), frame=frame, levels=self.levels)
        return buffer.getvalue()

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            (epsg, west_m, north_m, spacing_m, over_downlink), levels = (
                stored["frame"].tolist(),
                stored["levels"],
            )
            return cls(int(epsg), Grid(west_m, north_m, spacing_m, levels.shape[1:]), levels, over_downlink)

"""Windows of height rasters in their own CRS, and resampling them onto a grid in the scene's metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.transform import Affine
from scipy import ndimage

from risgeo.geometry.grid import MAX_SQUARES, Grid
from risgeo.inputs.crs import Window, transformer
from risgeo.support.arrays import Bools, Floats

_EXACT_EVERY = 32  # nodes. Between them, a projection is linear to well under a millimetre.


@dataclass(frozen=True)
class Patch:
    """A window of a height raster, in its own CRS."""

    values_m: NDArray[np.float32]  # NaN in voids
    transform: Affine
    crs: CRS
    scene_crs: CRS
    pixel_m: float  # the longer side, before any thinning

    def pixels_at(self, x: Floats, y: Floats) -> Floats:
        """Return the row and column of scene points, (2, ...), with 0 at the first pixel's centre."""
        east, north = transformer(self.scene_crs, self.crs).transform(x, y)
        back = ~self.transform
        rows, columns = back.d * east + back.e * north + back.f, back.a * east + back.b * north + back.c
        return np.array([rows, columns]) - 0.5

    def pixel_sides_m(self, xy: Sequence[float]) -> tuple[float, float]:
        at = self.pixels_at(xy[0] + np.array([0, 0.1, 0]), xy[1] + np.array([0, 0, 0.1]))
        per_m = np.hypot(*(10 * (at[:, 1:] - at[:, :1])).T)
        return tuple(np.where(np.isfinite(per_m) & (per_m > 0), 1 / per_m, 1.0).round(3).tolist())

    def pixels_of(self, grid: Grid) -> Floats:
        """Return the raster's row and column at each node of a grid, (2, n_rows, n_columns)."""
        rows, columns = (np.arange(0, count + _EXACT_EVERY, _EXACT_EVERY) for count in grid.shape)
        x, y = grid.west_m + (columns + 0.5) * grid.spacing_m, grid.north_m - (rows + 0.5) * grid.spacing_m
        exact = self.pixels_at(*np.meshgrid(x, y))
        down, across = (
            np.maximum(1 - np.abs(np.arange(count)[:, None] - known) / _EXACT_EVERY, 0)
            for count, known in zip(grid.shape, (rows, columns), strict=True)
        )
        return down @ exact @ across.T

    def covers(self, pixels: Floats) -> Bools:
        n_rows, n_columns = self.values_m.shape
        return (pixels >= -0.5).all(axis=0) & (pixels[0] <= n_rows - 0.5) & (pixels[1] <= n_columns - 0.5)

    def nearest_m(self, pixels: Floats) -> Floats:
        """Return the nearest pixel's value, or NaN beyond the edge."""
        values_m = ndimage.map_coordinates(self.values_m, pixels, order=0, mode="nearest")
        return np.where(self.covers(pixels), values_m, np.nan)


def grid_over(window: Window, pixel_m: float) -> Grid:
    """Return a grid of 1 m, or of 2 m for coarser pixels, or wider if it would have too many squares."""
    least_m = math.ceil(1.02 * math.sqrt(window.area.envelope.area / MAX_SQUARES))
    return Grid.covering(window.area, float(max(1 if pixel_m < 2 else 2, least_m)))


def sampled(patches: Sequence[Patch], grid: Grid) -> tuple[Floats, Bools]:
    """Return each node's nearest pixel in the first patch that has one, or NaN, and where any reaches."""
    values_m, is_covered = np.full(grid.shape, np.nan), np.zeros(grid.shape, bool)
    for patch in patches:
        pixels = patch.pixels_of(grid)
        values_m = np.where(np.isnan(values_m), patch.nearest_m(pixels), values_m)
        is_covered |= patch.covers(pixels)
    return values_m, is_covered


def mosaic_patches(patches: Sequence[Patch]) -> tuple[Patch, ...]:
    """Mosaic the patches that share a pixel grid, so that no seam shows. The finest come first."""
    groups: list[list[Patch]] = []
    for patch in sorted(patches, key=lambda each: round(each.pixel_m, 1)):
        if group := next((each for each in groups if _offset(each[0], patch) is not None), None):
            group.append(patch)
        else:
            groups.append([patch])
    return tuple(map(_mosaic, groups))


def _offset(first: Patch, other: Patch) -> tuple[int, int] | None:
    """Return the offset in whole rows and columns, or None if the pixel grids are not aligned."""
    shift = ~first.transform @ other.transform
    row, column = round(shift.f), round(shift.c)
    is_aligned = first.crs == other.crs and shift.almost_equals(Affine.translation(column, row), 1e-3)
    return (row, column) if is_aligned else None


def _mosaic(group: Sequence[Patch]) -> Patch:
    starts = np.array([_offset(group[0], each) for each in group])
    low, ends = starts.min(axis=0), starts + [each.values_m.shape for each in group]
    values_m = np.full(ends.max(axis=0) - low, np.nan, np.float32)
    for patch, (top, left), (bottom, right) in zip(group, starts - low, ends - low, strict=True):
        part = values_m[top:bottom, left:right]
        np.copyto(part, patch.values_m, where=np.isnan(part))
    return replace(group[0], values_m=values_m, transform=group[0].transform @ Affine.translation(*low[::-1]))

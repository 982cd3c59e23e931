"""Building a terrain model without gaps, from pixels that may have voids."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import QhullError

from risgeo.geometry.grid import Grid
from risgeo.geometry.terrain import Terrain
from risgeo.inputs.tables.nodata import CLIFF_M
from risgeo.inputs.terrain.patches import Patch
from risgeo.inputs.terrain.tiles import HeightCutout
from risgeo.support.arrays import Bools, Floats

COARSE_M = 10.0
_MANY_VOIDS = 0.5  # Voids may cover this share of the cell, since lidar has them under all buildings.
_MOST_RIM = 20_000  # Voids are filled from about this many pixels at most.


def terrain_of(cutout: HeightCutout, grid: Grid, in_cell: Bools, notes: list[str]) -> Terrain | None:
    """Resample a cutout onto the grid as terrain. Return None if no pixel in the cell has a value."""
    name, elevation_m, pixel_m = Path(cutout.name).name, np.full(grid.shape, np.nan), 0.0
    is_known, is_covered = np.zeros(grid.shape, bool), np.zeros(grid.shape, bool)
    for patch in map(_without_false_zeros, cutout.patches):
        if np.isnan(patch.values_m).all():
            continue
        pixels = patch.pixels_of(grid)
        is_new = ~np.isnan(patch.nearest_m(pixels)) & ~is_known
        values_m = ndimage.map_coordinates(fill_voids(patch.values_m), pixels, order=1, mode="nearest")
        is_better = is_new | np.isnan(elevation_m) | (patch.covers(pixels) & ~is_covered)
        elevation_m = np.where(is_better, values_m, elevation_m)
        is_known, is_covered = is_known | is_new, is_covered | patch.covers(pixels)
        pixel_m = max(pixel_m, patch.pixel_m * is_new[in_cell].any())
    if not (is_known[in_cell].any() or (is_known.any() and is_covered[in_cell].any())):
        return None
    if (beyond := np.mean(~is_covered[in_cell])) > 0:
        notes.append(
            f"The cell reaches past the edge of {name}, with {max(beyond, 0.01):.0%} of its area. The ground "
            "there is taken from that edge. Add the next tile to --terrain."
        )
    voids = np.mean((is_covered & ~is_known)[in_cell])
    if voids > (0 if pixel_m > COARSE_M else _MANY_VOIDS):
        notes.append(
            f"{name} has voids over {max(voids, 0.01):.0%} of the cell. They are filled from their rims."
        )
    return Terrain.of(grid, elevation_m, pixel_m or cutout.patches[0].pixel_m)


def fill_voids(values_m: NDArray[np.float32]) -> Floats:
    """Fill voids by linear interpolation from their rims, and with the nearest value beyond those."""
    if not (is_void := np.isnan(values_m)).any():
        return values_m.astype(float)
    from scipy.interpolate import LinearNDInterpolator  # slow to import

    nearest = ndimage.distance_transform_edt(is_void, return_distances=False, return_indices=True)
    whole = values_m[tuple(nearest)].astype(float)
    rim = np.argwhere(ndimage.binary_dilation(is_void, np.ones((3, 3), bool)) & ~is_void)
    rim = rim[:: len(rim) // _MOST_RIM + 1]
    try:
        between = LinearNDInterpolator(rim, whole[tuple(rim.T)])(np.argwhere(is_void))
    except QhullError:  # the rim is one line
        return whole
    whole[is_void] = np.where(np.isnan(between), whole[is_void], between)
    return whole


def _without_false_zeros(patch: Patch) -> Patch:
    """Clipping a raster leaves zeros that it does not declare as voids."""
    values_m = patch.values_m
    others = values_m[(values_m != 0) & ~np.isnan(values_m)]
    if len(others) and others.min() > CLIFF_M:
        return replace(patch, values_m=np.where(values_m == 0, np.float32(np.nan), values_m))
    return patch

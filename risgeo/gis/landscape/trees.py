"""The height and density of trees, from a canopy raster and from OpenStreetMap."""

from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from rasterio.features import rasterize
from rasterio.transform import Affine

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.gis.landscape.ground import COARSE_M
from risgeo.gis.landscape.tiles import Cutout
from risgeo.scenario.settings import Trees
from risgeo.support.arrays import Bools, Floats

LEAST_M = 2.0  # lower things are street clutter
_TALLEST_M = 120.0


def mapped_trees(trees: GeoDataFrame, grid: Grid, options: Trees) -> tuple[Floats, Bools]:
    """Images of their height and of where they keep their leaves. Where crowns meet, the taller counts."""
    stated = trees["height_m"].to_numpy(float)
    height_m = np.where((stated > 0) & (stated <= _TALLEST_M), stated, options.height_m)
    shapes, order = trees.geometry.to_numpy(), np.argsort(height_m, kind="stable")
    crowns = shapely.buffer(shapes, trees["radius_m"].to_numpy(float), quad_segs=4)
    drawn = [(crowns[n], n + 1) for n in order if not crowns[n].is_empty]
    tree = np.zeros(grid.shape, np.int32)
    if drawn:
        rasterize(drawn, out=tree, transform=Affine(*grid.transform))
    return np.append(0.0, height_m)[tree], np.append(False, trees["evergreen"].to_numpy(bool))[tree]


def checked_canopy(height_m: Floats, cutout: Cutout, notes: list[str]) -> Floats:
    """An image in which voids are no trees."""
    name, known = Path(cutout.name).name, height_m[~np.isnan(height_m)]
    tall = known[known >= LEAST_M]
    if len(tall) and np.median(tall) > _TALLEST_M:
        raise InputError(
            f"The canopy file {cutout.name} holds values around {np.median(tall):.0f} m, which no tree "
            "reaches. Give heights above the ground, not elevations, or set canopy.unit."
        )
    if not len(tall):
        notes.append(
            f"{name} has no tree of {LEAST_M:g} m or more around the cell. "
            "--canopy takes heights above the ground, not a mask or a share."
        )
    if (pixel_m := cutout.patches[0].pixel_m) >= COARSE_M:
        notes.append(
            f"{name} has pixels of {pixel_m:.0f} m, too coarse to tell a street from its trees. "
            "Give a finer --canopy where trees decide the plan."
        )
    return np.where(height_m <= _TALLEST_M, height_m, 0.0)

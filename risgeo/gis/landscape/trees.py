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
_STRAY = 0.002  # of the crowns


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
    if len(over := tall[tall > _TALLEST_M]):
        notes.append(
            f"{name} has values over {_TALLEST_M:g} m, which no tree reaches, in "
            f"{max(len(over) / len(tall), 0.01):.0%} of its crowns around the cell. They count as open "
            f"ground. {_cause(over, len(tall))}"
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


def _cause(over_m: Floats, n_tall: int) -> str:
    """Of values that are too high for trees, with the fix."""
    if not np.ptp(over_m):
        return f"All are {over_m[0]:g}, likely a mark for no value: declare it as the file's nodata."
    if len(over_m) <= _STRAY * n_tall:
        return "They are likely stray returns, of birds or masts: clip them from the file."
    unit = "dm" if np.percentile(over_m, 99) <= 10 * _TALLEST_M / 2 else "cm"
    return (
        f"The unit is likely wrong: set canopy.unit={unit} or ft. If it is right, the file holds elevations "
        "or towers: give the height of trees alone, above the ground."
    )

"""The height and density of trees, from a canopy raster and from OpenStreetMap."""

import re
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from rasterio.features import rasterize
from rasterio.transform import Affine

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.inputs.terrain.dtm import COARSE_M
from risgeo.inputs.terrain.tiles import HeightCutout
from risgeo.scenario.settings import Trees
from risgeo.support.arrays import Bools, Floats

LEAST_M = 2.0  # lower things are street clutter
_TALLEST_M = 120.0
_STRAY = 0.002  # Too-high values in no more than this share of the crowns are stray returns.
_RARE_M, _MANY_RARE = 55.0, 0.05  # Few urban trees reach this height, so this share of them is suspect.
_MOST_CODES, _MOST_CLASSES = 3, 16
_LEAST_OPEN = 0.2  # A canopy leaves this share of the ground open, but a map of classes does not.
_COVER_NAME = re.compile(r"cover|densit|percent|(?<![a-z])(tcd|tcc|pct)(?![a-z])")


def mapped_trees(trees: GeoDataFrame, grid: Grid, options: Trees) -> tuple[Floats, Bools]:
    """Rasterise the trees' heights, and which are evergreen. Where crowns meet, the taller counts."""
    stated = trees["height_m"].to_numpy(float)
    height_m = np.where((stated > 0) & (stated <= _TALLEST_M), stated, options.height_m)
    shapes, order = trees.geometry.to_numpy(), np.argsort(height_m, kind="stable")
    crowns = shapely.buffer(shapes, trees["radius_m"].to_numpy(float), quad_segs=4)
    drawn = [(crowns[n], n + 1) for n in order if not crowns[n].is_empty]
    tree = np.zeros(grid.shape, np.int32)
    if drawn:
        rasterize(drawn, out=tree, transform=Affine(*grid.transform))
    return np.append(0.0, height_m)[tree], np.append(False, trees["evergreen"].to_numpy(bool))[tree]


def checked_canopy(height_m: Floats, cutout: HeightCutout, notes: list[str]) -> Floats:
    """Return canopy heights with voids and codes as open ground, and warn of implausible ones."""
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
    is_code = _is_code(height_m, tall)
    if is_code.any():
        notes.append(
            f"{name} holds {_in_words(height_m[is_code])} around the cell. Maps of tree height use such "
            "codes for water, ice or no data, so they count as open ground."
        )
    if not len(over) or not np.ptp(over):
        notes += _not_heights(name, height_m[~is_code & ~(height_m > _TALLEST_M)])
    if not len(tall):
        notes.append(
            f"{name} has no tree of {LEAST_M:g} m or more around the cell"
            + (f", only {_in_words(known)}. " if len(known) else ". ")
            + "--canopy takes heights above the ground, not a mask or a share."
        )
    if (pixel_m := cutout.patches[0].pixel_m) >= COARSE_M:
        notes.append(
            f"{name} has pixels of {pixel_m:.0f} m, too coarse to tell a street from its trees. "
            "Give a finer --canopy where trees decide the plan."
        )
    return np.where((height_m <= _TALLEST_M) & ~is_code, height_m, 0.0)


def _is_code(height_m: Floats, tall_m: Floats) -> Bools:
    """Find the codes just over 100, such as 101 for water, which stand alone up there."""
    marks = np.unique(tall_m[(tall_m > 100) & (tall_m <= _TALLEST_M)])
    are_codes = len(marks) <= _MOST_CODES and not (marks % 1).any()
    return np.isin(height_m, marks if are_codes else [])


def _not_heights(name: str, values: Floats) -> list[str]:
    """Warn of values that a tree could reach, but that look like percent cover or class codes."""
    if not len(tall := values[values >= LEAST_M]):
        return []
    distinct, plain = np.unique(tall), name.lower()
    # Heights in whole metres take nearly every value in their range, and codes only a few.
    are_codes = 1 < len(distinct) <= min(_MOST_CLASSES, np.ptp(distinct) / 2) and not (distinct % 1).any()
    if are_codes and len(tall) > (1 - _LEAST_OPEN) * len(values):
        reason = "They leave almost no ground open, and look like the class codes of a land cover map"
    elif np.mean(tall > _RARE_M) > _MANY_RARE:
        reason = f"Few trees pass {_RARE_M:g} m, so these may be percent cover, class codes or feet"
    elif _COVER_NAME.search(plain) and not re.search("height|chm", plain):
        reason = "By its name, they may be percent cover or class codes"
    else:
        return []
    return [
        f"{name} holds {_in_words(tall)} around the cell, read as heights of trees in metres. {reason}. "
        "Give --canopy the height of the trees, or set canopy.unit."
    ]


def _in_words(values: Floats) -> str:
    distinct = np.unique(values)
    if len(distinct) > _MOST_CLASSES // 2:
        return f"values from {distinct[0]:.3g} to {distinct[-1]:.3g}"
    return f"the value{'s' if len(distinct) > 1 else ''} {', '.join(f'{each:.3g}' for each in distinct)}"


def _cause(over_m: Floats, n_tall: int) -> str:
    """Explain values that are too high for trees, and give the fix."""
    if not np.ptp(over_m):
        return f"All are {over_m[0]:g}, likely a mark for no value: declare it as the file's nodata."
    if len(over_m) <= _STRAY * n_tall:
        return "They are likely stray returns, of birds or masts: clip them from the file."
    unit = "dm" if np.percentile(over_m, 99) <= 10 * _TALLEST_M / 2 else "cm"
    return (
        f"The unit is likely wrong: set canopy.unit={unit} or ft. If it is right, the file holds elevations "
        "or towers: give the height of trees alone, above the ground."
    )

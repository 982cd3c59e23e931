"""A density raster, in any CRS, as people on the demand grid."""

import math
import re
import warnings
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window as Pixels

from risgeo.arrays import Bools, Floats
from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.gis.crs import Box, Window, choose_crs, transformer
from risgeo.scenario.settings import Density
from risgeo.userfiles import require_file

_MAX_PIXELS = 25_000_000
_FILL_FROM = 2**31 - 128  # the int32 maximum, as float32 rounds it down


def read_density(path: Path, options: Density, grid: Grid, window: Window) -> tuple[Floats, list[str]]:
    """People in each square of the grid, (n_squares,), and warnings. `window` is the cell."""
    require_file(path, "density")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path) as raster:
                return _resample(raster, path, options, grid, window)
    except RasterioError as error:
        raise InputError(
            f"The density file {path} cannot be read as a raster: it is damaged, cut short or of another "
            "kind. Export it again as a GeoTIFF."
        ) from error


def _resample(
    raster: DatasetReader, path: Path, options: Density, grid: Grid, window: Window
) -> tuple[Floats, list[str]]:
    if raster.transform.is_identity or raster.transform.is_degenerate or not raster.count:
        raise InputError(f"{path} is not georeferenced. Export it as a GeoTIFF with its position.")
    crs = choose_crs(raster.crs and raster.crs.to_wkt(), options.crs, str(path), "density.crs")
    extent = _apply(raster.transform, (0, 0, raster.width, raster.height))
    window.overlap(extent, crs, str(path))
    pixels = _pixels_under(raster, transformer(window.crs, crs).transform_bounds(*grid.bounds), path)
    bands, notes = _choose_bands(raster, options.band, path)
    values, valid, fills = _mean_of_bands(raster, bands, pixels)

    def warp(image: Floats, how: Resampling) -> Floats:
        warped = np.zeros(grid.shape)
        source = raster.transform @ Affine.translation(pixels.col_off, pixels.row_off)
        reproject(
            image,
            warped,
            src_transform=source,
            src_crs=crs.to_wkt(),
            dst_transform=Affine(*grid.transform),
            dst_crs=window.crs.to_wkt(),
            resampling=how,
        )
        return warped.ravel()

    # GDAL's `sum` shares each pixel among the squares by exact area, so people are conserved.
    people = warp(values, Resampling.sum)
    if options.unit == "per_km2":
        people *= _pixel_area_m2(raster, crs, window) / 1e6
    in_cell = grid.within(window.area)
    if in_cell.any() and not people[in_cell].any():
        raise window.mismatch(f"{path} holds no people in the cell", extent, crs)

    source_pixel = warp((np.arange(values.size).reshape(values.shape) + 1.0) * valid, Resampling.nearest)[
        in_cell
    ]
    if fills:
        notes.append(
            f"{path.name} holds negative or fill values that it does not declare; nobody is put there."
        )
    if (source_pixel == 0).any():
        share = (source_pixel == 0).mean()
        notes.append(f"{path.name} has no data for {share:.1%} of the cell; nobody is put there.")
    elif len(np.unique(source_pixel)) == 1:
        notes.append(f"The cell lies within one pixel of {path.name}, so its demand is uniform.")
    return people, notes


def _apply(transform: Affine, box: Box) -> Box:
    """The box around a transformed box."""
    x, y = np.array([box[0], box[0], box[2], box[2]]), np.array([box[1], box[3], box[1], box[3]])
    x, y = transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f
    return x.min(), y.min(), x.max(), y.max()


def _pixels_under(raster: DatasetReader, box: Box, path: Path) -> Pixels:
    left, top, right, bottom = _apply(~raster.transform, box)
    left, top = (
        min(max(math.floor(v) - 1, 0), n - 1) for v, n in ((left, raster.width), (top, raster.height))
    )
    width = max(min(math.ceil(right) + 1, raster.width) - left, 1)
    height = max(min(math.ceil(bottom) + 1, raster.height) - top, 1)
    if width * height > _MAX_PIXELS:
        raise InputError(
            f"{path} has {width * height:,} pixels over the cell, and the limit is {_MAX_PIXELS:,}. "
            "Sum it to coarser pixels first, for example with gdalwarp -r sum."
        )
    return Pixels(left, top, width, height)


def _pixel_area_m2(raster: DatasetReader, crs: CRS, window: Window) -> float:
    """The ground area of a pixel at the cell, from a square metre's size in the raster's units."""
    x, y = window.area.centroid.coords[0]
    u, v = np.array(transformer(window.crs, crs).transform([x, x + 1, x], [y, y, y + 1]))
    return abs(raster.transform.determinant / ((u[1] - u[0]) * (v[2] - v[0]) - (u[2] - u[0]) * (v[1] - v[0])))


def _choose_bands(raster: DatasetReader, wanted: str | None, path: Path) -> tuple[list[int], list[str]]:
    """A band by number or name, or a range `first-last` of either; all by default."""
    if wanted is None:
        note = f"Demand is the mean of the {raster.count} bands of {path.name}. Choose with --band."
        return list(raster.indexes), [note] * (raster.count > 1)
    known = {name.lower(): n for n, name in enumerate(raster.descriptions, 1) if name}
    known |= {str(n): n for n in raster.indexes}
    text = wanted.strip().lower()
    ends = [text] if text in known else re.split(r"\s*(?:-|:|\.\.)\s*", text)
    if len(ends) > 2 or not all(end in known for end in ends) or known[ends[0]] > known[ends[-1]]:
        names = ", ".join(name for name in raster.descriptions if name)
        raise InputError(
            f"{path} has no band {wanted}. Give --band a number from 1 to {raster.count}, a range such as "
            f"1-{raster.count}" + (f", or one of the names {names}." if names else ".")
        )
    return list(range(known[ends[0]], known[ends[-1]] + 1)), []


def _mean_of_bands(raster: DatasetReader, bands: list[int], pixels: Pixels) -> tuple[Floats, Bools, bool]:
    """The mean with nodata as 0, where any band has data, and whether undeclared fill values occur."""
    total = np.zeros((pixels.height, pixels.width))
    valid, fills = np.zeros(total.shape, bool), False
    for band in bands:
        stored = raster.read(band, window=pixels, masked=True, out_dtype="float64")
        values = stored.data * raster.scales[band - 1] + raster.offsets[band - 1]
        declared = np.ma.getmaskarray(stored)
        usable = ~declared & (values >= 0) & (stored.data < _FILL_FROM)
        total += np.where(usable, values, 0)
        valid |= usable
        fills |= bool((~usable & ~declared).any())
    return total / len(bands), valid, fills

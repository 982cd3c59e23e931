"""Opening a raster, and finding its pixels over a cell. A `role` is also the name of its settings."""

import math
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, MemoryFile
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window as Pixels

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import WGS84, Box, Window, choose_crs, transformer, utm_zone
from risgeo.inputs.formats import offline
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.xyz import read_grid
from risgeo.support.arrays import Floats
from risgeo.support.process import ignored_warnings


@contextmanager
def open_raster(member: Member, variable: str | None, role: str = "density") -> Iterator[DatasetReader]:
    """Open a raster, or the chosen variable of a container such as NetCDF."""
    path, is_vrt = member.shown, member.suffix == ".vrt"
    if is_vrt:
        offline.check_sources(member.path, path)
    source = _as_geotiff(member, role) if member.suffix == ".xyz" else member.path
    try:
        with ignored_warnings(), rasterio.Env(**offline.NO_NETWORK) as env:
            drivers = ["VRT"] if is_vrt else sorted(env.drivers().keys() - offline.REMOTE_DRIVERS)
            with DatasetReader(str(source), driver=drivers) as raster:
                if raster.count:
                    yield raster
                    return
                inner = {name.rpartition(":")[2].lstrip("/"): name for name in raster.subdatasets}
            inner = {key: name for key, name in inner.items() if not key.endswith(("_bnds", "_bounds"))}
            if (variable is None and len(inner) != 1) or (variable is not None and variable not in inner):
                raise InputError(
                    f"{path} has the variables {', '.join(inner)}. Choose one with --set {role}.layer=NAME."
                )
            with rasterio.open(inner[variable or next(iter(inner))]) as raster:
                yield raster
    except RasterioError as error:
        if member.suffix == ".hgt" and not re.match(r"[NS]\d\d[EW]\d{3}", source.name, re.IGNORECASE):
            raise InputError(
                f"The {role} file {path} is an SRTM tile, whose position is in its name only. Give it back "
                "the name of its south-west corner, such as N50E009.hgt."
            ) from error
        raise InputError(
            f"The {role} file {path} cannot be read as a raster: it is damaged, cut short or of another "
            "kind. Export it again as a GeoTIFF."
        ) from error


def _as_geotiff(member: Member, role: str) -> Path:
    """Convert XYZ text once. GDAL's own driver takes only some names, separators and orders of rows."""
    if member.path not in member.scratch.converted:
        shown = member.shown if member.name == member.shown.name else member.shown / member.name
        grid = read_grid(member.path, shown, role)
        height, width = grid.values.shape
        crs = _sidecar_crs(member.path) or (WGS84 if grid.is_lonlat else None)
        layout = {"width": width, "height": height, "count": 1, "dtype": "float32", "nodata": np.nan}
        copy = member.scratch.folder() / "grid.tif"
        with ignored_warnings(), MemoryFile() as memory:
            transform = Affine(*grid.transform)
            with memory.open("GTiff", crs=crs and crs.to_wkt(), transform=transform, **layout) as raster:
                raster.write(grid.values.astype(np.float32), 1)
            copy.write_bytes(memory.read())
        if (metadata := Path(f"{member.path}.aux.xml")).is_file():  # GDAL keeps a CRS and nodata there
            shutil.copyfile(metadata, f"{copy}.aux.xml")
        member.scratch.converted[member.path] = copy
    return member.scratch.converted[member.path]


def _sidecar_crs(path: Path) -> CRS | None:
    for suffix in (".prj", ".PRJ"):
        with suppress(OSError, CRSError):
            return CRS.from_wkt(path.with_suffix(suffix).read_text("utf-8-sig", "replace"))
    return None


def crs_and_extent(
    raster: DatasetReader, path: Path, named_crs: str | None, role: str = "density"
) -> tuple[CRS, Box]:
    """Return the raster's CRS, and its extent in that CRS."""
    declared = raster.crs and raster.crs.to_wkt()
    if not declared and "degrees_east" in raster.tags().values():  # how NetCDF says longitude and latitude
        declared = WGS84
    crs = choose_crs(declared, named_crs, str(path), f"{role}.crs")
    return crs, _apply(raster.transform, (0, 0, raster.width, raster.height))


def is_georeferenced(raster: DatasetReader) -> bool:
    """Return whether a raster is georeferenced."""
    return not (raster.transform.is_identity or raster.transform.is_degenerate)


@dataclass(frozen=True)
class RasterWindow:
    """A window of a raster's pixels, with its georeference."""

    pixels: Pixels
    transform: Affine  # of the whole raster
    crs: CRS
    grid_crs: CRS

    def warp(self, image: Floats, grid: Grid, how: Resampling) -> Floats:
        """Resample an image of these pixels onto the grid, as (n_squares,)."""
        warped = np.zeros(grid.shape)
        reproject(
            image,
            warped,
            src_transform=self.transform @ Affine.translation(self.pixels.col_off, self.pixels.row_off),
            src_crs=self.crs.to_wkt(),
            dst_transform=Affine(*grid.transform),
            dst_crs=self.grid_crs.to_wkt(),
            resampling=how,
        )
        return warped.ravel()


def windows_over(
    raster: DatasetReader, crs: CRS, bounds: Box, cell: Window, margin: int = 1
) -> Iterator[RasterWindow]:
    """Yield the window over `bounds`, with `margin` pixels around it.

    At the date line there are two, and longitudes may run to 360.
    """
    grid_crs, shifts = cell.crs, [0, -360] if crs.is_geographic else [0]
    box = transformer(grid_crs, crs).transform_bounds(*bounds)
    if crs.is_geographic and box[0] > box[2]:
        # Half a turn of the earth is a whole number of UTM zones, and takes the cell off the seam.
        lon, lat = cell.station_lonlat
        grid_crs, shifts = utm_zone(lon + 180, lat), [-180, 180]
        box = transformer(grid_crs, crs).transform_bounds(*bounds)
    for shift in shifts if np.isfinite(box).all() else ():
        transform = Affine.translation(shift, 0) @ raster.transform
        left, top, right, bottom = _apply(~transform, box)
        if right > 0 and bottom > 0 and left < raster.width and top < raster.height:
            left, top = max(math.floor(left) - margin, 0), max(math.floor(top) - margin, 0)
            width = min(math.ceil(right) + margin, raster.width) - left
            height = min(math.ceil(bottom) + margin, raster.height) - top
            yield RasterWindow(Pixels(left, top, width, height), transform, crs, grid_crs)


def _apply(transform: Affine, box: Box) -> Box:
    """Return the bounding box of a transformed box."""
    x, y = np.array([box[0], box[0], box[2], box[2]]), np.array([box[1], box[3], box[1], box[3]])
    x, y = transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f
    return x.min(), y.min(), x.max(), y.max()

"""Opening a density raster, and finding its pixels over a cell."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window as Pixels

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.gis.crs import WGS84, Box, Window, choose_crs, in_words, transformer, utm_zone
from risgeo.gis.opening import offline
from risgeo.gis.opening.members import Member
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Bools, Floats
from risgeo.support.process import ignored_warnings

_MAX_PIXELS = 25_000_000
AREA_M2 = {"per_km2": 1e6, "per_ha": 1e4}
_UNITS = {"per_km2": r"km\W{0,3}[2²]|sq\w*\W*k(m|ilom)", "per_ha": r"(/|per)\s*(ha|hectare)\b"}
_FILL_FROM = 2**31 - 128  # the int32 maximum, as float32 rounds it down


Counts = tuple[Floats, Bools, bool]
"""Values with nodata as 0, where there is data, and whether fill values occur that are not declared."""


@contextmanager
def open_raster(member: Member, path: Path, variable: str | None) -> Iterator[DatasetReader]:
    """The raster, or the chosen variable of a container such as NetCDF. Messages name `path`."""
    if member.suffix == ".vrt":
        offline.check_sources(member.path, path)
    try:
        with ignored_warnings(), rasterio.Env(**offline.NO_NETWORK) as env:
            drivers = (
                ["VRT"] if member.suffix == ".vrt" else sorted(env.drivers().keys() - offline.REMOTE_DRIVERS)
            )
            with DatasetReader(str(member.path), driver=drivers) as raster:
                if raster.count:
                    yield raster
                    return
                inner = {name.rpartition(":")[2].lstrip("/"): name for name in raster.subdatasets}
            inner = {key: name for key, name in inner.items() if not key.endswith(("_bnds", "_bounds"))}
            if (variable is None and len(inner) != 1) or (variable is not None and variable not in inner):
                raise InputError(
                    f"{path} has the variables {', '.join(inner)}. Choose one with --set density.layer=NAME."
                )
            with rasterio.open(inner[variable or next(iter(inner))]) as raster:
                yield raster
    except RasterioError as error:
        raise InputError(
            f"The density file {path} cannot be read as a raster: it is damaged, cut short or of another "
            "kind. Export it again as a GeoTIFF."
        ) from error


def unit_area_m2(raster: DatasetReader, options: Density, label: str, notes: list[str]) -> float | None:
    """The area that a value counts the people of; None for counts.

    The setting wins over the file's own unit.
    """
    said = [
        raster.units[0],
        *(
            value
            for tags in (raster.tags(), raster.tags(1))
            for key, value in tags.items()
            if "unit" in key.lower()
        ),
    ]
    text = " ".join(filter(None, said)).lower()
    declared = next((unit for unit, pattern in _UNITS.items() if re.search(pattern, text)), None)
    if declared and options.unit not in (None, declared):
        notes.append(
            f"{label} says that it holds {text}, but density.unit is {options.unit}. Set it to {declared}."
        )
    return AREA_M2.get(options.unit or declared or "count")


def refuse_picture(raster: DatasetReader, path: Path, options: Density) -> None:
    """GDAL marks any three or four bands of bytes as colours, so named or chosen bands pass."""
    is_coloured = raster.colorinterp[:3] == (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
    if is_coloured and not (options.band or any(raster.descriptions)):
        raise InputError(
            f"{path} is a coloured picture, not a raster of counts. Export the values behind it as a GeoTIFF "
            f"of one band. If its bands are counts, choose with --band, such as 1-{raster.count}."
        )


def placement_of(raster: DatasetReader, path: Path, named_crs: str | None) -> tuple[CRS, Box]:
    """The raster's coordinate system, and its extent in that."""
    declared = raster.crs and raster.crs.to_wkt()
    if not declared and "degrees_east" in raster.tags().values():  # how NetCDF says longitude and latitude
        declared = WGS84
    return choose_crs(declared, named_crs, str(path), "density.crs"), _apply(
        raster.transform, (0, 0, raster.width, raster.height)
    )


def is_placed(raster: DatasetReader) -> bool:
    return not (raster.transform.is_identity or raster.transform.is_degenerate)


def band_names(raster: DatasetReader) -> list[str]:
    return [name or str(number) for number, name in enumerate(raster.descriptions, 1)]


def counts_in(raster: DatasetReader, band: int, pixels: Pixels) -> Counts:
    stored = raster.read(band, window=pixels, masked=True, out_dtype="float64")
    values = stored.data * raster.scales[band - 1] + raster.offsets[band - 1]
    declared = np.ma.getmaskarray(stored)
    dtype = np.dtype(raster.dtypes[band - 1])
    fill_from = min(np.iinfo(dtype).max, _FILL_FROM) if dtype.kind in "iu" else _FILL_FROM
    usable = ~declared & (values >= 0) & (stored.data < fill_from)
    return np.where(usable, values, 0), usable, bool((~usable & ~declared).any())


@dataclass(frozen=True)
class Piece:
    """Some pixels, and how they lie on the grid."""

    pixels: Pixels
    transform: Affine  # of the whole raster
    crs: CRS
    grid_crs: CRS

    def warp(self, image: Floats, grid: Grid, how: Resampling) -> Floats:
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


@dataclass(frozen=True)
class RasterCut:
    """The pixels over one cell. They are read band by band, unless they are `held` in memory."""

    path: Path
    member: Member | None  # unless they are held
    variable: str | None
    names: list[str]
    extent: str  # of the whole raster, in words
    box: Box  # the same in lon/lat
    miss: str | None  # if it does not reach the cell, the error for that
    notes: tuple[str, ...]
    pieces: list[Piece]
    scale: float  # from a pixel's value to people
    held: list[list[Counts]] | None = None  # by band and piece

    @classmethod
    def of(
        cls, raster: DatasetReader, member: Member, path: Path, options: Density, grid: Grid, cell: Window
    ) -> Self:
        if not is_placed(raster):
            raise InputError(
                f"{path} is not georeferenced: it spans pixels 0 to {raster.width} by 0 to {raster.height}, "
                f"and the cell {in_words(cell.box_in(WGS84), WGS84)}. "
                "Export it as a GeoTIFF with its position."
            )
        crs, extent = placement_of(raster, path, options.crs)
        pieces = list(_pieces(raster, crs, grid, cell, path))
        refuse_picture(raster, path, options)
        miss = None if pieces else str(cell.mismatch(f"{path} does not reach the cell", extent, crs))
        area_m2 = unit_area_m2(raster, options, path.name, notes := list[str]())
        scale = _pixel_area_m2(raster, pieces[0], cell) / area_m2 if area_m2 and pieces else 1.0
        box = transformer(crs, WGS84).transform_bounds(*extent)
        return cls(
            path,
            member,
            options.layer,
            band_names(raster),
            in_words(extent, crs),
            box,
            miss,
            tuple(notes),
            pieces,
            scale,
        )

    def loaded(self, raster: DatasetReader) -> Self:
        """A copy that needs no file."""
        count = raster.count * sum(piece.pixels.width * piece.pixels.height for piece in self.pieces)
        if count > _MAX_PIXELS:
            raise InputError(
                f"{self.path} has {count:,} values over the cell, and the limit is {_MAX_PIXELS:,}. "
                "Save only the bands that you need."
            )
        return replace(self, member=None, held=[self._read(raster, band) for band in range(raster.count)])

    def fingerprint(self, options: Density) -> bytes:
        """All that a cut which is held in memory gives a plan."""
        assert self.held is not None
        places = [(each.pixels.flatten(), each.transform[:6], each.crs.to_string()) for each in self.pieces]
        counts = [np.asarray(part).tobytes() for band in self.held for piece in band for part in piece]
        own_unit = [self.scale] * bool(options.unit is None and self.scale != 1)
        return json.dumps([self.path.name, self.names, places, *own_unit]).encode() + b"".join(counts)

    def counts(self, band: int) -> list[Counts]:
        """For each piece. Bands count from 0."""
        if self.held is not None:
            return self.held[band]
        assert self.member is not None
        with open_raster(self.member, self.path, self.variable) as raster:
            return self._read(raster, band)

    def _read(self, raster: DatasetReader, band: int) -> list[Counts]:
        return [counts_in(raster, band + 1, piece.pixels) for piece in self.pieces]


def _pieces(raster: DatasetReader, crs: CRS, grid: Grid, cell: Window, path: Path) -> Iterator[Piece]:
    """One piece, or two at the date line. Longitudes may run from 0 to 360."""
    grid_crs, shifts = cell.crs, [0, -360] if crs.is_geographic else [0]
    box = transformer(grid_crs, crs).transform_bounds(*grid.bounds)
    if crs.is_geographic and box[0] > box[2]:
        # Half a turn of the earth is a whole number of UTM zones, and takes the cell off the seam.
        lon, lat = cell.station_lonlat
        grid_crs, shifts = utm_zone(lon + 180, lat), [-180, 180]
        box = transformer(grid_crs, crs).transform_bounds(*grid.bounds)
    for shift in shifts if np.isfinite(box).all() else ():
        transform = Affine.translation(shift, 0) @ raster.transform
        left, top, right, bottom = _apply(~transform, box)
        if right > 0 and bottom > 0 and left < raster.width and top < raster.height:
            left, top = max(math.floor(left) - 1, 0), max(math.floor(top) - 1, 0)
            width = min(math.ceil(right) + 1, raster.width) - left
            height = min(math.ceil(bottom) + 1, raster.height) - top
            if width * height > _MAX_PIXELS:
                raise InputError(
                    f"{path} has {width * height:,} pixels over the cell, and the limit is {_MAX_PIXELS:,}. "
                    "Sum it "
                    f"to pixels {math.ceil((width * height / _MAX_PIXELS) ** 0.5)} times as wide, "
                    "with gdalwarp -r sum."
                )
            yield Piece(Pixels(left, top, width, height), transform, crs, grid_crs)


def _apply(transform: Affine, box: Box) -> Box:
    """The box around a transformed box."""
    x, y = np.array([box[0], box[0], box[2], box[2]]), np.array([box[1], box[3], box[1], box[3]])
    x, y = transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f
    return x.min(), y.min(), x.max(), y.max()


def _pixel_area_m2(raster: DatasetReader, piece: Piece, cell: Window) -> float:
    """The ground area of a pixel at the cell, from a square metre's size in the raster's units."""
    x, y = cell.area.centroid.coords[0]
    u, v = np.array(transformer(piece.grid_crs, piece.crs).transform([x, x + 1, x], [y, y, y + 1]))
    return abs(raster.transform.determinant / ((u[1] - u[0]) * (v[2] - v[0]) - (u[2] - u[0]) * (v[1] - v[0])))

"""Reading a density raster's pixels over a cell, and resampling them onto the demand grid."""

import json
import math
import re
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Self

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader
from rasterio.warp import Resampling
from rasterio.windows import Window as Pixels

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import WGS84, Box, Window, in_words, transformer
from risgeo.inputs.demand.bands import Band
from risgeo.inputs.demand.extents import DemandTile
from risgeo.inputs.demand.units import area_in_use_m2, is_unknown_rate, stated_area_m2
from risgeo.inputs.formats import rasters
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.rasters import RasterWindow
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Bools, Floats, Ints

_MAX_PIXELS = 25_000_000
_FILL_FROM = 2**31 - 128  # the int32 maximum, as float32 rounds it down


Counts = tuple[Floats, Bools, bool]
"""Values with nodata as 0, where there is data, and whether fill values occur that are not declared."""


def unit_area_m2(raster: DatasetReader, options: Density, label: str, notes: list[str]) -> float | None:
    """Return the area that a density refers to, or None for counts. The setting overrules the file."""
    tags = [*raster.tags(1).items(), *raster.tags().items()]
    units = [(key.lower(), value) for key, value in tags if "unit" in key.lower()]
    # The others are of a NetCDF's axes, or of printing.
    own = [raster.units[0] or "", *(value for key, value in units if not re.search("#|resolution", key))]
    titles = [raster.descriptions[0] or "", raster.tags(1).get("long_name", "")]
    said = [*own, *(title for title in titles if re.search(r"/|per|dens", title.lower()) and not own[0])]
    text = next(filter(stated_area_m2, said), "")
    if not (text or options.unit) and (unknown := next(filter(is_unknown_rate, own), None)):
        notes.append(
            f"{label} says that it holds {unknown}, which is not understood, so it is read as a count for "
            "each pixel. Set density.unit to count, per_km2 or per_ha."
        )
    return area_in_use_m2(stated_area_m2(text), options.unit, f"{label} says that it holds {text}", notes)


def refuse_picture(raster: DatasetReader, path: Path, options: Density) -> None:
    """Refuse an RGB image. GDAL calls any 3 or 4 bands of bytes RGB, so named or chosen bands pass."""
    is_coloured = raster.colorinterp[:3] == (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
    if is_coloured and not (options.band or any(raster.descriptions)):
        raise InputError(
            f"{path} is a coloured picture, not a raster of counts. Export the values behind it as a GeoTIFF "
            f"of one band. If its bands are counts, choose with --band, such as 1-{raster.count}."
        )


def band_names(raster: DatasetReader) -> list[str]:
    return [name or str(number) for number, name in enumerate(raster.descriptions, 1)]


def counts_in(raster: DatasetReader, band: int, pixels: Pixels) -> Counts:
    """Read a window of a band, which is counted from 1, with its scale and offset applied."""
    stored = raster.read(band, window=pixels, masked=True, out_dtype="float64")
    values = stored.data * raster.scales[band - 1] + raster.offsets[band - 1]
    declared = np.ma.getmaskarray(stored)
    dtype = np.dtype(raster.dtypes[band - 1])
    fill_from = min(np.iinfo(dtype).max, _FILL_FROM) if dtype.kind in "iu" else _FILL_FROM
    usable = ~declared & (values >= 0) & (stored.data < fill_from)
    return np.where(usable, values, 0), usable, bool((~usable & ~declared).any())


@dataclass(frozen=True)
class DensityCutout:
    """The pixels of a density raster over one cell. They are read band by band, unless they are `held`."""

    path: Path
    member: Member | None  # unless they are held
    variable: str | None
    names: list[str]
    extent: str  # of the whole raster, in words
    box: Box  # the same in lon/lat
    miss: str | None  # if it does not reach the cell, the error for that
    notes: tuple[str, ...]
    pieces: list[RasterWindow]
    scale: float  # from a pixel's value to people
    held: list[list[Counts]] | None = None  # by band and piece

    @classmethod
    def of(cls, raster: DatasetReader, member: Member, options: Density, grid: Grid, cell: Window) -> Self:
        """Find a raster's pixels over the grid, and their unit. No value is read yet."""
        path = member.shown
        if not rasters.is_georeferenced(raster):
            raise InputError(
                f"{path} is not georeferenced: it spans pixels 0 to {raster.width} by 0 to {raster.height}, "
                f"and the cell {in_words(cell.box_in(WGS84), WGS84)}. "
                "Export it as a GeoTIFF with its position."
            )
        crs, extent = rasters.crs_and_extent(raster, path, options.crs)
        pieces = list(rasters.windows_over(raster, crs, grid.bounds, cell))
        count = max((each.pixels.width * each.pixels.height for each in pieces), default=0)
        if count > _MAX_PIXELS:
            raise InputError(
                f"{path} has {count:,} pixels over the cell, and the limit is {_MAX_PIXELS:,}. Sum it to "
                f"pixels {math.ceil((count / _MAX_PIXELS) ** 0.5)} times as wide, with gdalwarp -r sum."
            )
        refuse_picture(raster, path, options)
        miss = None if pieces else str(cell.mismatch(f"{path} does not reach the cell", extent, crs))
        area_m2 = unit_area_m2(raster, options, path.name, notes := list[str]())
        scale = _pixel_area_m2(raster, pieces[0], cell) / area_m2 if area_m2 and pieces else 1.0
        return cls(
            path=path,
            member=member,
            variable=options.layer,
            names=band_names(raster),
            extent=in_words(extent, crs),
            box=transformer(crs, WGS84).transform_bounds(*extent),
            miss=miss,
            notes=tuple(notes),
            pieces=pieces,
            scale=scale,
        )

    def loaded(self, raster: DatasetReader) -> Self:
        """Return a copy that holds all bands in memory, and so needs no file."""
        count = raster.count * sum(piece.pixels.width * piece.pixels.height for piece in self.pieces)
        if count > _MAX_PIXELS:
            raise InputError(
                f"{self.path} has {count:,} values over the cell, and the limit is {_MAX_PIXELS:,}. "
                "Save only the bands that you need."
            )
        return replace(self, member=None, held=[self._read(raster, band) for band in range(raster.count)])

    def fingerprint(self, options: Density) -> bytes:
        """Return all that a loaded cut contributes to a plan, for the name of a checkpoint."""
        assert self.held is not None
        places = [(each.pixels.flatten(), each.transform[:6], each.crs.to_string()) for each in self.pieces]
        counts = [np.asarray(part).tobytes() for band in self.held for piece in band for part in piece]
        own_unit = [self.scale] if options.unit is None and self.scale != 1 else []
        return json.dumps([self.path.name, self.names, places, *own_unit]).encode() + b"".join(counts)

    def counts(self, band: int) -> list[Counts]:
        """Return the values of a band, counted from 0, for each piece."""
        if self.held is not None:
            return self.held[band]
        assert self.member is not None
        with rasters.open_raster(self.member, self.variable) as raster:
            return self._read(raster, band)

    def _read(self, raster: DatasetReader, band: int) -> list[Counts]:
        return [counts_in(raster, band + 1, piece.pixels) for piece in self.pieces]


def _pixel_area_m2(raster: DatasetReader, piece: RasterWindow, cell: Window) -> float:
    """Return the ground area of a pixel at the cell, from a square metre's size in the raster's CRS."""
    x, y = cell.area.centroid.coords[0]
    u, v = np.array(transformer(piece.grid_crs, piece.crs).transform([x, x + 1, x], [y, y, y + 1]))
    return abs(raster.transform.determinant / ((u[1] - u[0]) * (v[2] - v[0]) - (u[2] - u[0]) * (v[1] - v[0])))


def raster_tile(cut: DensityCutout, grid: Grid, notes: list[str]) -> DemandTile:
    """Return a tile with a band of demand for each of the raster's. Reading one may add to `notes`."""
    label = cut.path.name
    notes += cut.notes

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

    bands = [Band(name, partial(read, band)) for band, name in enumerate(cut.names)]
    return DemandTile(str(cut.path), "raster", grid, bands, cut.extent, cut.box, cut.miss)

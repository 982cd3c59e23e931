"""A raster of heights, in any number of tiles, and the pixels that one cell needs of it."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.transform import Affine
from rasterio.windows import Window as Pixels

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84, Box, Window, enclosing_box, in_words, is_in_feet, transformer
from risgeo.inputs.formats import rasters
from risgeo.inputs.formats.members import Member, OpenedInput
from risgeo.inputs.formats.raster_selection import data_rasters
from risgeo.inputs.terrain.overlaps import check_agreement
from risgeo.inputs.terrain.patches import Patch, grid_over, mosaic_patches
from risgeo.inputs.terrain.values import HeightTile, in_metres, unit_named, unit_texts
from risgeo.scenario.settings import HeightRaster

_MARGIN = 8  # pixels around the window, from which a void at its rim is filled


@dataclass(frozen=True)
class HeightCutout:
    """The pixels of a height raster that one cell needs. It stands in for the files."""

    name: str
    patches: tuple[Patch, ...]  # the finest first
    extent: Box  # of all tiles, in lon/lat

    def fingerprint(self) -> bytes:
        digest = hashlib.sha256(Path(self.name).name.encode())
        for patch in self.patches:
            digest.update(ascii([patch.crs.to_string(), patch.transform[:6]]).encode())
            digest.update(patch.values_m.tobytes())
        return digest.digest()


@dataclass(frozen=True)
class HeightTiles:
    """The headers of a height raster's tiles. Its `role` is also the name of its settings."""

    role: str
    options: HeightRaster
    tiles: tuple[HeightTile, ...]

    @classmethod
    def of(cls, inputs: Sequence[OpenedInput], role: str, options: HeightRaster, account: Account) -> Self:
        """Open the tiles, and check that those that overlap agree."""
        members = [member for opened in inputs for member in _rasters_in(opened, role)]
        account.files += [opened.path.name for opened in inputs]
        members = data_rasters(members, role, options.layer, options.crs, account)
        found = cls(role, options, tuple(_tile(member, role, options, account) for member in members))
        check_agreement(found.tiles, found._extents.tolist(), role, options, account.notes)
        return found

    @cached_property
    def _extents(self) -> NDArray[np.float64]:
        """The tiles' bounding boxes in lon/lat, (n_tiles, 4)."""
        return np.array([transformer(each.crs, WGS84).transform_bounds(*each.extent) for each in self.tiles])

    @property
    def extent(self) -> Box:
        return enclosing_box(self._extents)

    def require(self, box: Box) -> None:
        """Refuse tiles that miss all of a network's box in lon/lat."""
        if not any(self._near(box)):
            raise InputError(
                f"The {self.role} file {self.tiles[0].member.shown} reaches no station: it spans "
                f"{in_words(self.extent, WGS84)}, and the cells {in_words(box, WGS84)}. Give the tiles of "
                f"that place, or name the right coordinate system with {self.role}.crs."
            )

    def cutout(self, window: Window) -> HeightCutout:
        """Read the pixels over a window, in metres."""
        tiles = self._near(window.box_in(WGS84))
        patches = [patch for tile in tiles for patch in self._patches(tile, window)]
        return HeightCutout(str(self.tiles[0].member.shown), mosaic_patches(patches), self.extent)

    def _near(self, lonlat: Box) -> Iterator[HeightTile]:
        """Yield the tiles at a box, and those next to them whose rims lie within a pixel's reach."""
        box = shapely.box(*lonlat).buffer(0.002)
        for tile, (west, south, east, north) in zip(self.tiles, self._extents, strict=True):
            is_plain = -180 <= west < east <= 180
            if not is_plain or box.intersects(shapely.box(west, south, east, north)):
                yield tile

    def _patches(self, tile: HeightTile, window: Window) -> Iterator[Patch]:
        with rasters.open_raster(tile.member, self.options.layer, self.role) as raster:
            whole = Patch(np.zeros((0, 0), np.float32), raster.transform, tile.crs, window.crs, 0.0)
            across_m = whole.pixel_sides_m(window.area.centroid.coords[0])
            step = max(int(grid_over(window, min(across_m)).spacing_m / min(across_m) + 1e-3), 1)
            band, bounds = self.options.band or 1, window.area.buffer(max(across_m)).bounds
            for piece in rasters.windows_over(raster, tile.crs, bounds, window, _MARGIN * step):
                wanted = piece.pixels
                left, top = int(wanted.col_off) // step * step, int(wanted.row_off) // step * step
                width = min(math.ceil((wanted.col_off + wanted.width) / step) * step, raster.width) - left
                height = min(math.ceil((wanted.row_off + wanted.height) / step) * step, raster.height) - top
                shape = math.ceil(height / step), math.ceil(width / step)
                if min(shape) > 0:
                    pixels = Pixels(left, top, width, height)
                    stored = raster.read(band, window=pixels, out_shape=shape, masked=True)
                    thinning = Affine.scale(width / shape[1], height / shape[0])
                    yield replace(
                        whole,
                        values_m=in_metres(stored, raster, band, tile.unit),
                        transform=piece.transform @ Affine.translation(left, top) @ thinning,
                        scene_crs=piece.grid_crs,
                        pixel_m=max(across_m),
                    )


def _rasters_in(opened: OpenedInput, role: str) -> list[Member]:
    """Return the members that may be rasters. A table of text is one if it lists the nodes of a grid."""
    grids = [replace(member, suffix=".xyz") for member in opened.of("table")]
    if not (members := opened.of("raster") or opened.of("unknown") or grids):
        raise InputError(
            f"The {role} file {opened.path} holds shapes or a table, but a raster of heights is "
            "needed. Turn contours or points into a GeoTIFF first, for example with gdal_grid."
        )
    return members


def _tile(member: Member, role: str, options: HeightRaster, account: Account) -> HeightTile:
    with rasters.open_raster(member, options.layer, role) as raster:
        path, band = member.shown, options.band or 1
        if not rasters.is_georeferenced(raster):
            raise InputError(f"{path} is not georeferenced. Export it as a GeoTIFF with its position.")
        if raster.colorinterp[0] in (ColorInterp.red, ColorInterp.palette) and raster.dtypes[0] == "uint8":
            raise InputError(f"The {role} file {path} is a coloured picture. Give the heights themselves.")
        if band > raster.count:
            raise InputError(f"{role}.band is {band}, but the last band of {path} is {raster.count}.")
        if raster.count > 1 and options.band is None:
            account.notes.append(
                f"Of the {raster.count} bands of {path.name}, the first is read. Choose with {role}.band."
            )
        crs, extent = rasters.crs_and_extent(raster, path, options.crs, role)
        unit = options.unit or _unit(unit_texts(raster, band, crs), crs, path, role, account)
        account.layers[member.name] = True
        return HeightTile(member, crs.to_2d(), extent, unit)


def _unit(texts: list[str], crs: CRS, path: Path, role: str, account: Account) -> str:
    """Return the first unit that the file states, else feet if its CRS is in feet, else metres."""
    unit = next(filter(None, map(unit_named, texts)), "ft" if is_in_feet(crs) else "m")
    if texts and not unit_named(texts[0]):
        account.notes.append(
            f'{path.name} gives its unit as "{texts[0]}", which is no known length, so its values are read '
            f"as {unit}. If they are heights, confirm or correct that with {role}.unit=m, dm, cm, mm or ft."
        )
    elif is_in_feet(crs) and not texts:
        account.notes.append(
            f"{path.name} does not state the unit of its heights. They are read as feet, as its "
            f"coordinates are. Confirm or correct that with {role}.unit=ft or m."
        )
    return unit

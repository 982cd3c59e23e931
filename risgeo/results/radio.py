"""radio.tif: RSRP, SINR and best server in one tiled GeoTIFF, which is made and read a tile at a time."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.io import DatasetReader, MemoryFile
from rasterio.transform import Affine
from rasterio.windows import Window

from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import transformer
from risgeo.pipeline.outcome import Outcome
from risgeo.results.pixels import pixels_of
from risgeo.results.rasters import NODATA
from risgeo.support.arrays import Floats
from risgeo.support.native import chunks

RADIO_BANDS = ("rsrp_dbm", "sinr_db", "best_server")
Images = NDArray[np.float32]
"""The three bands, (3, rows, columns). NaN is no data; ground without any signal has the best server 0."""

_TILE = 256  # pixels along a side
_MOST_TILES = 1_000_000  # each takes room in the file's index, even if it is empty
_TILES_AT_ONCE = 32  # GDAL keeps all that one reader has unpacked
_LAYOUT = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "interleave": "band", "sparse_ok": True}
_STORAGE = {"dtype": "float32", "nodata": NODATA, "compress": "deflate", "zlevel": 1, "bigtiff": "if_needed"}


class RadioSheet(NamedTuple):
    """The bands over one area or cell. They are made only when a tile needs them."""

    crs: CRS
    grid: Grid
    images: Callable[[], Images]


def radio_images(outcome: Outcome) -> Images:
    """Return the bands on a plan's grid. Its stations are numbered from 1, and then those of other cells."""
    found, pixels = outcome.reception, pixels_of(outcome)
    assert found is not None
    levels = [np.where(np.isfinite(each), each, np.nan) for each in (found.rsrp_dbm, found.sinr_db)]
    return np.array([pixels.paint(each) for each in (*levels, found.station + 1)], np.float32)


@dataclass(frozen=True)
class RadioRaster:
    """The content of radio.tif. It stays compressed, so that a city's fits in memory."""

    tiff: bytes

    @classmethod
    def of(cls, outcome: Outcome) -> Self | None:
        """Return the raster of a plan or a design."""
        images, ids = radio_images(outcome), ["station"]
        if outcome.design:  # its stations are numbered as their layer lists them
            order, has_server = outcome.station_order, images[2] > 0
            images[2, has_server] = np.argsort(order)[images[2, has_server].astype(int) - 1] + 1
            ids = [outcome.station_ids[n] for n in order]
        sheet = RadioSheet(outcome.scene.crs, outcome.receivers.grid, lambda: images)
        return cls.joined([sheet], ids)

    @classmethod
    def joined(cls, sheets: Sequence[RadioSheet], ids: Sequence[str]) -> Self | None:
        """Return the mosaic in the first sheet's coordinate system, or None if they lie too far apart."""
        crs, spacing_m = sheets[0].crs, sheets[0].grid.spacing_m
        boxes = np.array([_bounds(each, crs) for each in sheets]) / spacing_m * (1, -1, 1, -1)
        if not np.isfinite(boxes).all():
            return None
        starts, ends = (
            np.floor(boxes[:, [0, 3]] + 1e-3).astype(int),
            np.ceil(boxes[:, [2, 1]] - 1e-3).astype(int),
        )
        corner = starts.min(axis=0)
        starts, ends = starts - corner, ends - corner
        width, height = ends.max(axis=0).tolist()
        if math.ceil(width / _TILE) * math.ceil(height / _TILE) > _MOST_TILES:
            return None
        on_tile = defaultdict[tuple[int, int], list[int]](list)
        for n, (first, last) in enumerate(zip(starts // _TILE, (ends - 1) // _TILE, strict=True)):
            for place in product(range(first[1], last[1] + 1), range(first[0], last[0] + 1)):
                on_tile[place].append(n)

        placing = Affine(spacing_m, 0, corner[0] * spacing_m, 0, -spacing_m, -corner[1] * spacing_m)
        frame = {"width": width, "height": height, "count": 3, "crs": crs.to_wkt(), "transform": placing}
        # Built in memory because GDAL only logs some write errors, such as a full disk.
        with MemoryFile() as memory:
            with memory.open(driver="GTiff", **frame, **_LAYOUT, **_STORAGE) as raster:
                raster.descriptions, raster.units = RADIO_BANDS, ("dBm", "dB", "")
                raster.update_tags(3, legend=json.dumps(dict(enumerate(ids, 1))))
                for (row, column), numbers in sorted(on_tile.items()):
                    origin = np.array([column, row]) * _TILE
                    size = np.minimum(_TILE, (width, height) - origin)
                    tile = np.full((3, size[1], size[0]), NODATA, np.float32)
                    for n in numbers:
                        (left, top), (right, bottom) = np.clip(
                            [starts[n] - origin, ends[n] - origin], 0, size
                        )
                        rows, columns = np.mgrid[top:bottom, left:right].reshape(2, -1)
                        xy = (np.column_stack([columns, rows]) + origin + corner + 0.5) * (
                            spacing_m,
                            -spacing_m,
                        )
                        values = _sampled(sheets[n], xy, crs)
                        own = ~np.isnan(values[2])
                        tile[:, rows[own], columns[own]] = np.nan_to_num(values[:, own], nan=NODATA)
                    raster.write(tile, window=Window(*origin.tolist(), *size.tolist()))
            return cls(memory.read())

    @contextmanager
    def opened(self) -> Iterator[DatasetReader]:
        """Yield the raster as rasterio reads it."""
        with MemoryFile(self.tiff) as memory, memory.open() as raster:
            yield raster

    @cached_property
    def station_ids(self) -> list[str]:
        """The ids of the stations that `best_server` numbers from 1."""
        with self.opened() as raster:
            return list(json.loads(raster.tags(3)["legend"]).values())

    @cached_property
    def windows(self) -> list[Window]:
        """The tiles that hold any data."""
        with self.opened() as raster:
            blocks = raster.block_windows(3)
            return [
                each for (y, x), each in blocks if raster.get_tag_item(f"BLOCK_OFFSET_{x}_{y}", "TIFF", 3)
            ]

    def tiles(self, step: int = 1) -> Iterator[tuple[CRS, Grid, Images]]:
        """Yield each tile that holds data, with one pixel in `step` along each side."""
        for some in chunks(len(self.windows), _TILES_AT_ONCE):
            with self.opened() as raster:
                crs = CRS.from_user_input(raster.crs)
                for window in self.windows[some]:
                    images = raster.read(window=window)[:, step // 2 :: step, step // 2 :: step]
                    placing = raster.window_transform(window)
                    grid = Grid(placing.c, placing.f, placing.a * step, images.shape[1:])
                    yield crs, grid, np.where(images == NODATA, np.float32(np.nan), images)


def _bounds(sheet: RadioSheet, crs: CRS) -> tuple[float, float, float, float]:
    bounds = sheet.grid.bounds
    return bounds if sheet.crs is crs else transformer(sheet.crs, crs).transform_bounds(*bounds)


def _sampled(sheet: RadioSheet, xy: Floats, crs: CRS) -> Images:
    """Return a sheet's values at (n, 2) points, (3, n). Across UTM zones, the nearest square counts."""
    if sheet.crs is not crs:
        xy = np.column_stack(transformer(crs, sheet.crs).transform(*xy.T))
    squares = sheet.grid.square_at(xy)
    return np.where(squares >= 0, sheet.images().reshape(3, -1)[:, squares], np.float32(np.nan))

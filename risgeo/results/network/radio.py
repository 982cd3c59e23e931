"""A network's radio.tif and its coverage against RSRP, from what each cell packs of its own ground."""

import base64
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pyproj import CRS

from risgeo.geometry.grid import Grid
from risgeo.inputs.stations.reading import ListedStation
from risgeo.pipeline.network.naming import pose_key
from risgeo.pipeline.outcome import Outcome
from risgeo.results.radio import Images, RadioRaster, RadioSheet, radio_images

_STEPS = np.array([32, 32, 1], np.float32)[:, None, None]  # in a decibel; a power of two compresses well
_NOTHING = np.iinfo(np.int16).min

PackedSheet = Mapping[str, Any]


def packed_sheet(outcome: Outcome) -> PackedSheet | None:
    """Return a cell's bands as JSON values, or None if its neighbours' levels are not known."""
    if (neighbours := outcome.surveyed.neighbours) is None:
        return None
    images, grid = radio_images(outcome), outcome.receivers.grid
    is_own = grid.within(outcome.area.cell)
    is_own[outcome.receivers.squares] = True
    images[:, ~is_own.reshape(grid.shape)] = np.nan  # the rest of a building is another cell's to fill
    images[1] = images[0] - images[1]  # without load this is the same everywhere
    steps = np.nan_to_num(np.round(images * _STEPS), nan=_NOTHING).astype("<i2")
    planes = steps.view(np.uint8).reshape(-1, 2).T  # the high bytes change seldom
    return {
        "epsg": outcome.scene.crs.to_epsg(),
        "grid": [grid.west_m, grid.north_m, grid.spacing_m, *grid.shape],
        "neighbours": list(neighbours.keys),
        "bands": base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode(),
    }


def network_raster(
    stations: Sequence[ListedStation], cells: Sequence[tuple[ListedStation, PackedSheet]]
) -> RadioRaster | None:
    """Join the cells' sheets, in the UTM zone of most of them. Stations are numbered by their ids."""
    stations = sorted(stations, key=lambda each: each.id)
    numbers = {pose_key(each): n for n, each in enumerate(stations, 1)}
    zones = Counter(sheet["epsg"] for _, sheet in cells)
    systems, sheets = {epsg: CRS.from_epsg(epsg) for epsg in zones}, []
    for station, sheet in sorted(
        cells, key=lambda cell: (-zones[cell[1]["epsg"]], cell[1]["epsg"], cell[0].id)
    ):
        west_m, north_m, spacing_m, n_rows, n_columns = sheet["grid"]
        grid = Grid(west_m, north_m, spacing_m, (n_rows, n_columns))
        servers = [0, *(numbers.get(key, 0) for key in (pose_key(station), *sheet["neighbours"]))]
        sheets.append(
            RadioSheet(systems[sheet["epsg"]], grid, partial(_images, sheet["bands"], grid, servers))
        )
    return RadioRaster.joined(sheets, [each.id for each in stations])


def _images(bands: str, grid: Grid, servers: Sequence[int]) -> Images:
    planes = np.frombuffer(zlib.decompress(base64.b64decode(bands)), np.uint8).reshape(2, -1)
    steps = planes.T.copy().view("<i2").reshape(3, *grid.shape)
    images = steps / _STEPS
    images[1], images[2] = images[0] - images[1], np.take(servers, steps[2], mode="clip")
    return np.where(steps == _NOTHING, np.float32(np.nan), images)

"""What the map shows of radio.tif: its tiles as bytes, thinned out in a large area."""

import base64
import math
import zlib
from collections import Counter
from typing import Any

import numpy as np
from matplotlib import colormaps
from scipy import sparse

from risgeo.inputs.crs import WGS84, transformer
from risgeo.report.drawing.servers import hues_apart, station_tints
from risgeo.report.model import Report
from risgeo.results.content import Content
from risgeo.support.arrays import Ints

_MOST_PIXELS = 4_000_000  # a browser colours these anew while the threshold moves
_ZERO = (200, 128)  # the byte of 0 dBm and of 0 dB; the bytes 0 and 1 are no data and no signal
_RSRP_DBM, _SINR_DB, _SNR_DB = (-130, -50), (-10, 30), (-10, 50)  # the ends of the scales
_HUES = ("#88ccee", "#cc6677", "#ddcc77", "#44aa99", "#aa4499", "#999933", "#6677cc", "#ee9955", "#117733")


def radio_data(content: Content, report: Report) -> dict[str, Any] | None:
    """Return the tiles and their scales, or None if the result has no radio.tif.

    A tile has four deflated planes of bytes: the RSRP and the SINR, rounded down, and the two halves of the
    best server's number. Its `frame` has the lat/lon of its north-west, north-east and south-west corners.
    """
    if (raster := content.radio) is None:
        return None
    n_pixels = sum(each.width * each.height for each in raster.windows)
    step = 2 ** min(max(math.ceil(math.log(n_pixels / _MOST_PIXELS, 4)), 0), 7)
    tiles, borders, lon = [], Counter[tuple[int, int]](), content.station_lonlat[0]
    for crs, grid, images in raster.tiles(step):
        if not images.size:
            continue
        server, is_known = np.nan_to_num(images[2]).astype(np.int64), ~np.isnan(images[2])
        levels = [
            np.nan_to_num((np.floor(images[n]) + zero).clip(2, 255), nan=1) * is_known
            for n, zero in enumerate(_ZERO)
        ]
        planes = np.array([*levels, server % 256, server // 256], np.uint8)
        west, south, east, north = grid.bounds
        lons, lats = np.array(transformer(crs, WGS84).transform([west, east, west], [north, north, south]))
        frame = np.column_stack([lats, lons - 360 * np.round((lons - lon) / 360)]).round(7).tolist()
        text = base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
        tiles.append({"frame": frame, "shape": grid.shape, "planes": text})
        borders.update(_borders(server))
    ids = raster.station_ids
    tints = station_tints(content.layers) if report.summary.is_design else _tints(ids, borders)
    return {
        "tiles": tiles,
        "stations": [[name, tints[name]] for name in ids],
        "ramp": [
            f"#{each.tobytes().hex()}"
            for each in colormaps["plasma"](np.linspace(0.2, 0.97, 41), bytes=True)[:, :3]
        ],
        "ranges": {"rsrp": _RSRP_DBM, "sinr": _SINR_DB if report.summary.load else _SNR_DB},
        "curve": [[each.rsrp_dbm, each.without_ris, each.achieved] for each in report.rsrp.curve],
        "devices": report.terms.devices if report.summary.panels else None,
        "isOnBuildings": report.summary.has_buildings,
    }


def _borders(server: Ints) -> dict[tuple[int, int], int]:
    """Count the pairs of stations that follow each other along the rows and columns, across buildings too."""
    found = np.concatenate([server.ravel(), server.T.ravel()])
    found = found[found > 0] - 1
    pairs, counts = np.unique((found[:-1] << 32 | found[1:])[found[:-1] != found[1:]], return_counts=True)
    return {divmod(pair, 2**32): count for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True)}


def _tints(ids: list[str], borders: Counter[tuple[int, int]]) -> dict[str, str]:
    pairs = np.array(list(borders), np.int64).reshape(-1, 2).T
    lengths = sparse.csr_array((list(borders.values()), tuple(pairs)), (len(ids), len(ids)), float)
    hues = hues_apart(sparse.csr_array(lengths + lengths.T), len(_HUES))
    return {name: _HUES[hue] for name, hue in zip(ids, hues, strict=True)}

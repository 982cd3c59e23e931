"""What the map shows of the signal: its level beside what is needed, and the kind of its strongest path."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from risgeo.report.drawing.palette import PATH_KINDS
from risgeo.report.html.overlays import graded, painted, warped
from risgeo.report.model import Report
from risgeo.results.content import Content

_UNDER_DB = 20.0  # how far under the threshold the scale goes
_NO_VALUE = -128


def path_keys(content: Content) -> list[tuple[str, str]]:
    """Return the colour and the name of each kind of strongest path that some ground has."""
    found = content.rasters.bands.get("path_kind", np.empty(0))
    return [key for number, key in enumerate(PATH_KINDS.values()) if (found == number).any()]


def signal_data(content: Content, report: Report) -> dict[str, Any]:
    """Return the overlays of the SNR and, if the result has their raster, of the strongest paths."""
    bands, threshold_db = content.rasters.bands, content.settings.service.snr_db
    margins = report.summary.radio.fade_margin_db
    needed = {name: threshold_db + margin_db for name, margin_db in margins or ()}
    weakest_db, strongest_db = np.nanquantile(np.append(bands["snr_db"], 0), [0.01, 0.99])
    low_db = 5 * math.floor((threshold_db - _UNDER_DB if needed else max(weakest_db, strongest_db - 100)) / 5)
    high_db = 5 * (max([strongest_db, *needed.values()]) // 5 + 1)
    level_db = np.where(np.isnan(bands["people"]), np.nan, np.nan_to_num(bands["snr_db"], nan=low_db))
    snr = graded(content, level_db, "viridis", low_db, high_db) | {"needed": needed}
    if "path_kind" not in bands:
        return {"snr": snr, "paths": None}
    colours = [colour for colour, _ in PATH_KINDS.values()]
    paths = painted(content, np.nan_to_num(bands["path_kind"] + 1), colours)
    names = [name for _, name in PATH_KINDS.values()]
    source = "the best station" if report.summary.is_design else "the station"
    return {"snr": snr, "paths": paths | {"names": names, "source": source, **_readings(content)}}


def _readings(content: Content) -> dict[str, Any]:
    """Return the values for a click, as four deflated images of bytes. Values are rounded down."""
    bands = content.rasters.bands
    values = bands["path_kind"], bands["station_snr_db"], bands["snr_db"], 100 * bands["chance"]
    whole = (np.nan_to_num(np.floor(each).clip(-127, 127), nan=_NO_VALUE) for each in values)
    lon = content.station_lonlat[0]
    images = np.array([warped(content.rasters, lon, each - _NO_VALUE, 2)[0] for each in whole])
    return {"shape": images.shape[1:], "readings": base64.b64encode(zlib.compress(images.tobytes())).decode()}

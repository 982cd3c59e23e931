"""Layers as RFC 7946 GeoJSON."""

from io import BytesIO
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame

_DECIMALS = 9  # 0.1 mm: sight lines recomputed from the file must graze the same corners


def write_geojson(layer: GeoDataFrame, path: Path) -> None:
    """GDAL winds the rings and cuts shapes at the date line."""
    options = {"RFC7946": "YES", "COORDINATE_PRECISION": _DECIMALS, "WRITE_NAME": "NO"}
    buffer = BytesIO()  # GDAL only logs some write errors, such as a full disk
    pyogrio.write_dataframe(layer, buffer, layer=path.stem, driver="GeoJSON", layer_options=options)
    path.write_bytes(buffer.getvalue())

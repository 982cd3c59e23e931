"""Layers as RFC 7946 GeoJSON."""

import json
from io import BytesIO
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame

from risgeo.gis.crs import WGS84

_DECIMALS = 9  # 0.1 mm: sight lines recomputed from the file must graze the same corners


def write_geojson(layer: GeoDataFrame, path: Path) -> None:
    """GDAL winds the rings and cuts shapes at the date line. `columns` keeps the fields of an empty layer."""
    options = {
        "RFC7946": "YES",
        "COORDINATE_PRECISION": _DECIMALS,
        "WRITE_NAME": "NO",
        "AUTODETECT_JSON_STRINGS": "NO",  # a name such as "[1]" is text
    }
    buffer = BytesIO()  # GDAL only logs some write errors, such as a full disk
    pyogrio.write_dataframe(layer, buffer, layer=path.stem, driver="GeoJSON", layer_options=options)
    empty = {"type": "FeatureCollection", "features": [], "columns": list(layer.columns.drop("geometry"))}
    path.write_bytes(buffer.getvalue() if len(layer) else json.dumps(empty).encode())


def read_geojson(path: Path) -> GeoDataFrame:
    """Not through GDAL, which would take a name that looks like a date for one."""
    document = json.loads(path.read_bytes())
    if not document["features"]:
        return GeoDataFrame(columns=[*document.get("columns", []), "geometry"], crs=WGS84)
    layer = GeoDataFrame.from_features(document["features"], WGS84)
    return layer[[*layer.columns.drop("geometry"), "geometry"]]

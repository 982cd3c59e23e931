"""Layers as RFC 7946 GeoJSON."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any

import pyogrio
from geopandas import GeoDataFrame

from risgeo.inputs.crs import WGS84

_DECIMALS = 9  # 0.1 mm: sight lines recomputed from the file must graze the same corners


def write_geojson(layer: GeoDataFrame, path: Path) -> None:
    """Write a layer, with its columns even if it is empty. GDAL winds rings and cuts at the date line."""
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
    """Read a layer in WGS 84, also if a GIS has saved it in another system.

    GDAL is not used, since it would take a name that looks like a date for one.
    """
    document = json.loads(path.read_bytes())
    layer = from_features(document["features"], document.get("columns", []))
    if system := document.get("crs"):
        layer = layer.set_crs(system["properties"]["name"], allow_override=True).to_crs(WGS84)
    return layer


def from_features(features: list[dict[str, Any]], columns: list[str]) -> GeoDataFrame:
    """Return GeoJSON features as a layer, which has `columns` if there are none."""
    if not features:
        return GeoDataFrame(columns=[*columns, "geometry"], crs=WGS84)
    layer = GeoDataFrame.from_features(features, WGS84)
    return layer[[*layer.columns.drop("geometry"), "geometry"]]

"""Tables that were exported from OpenStreetMap, as by GDAL, QGIS, osm2pgsql or osmnx."""

import re
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.account import Account
from risgeo.inputs.formats.request import Request
from risgeo.inputs.osm.tags import KEPT, OBSTACLE_KEYS, ROUND_RADIUS_M
from risgeo.inputs.tables import columns
from risgeo.support.arrays import Bools

_TAG_COLUMNS = ("other_tags", "all_tags", "tags")
_KEYS = (*KEPT, *OBSTACLE_KEYS, "name", "addr:street", "addr:housenumber", "location", "tunnel")
_WAYS = ("highway", "waterway", "railway")
_OTHER_THINGS = (*_WAYS, "leisure", "landuse", "natural", "amenity", "boundary", "place")
_EXPORT_COLUMNS = ("other_tags", "all_tags", "osm_id", "osm_way_id")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*(?:"((?:[^"\\]|\\.)*)"|([\d.]+))')


def with_tags(frame: GeoDataFrame, request: Request, account: Account) -> GeoDataFrame:
    """Give each tag that matters a column, if one column holds all tags as hstore, JSON or a map."""
    packed = columns.find_column(frame, _TAG_COLUMNS)
    if packed is None or request.role not in ("buildings", "poles", "stations"):
        return frame
    rows = [_tags(cell) for cell in frame[packed]]
    for key in dict.fromkeys(_KEYS):
        values = np.array([row.get(key) for row in rows], object)
        if any(values):
            name = columns.find_column(frame, [key])
            values = np.where(frame[name].notna(), frame[name].astype(object), values) if name else values
            frame = frame.assign(**{name or key: values})
            account.use(packed, "tags")
    return frame


def _tags(cell: Any) -> dict[str, Any]:
    if isinstance(cell, str):
        found = {key: text.replace('\\"', '"') or number for key, text, number in _PAIR.findall(cell)}
    else:
        cell = list(cell.items()) if isinstance(cell, dict) else cell
        pairs = cell if isinstance(cell, list | np.ndarray) else ()
        found = dict(pair for pair in pairs if isinstance(pair, tuple) and len(pair) == 2)
    for key in ("height", "min_height"):
        found[key] = found.pop(f"building:{key}", None) if not found.get(key) else found[key]
    return found


def is_other_feature(raw: GeoDataFrame) -> Bools:
    """Return the parks, roads and other mapped features that are tagged as no kind of obstacle."""

    def has_any(keys: tuple[str, ...]) -> Bools:
        return np.any([columns.is_tagged(raw, key) for key in keys], axis=0)

    has_tags = columns.find_column(raw, _EXPORT_COLUMNS) is not None
    if not (has_tags or (columns.texts(raw, ["building"]) == "yes").any()):
        return np.zeros(len(raw), bool)
    dimension = shapely.get_dimensions(raw.geometry.to_numpy())
    is_obstacle = has_any(("building", "building:part")) | (has_any(("barrier",)) & (dimension == 1))
    is_obstacle |= np.isin(columns.texts(raw, ["man_made"]), [*ROUND_RADIUS_M])
    is_area = (dimension == 2) & (columns.find_column(raw, ["building"]) is not None)
    is_mapped = (is_area & has_any((*_OTHER_THINGS, *_EXPORT_COLUMNS))) | ((dimension == 1) & has_any(_WAYS))
    return np.asarray(is_mapped & ~is_obstacle)

"""A network's buildings.geojson, from those of its cells."""

import json
import zlib
from collections.abc import Iterable
from typing import Any

import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, concat

from risgeo.inputs.crs import WGS84
from risgeo.results.buildings import added_up


def packed_buildings(layer: GeoDataFrame) -> dict[str, list[Any]]:
    """Return a cell's buildings as JSON values, by column."""
    return {str(name): column.tolist() for name, column in layer.to_wkb(hex=True).items()}


def merged_buildings(cells: Iterable[bytes]) -> GeoDataFrame:
    """Return each building once, from the cells' deflated columns. One in two cells has both parts."""
    tables = [DataFrame(json.loads(zlib.decompress(each))) for each in cells]
    pieces = concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)
    pieces["geometry"] = shapely.from_wkb(pieces["geometry"].to_numpy(object))
    # A cell may have read only some parts of a building at its rim.
    whole = pieces.iloc[(-shapely.area(pieces["geometry"].to_numpy())).argsort(kind="stable")]
    whole = whole.drop_duplicates("id").sort_index().reset_index(drop=True)
    layer = whole[["id", "name", "address"]].join(added_up(pieces), on="id")
    return GeoDataFrame(layer, geometry=whole["geometry"].to_numpy(), crs=WGS84)

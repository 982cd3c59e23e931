"""Cutting OpenStreetMap's building passages, such as archways, out of the footprints."""

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

_THROUGH_M = 0.5  # a way that runs less far in a building only touches it
_SLIVER_M2 = 0.05


def with_passages(table: GeoDataFrame, passages: GeoDataFrame) -> GeoDataFrame:
    """Cut each passage out of the buildings on its way. What is over it becomes a raised piece of them.

    `passages` are lines with an id, a width_m and a height_m.
    """
    shapes, is_building = table.geometry.to_numpy().copy(), (table["kind"] == "building") & ~table["canopy"]
    tree, pieces = shapely.STRtree(shapes.copy()), []
    for way in passages.sort_values("height_m", ascending=False, kind="stable").itertuples():
        # Square ends open a wall that the way meets at a slant.
        corridor = way.geometry.buffer(way.width_m / 2, cap_style="square", join_style="mitre")
        for row in np.sort(tree.query(way.geometry, "intersects")):
            whole = table.iloc[row]
            is_crossed = way.geometry.intersection(whole.geometry.buffer(-0.01)).length >= _THROUGH_M
            if is_building.iloc[row] and is_crossed and whole["base_m"] < way.height_m < whole["height_m"]:
                over = _areas(shapes[row].intersection(corridor))
                shapes[row] = _areas(shapes[row].difference(corridor))
                changes = {"id": f"{whole['id']} over {way.id}", "base_m": way.height_m, "geometry": over}
                pieces.append(whole.to_dict() | changes)
    if not pieces:
        return table
    raised = GeoDataFrame(pieces, crs=table.crs).astype(table.dtypes.drop("geometry"))
    both = pandas.concat([table.set_geometry(shapes, crs=table.crs), raised], ignore_index=True)
    return both[~both.is_empty].reset_index(drop=True)


def _areas(shape: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(shape)
    parts = parts[shapely.area(parts) > _SLIVER_M2]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))

"""Building parts, which take the place of their building's outline."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.support.arrays import Bools

_SLIVER_M = 1.0  # what parts leave of an outline is a drawing error if it is narrower
_GROUND_M = 1.0


def apply_parts(table: GeoDataFrame, is_part: Bools) -> GeoDataFrame:
    """Cut the parts out of their outlines, and drop the outlines that nothing is left of.

    Where parts that stand on the ground fill less than half of an outline, the raised ones are
    taken for additions on top of it and cut nothing. A part inherits a missing height and name,
    and its outline's id as `building_id`.
    """
    table, shapes = table.copy(), table.geometry.to_numpy().copy()
    parts = np.flatnonzero(is_part)
    outlines = np.flatnonzero(~is_part & (table["kind"] == "building") & ~table["canopy"])
    part, outline = shapely.STRtree(shapes[outlines]).query(shapely.point_on_surface(shapes[parts]), "within")
    base_m = table["base_m"].to_numpy()
    for whole in np.unique(outlines[outline]):
        own, row = parts[part[outlines[outline] == whole]], table.iloc[whole]
        unknown = own[(table["height_source"].to_numpy()[own] == "default") & (base_m[own] < row["height_m"])]
        table.loc[table.index[unknown], ["height_m", "height_source"]] = row["height_m"], row["height_source"]
        table.loc[table.index[own[table["name"].isna().to_numpy()[own]]], "name"] = row["name"]
        table.loc[table.index[own], "building_id"] = row["id"]
        cut = shapely.union_all(shapes[own[base_m[own] <= row["base_m"] + _GROUND_M]])
        if cut.area >= row.geometry.area / 2:
            cut = shapely.union_all(shapes[own])
        if not cut.is_empty:
            rest = shapely.get_parts(row.geometry.difference(cut))
            shapes[whole] = shapely.union_all(rest[~shapely.is_empty(shapely.buffer(rest, -_SLIVER_M / 2))])
    return table.set_geometry(shapes, crs=table.crs)[~shapely.is_empty(shapes)]

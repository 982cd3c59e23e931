"""Building parts, which take the place of their building's outline."""

import re

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.tables import columns
from risgeo.support.arrays import Bools

_SLIVER_M = 1.0  # A narrower remainder of an outline, beside its parts, is a drawing error.
_GROUND_M = 1.0
_PART_ID = re.compile(r"(.*)#part-(\d+)", re.DOTALL)


def part_id(building_id: str, number: int) -> str:
    """Return the id of a city model's part. Parts with such ids make up all of their building."""
    return f"{building_id}#part-{number}"


def with_distinct_ids(frame: GeoDataFrame) -> GeoDataFrame:
    """Make the ids that tiles repeat unique, so that rows keep their ids and parts their building.

    A building's parts follow its row.
    """
    ids, taken, latest = list[str](), set[str](), dict[str, str]()
    for label, given in zip(frame.index, columns.labels(frame, ["id"]), strict=True):
        part = _PART_ID.fullmatch(given)
        name = part_id(latest.get(part[1], part[1]), int(part[2])) if part else given or str(label)
        latest[given] = name = f"{name} ({label})" if name in taken else name
        taken.add(name)
        ids.append(name)
    return frame.assign(id=ids)


def apply_parts(table: GeoDataFrame, is_part: Bools) -> GeoDataFrame:
    """Cut the parts out of their outlines, and drop the outlines that nothing is left of.

    Where parts that stand on the ground fill less than half of an outline, the raised ones are
    taken for additions on top of it and cut nothing. A part inherits a missing height, name and address,
    and its outline's id as `building_id`. Parts named by `part_id` take the place of all of it.
    """
    table, shapes = table.copy(), table.geometry.to_numpy().copy()
    named = [_PART_ID.fullmatch(name) for name in table["id"]]
    is_named = is_part & np.array([each is not None for each in named], bool)
    owners = [each[1] for each, is_own in zip(named, is_named, strict=True) if each and is_own]
    table.loc[is_named, "building_id"] = owners
    is_replaced = ~is_part & table["id"].isin(owners).to_numpy()
    shapes[is_replaced] = shapely.Polygon()
    parts = np.flatnonzero(is_part & ~is_named)
    outlines = np.flatnonzero(~is_part & ~is_replaced & (table["kind"] == "building") & ~table["canopy"])
    part, outline = shapely.STRtree(shapes[outlines]).query(shapely.point_on_surface(shapes[parts]), "within")
    base_m = table["base_m"].to_numpy()
    for whole in np.unique(outlines[outline]):
        own, row = parts[part[outlines[outline] == whole]], table.iloc[whole]
        unknown = own[(table["height_source"].to_numpy()[own] == "default") & (base_m[own] < row["height_m"])]
        table.loc[table.index[unknown], ["height_m", "height_source"]] = row["height_m"], row["height_source"]
        for key in ("name", "address"):
            if isinstance(row[key], str):
                table.loc[table.index[own[table[key].isna().to_numpy()[own]]], key] = row[key]
        table.loc[table.index[own], "building_id"] = row["id"]
        cut = shapely.union_all(shapes[own[base_m[own] <= row["base_m"] + _GROUND_M]])
        if cut.area >= row.geometry.area / 2:
            cut = shapely.union_all(shapes[own])
        if not cut.is_empty:
            rest = shapely.get_parts(row.geometry.difference(cut))
            shapes[whole] = shapely.union_all(rest[~shapely.is_empty(shapely.buffer(rest, -_SLIVER_M / 2))])
    return table.set_geometry(shapes, crs=table.crs)[~shapely.is_empty(shapes)]

"""Tracking what becomes of each point in a list of demand."""

from collections.abc import Sequence

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.demand.ground import OpenGround
from risgeo.model.receivers import Points
from risgeo.support.arrays import Floats

DROPPED, OUTSIDE, UNPLACED = "dropped: indoors or on water", "outside the cell", "no position"
MASKED = "dropped: in the mask"


def coordinates(table: GeoDataFrame) -> Floats:
    """Return the position of each row, (n, 2), with NaN where it has none."""
    spots = shapely.point_on_surface(table.geometry.to_numpy())
    return np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])


def settled_points(
    tables: Sequence[GeoDataFrame], ground: OpenGround, masked: OpenGround | None, is_moved: bool
) -> Points:
    """Return the listed points, each with its status and the receiver that stands for it, or -1."""
    table = pandas.concat(tables, ignore_index=True)
    xy = coordinates(table)
    is_placed = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    square = np.where(is_placed, ground.grid.square_at(np.where(is_placed[:, None], xy, 0)), -1)
    in_cell, own, nearest = ground.homes(square)
    in_cell &= (square >= 0) & (shapely.intersects_xy(ground.cell, *xy.T) | ground.in_cell[square])
    is_masked = masked.homes(square)[1] >= 0 if masked else False
    status = np.select(
        [~is_placed, ~in_cell, own >= 0, is_moved & in_cell, is_masked],
        [UNPLACED, OUTSIDE, "planned", "moved outdoors", MASKED],
        DROPPED,
    )
    return Points(table, status.astype(object), np.where(in_cell, nearest if is_moved else own, -1))

"""Lamp posts and other poles that can carry a panel. They block nothing."""

from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.gis import columns, measures
from risgeo.gis.costs import read_costs
from risgeo.gis.vectors import Excerpt, VectorReader, Vectors, describe
from risgeo.support.arrays import Floats


def no_poles(crs: CRS) -> GeoDataFrame:
    return pole_table(GeoDataFrame(geometry=[], crs=crs), shapely.Polygon(), 1.0)


def pole_table(
    points: GeoDataFrame, area: shapely.Geometry, default_height_m: float, **more: Floats
) -> GeoDataFrame:
    """id, name, height_m and height_source of the points in `area`."""
    stated = columns.heights_m(points)
    values = {
        "id": np.array(columns.ids(points, "pole "), object),
        "name": columns.texts(points, ["name"]),
        "height_m": np.where(stated > 0, stated, default_height_m),
        "height_source": np.where(stated > 0, "height", "default").astype(object),
    }
    table = GeoDataFrame(values | more, geometry=points.geometry.to_numpy(), crs=points.crs)
    return table[table.intersects(area)].reset_index(drop=True)


def read_poles(
    source: Vectors,
    reader: VectorReader,
    area: shapely.Geometry,
    default_height_m: float,
    cost_names: tuple[str, ...] = (),
) -> GeoDataFrame:
    """The poles in `area`, from a file that may cover a whole city."""
    frame, name = reader.whole(source, "poles"), describe(source, "poles")
    frame = frame.set_geometry(shapely.points(point_coordinates(frame, name, "pole")), crs=frame.crs)
    account = reader.account("poles")
    table = pole_table(frame, area, default_height_m, **read_costs(frame, cost_names, name, account))
    account.used = len(table)
    heights = columns.use_measure(frame, columns.HEIGHT, "height", account)
    measures.question_heights(frame, heights, "Poles", "", account)
    for names, purpose in ((columns.IDS, "id"), (["name"], "name")):
        account.use(columns.find_column(frame, names), purpose)
    if not (len(table) or isinstance(source, Excerpt)):
        reader.notes.append(
            f"{Path(name).name} has no pole in or near the cell. Check its position and coordinate system."
        )
    if count := int((table["height_source"] == "default").sum()):
        reader.notes.append(
            f"Poles without a usable height_m are taken as {default_height_m:g} m high: "
            f"{count} of {len(table)}."
        )
    return table


def point_coordinates(frame: GeoDataFrame, name: str, noun: str) -> np.ndarray:
    """(n, 2), from features that must be single points."""
    points = frame.geometry.to_numpy()
    wrong = np.flatnonzero((shapely.get_dimensions(points) != 0) | (shapely.get_num_coordinates(points) != 1))
    if len(wrong):
        raise InputError(f"{name}: {columns.place(frame, wrong[0])} is not a point. Give each {noun} as one.")
    return shapely.get_coordinates(points)

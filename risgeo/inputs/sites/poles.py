"""Lamp posts and other poles that can carry a panel. They block nothing."""

import re
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.buildings.height_columns import check_heights
from risgeo.inputs.buildings.heights import stated_heights_m
from risgeo.inputs.crs import is_in_feet
from risgeo.inputs.formats.request import Request
from risgeo.inputs.sites.costs import read_costs
from risgeo.inputs.tables import columns, matcher, nodata, roles, status, units
from risgeo.inputs.vectors import Excerpt, VectorReader, Vectors, describe, is_single_point, source_crs
from risgeo.scenario.settings import Settings, SiteSettings
from risgeo.support.arrays import Floats

_USUAL_M = 13.0  # Few streets have higher poles, while few poles are lower in feet.


def no_poles(crs: CRS) -> GeoDataFrame:
    return pole_table(GeoDataFrame(geometry=[], crs=crs), shapely.Polygon(), np.zeros(0), 1.0)


def pole_table(
    points: GeoDataFrame,
    area: shapely.Geometry,
    stated_m: Floats,
    default_height_m: float,
    **more: np.ndarray,
) -> GeoDataFrame:
    """Return the id, name, height_m and height_source of the points in `area`."""
    values = {
        "id": np.array(columns.ids(points, "pole "), object),
        "name": columns.texts(points, ["name"]),
        "height_m": np.where(stated_m > 0, stated_m, default_height_m),
        "height_source": np.where(stated_m > 0, "height", "default").astype(object),
    }
    table = GeoDataFrame(values | more, geometry=points.geometry.to_numpy(), crs=points.crs)
    return table[table.intersects(area)].reset_index(drop=True)


def read_poles(
    source: Vectors, reader: VectorReader, area: shapely.Geometry, settings: Settings
) -> GeoDataFrame:
    """Return the standing poles in `area`, from a file that may cover a whole city."""
    name, account, options = describe(source, "poles"), reader.account("poles"), settings.sites
    frame, _ = reader.load(source, Request("poles"), None)
    frame = reader.projected(frame, crs := source_crs(frame, Request("poles"), name, None))
    frame = frame.set_geometry(shapely.points(point_coordinates(frame, name, "pole")), crs=frame.crs)
    more = read_costs(frame, settings, name, account) | {"id": _ids(frame, account)}
    account.use(columns.find_column(frame, ["name"]), "name")
    stated_m = pole_heights_m(frame, options, account, crs)
    is_near = frame.intersects(area).to_numpy()
    is_gone = status.in_states(frame, (roles.GONE, roles.PLANNED), account)
    count = int((is_near & is_gone).sum())
    account.skip(count, "not standing", f"Poles that are removed or only planned are left out: {count}.")
    more = {key: values[~is_gone] for key, values in more.items()}
    table = pole_table(frame[~is_gone], area, stated_m[~is_gone], options.pole_height_m, **more)
    account.used = len(table)
    if not (is_near.any() or isinstance(source, Excerpt)):
        reader.notes.append(
            f"{Path(name).name} has no pole in or near the cell. Check its position and coordinate system."
        )
    rows = frame[is_near & ~is_gone & np.isnan(stated_m)]
    assumption = (
        f"Poles without a usable height_m are taken as {options.pole_height_m:g} m high: "
        f"{len(rows)} of {len(table)}."
    )
    matcher.assume(rows, roles.POLE_HEIGHT, account, assumption, "set sites.pole_height_column", always=True)
    return table


def pole_heights_m(frame: GeoDataFrame, options: SiteSettings, account: Account, crs: CRS | None) -> Floats:
    """Return the stated heights, and warn of doubtful ones. `crs` is the file's."""
    chosen, unit = options.pole_height_column, options.pole_height_unit
    setting = "sites.pole_height_column"
    column = matcher.pick(frame, roles.POLE_HEIGHT, account, chosen, setting, "The poles have")
    stated_m = stated_heights_m(frame, column, unit and units.LENGTHS_M[unit])
    if (units.length_unit_m(column) or 1) >= units.FOOT_M:  # 999 cm is no mark
        written = columns.signed(frame, column)
        stated_m[is_fill := nodata.in_heights(written)] = np.nan
        account.notes += nodata.notes(column, written, is_fill)
    usual_m = None if unit else 0.0 if is_in_feet(crs) else _USUAL_M
    fix = "Set sites.pole_height_unit to ft, or to m if that is right."
    check_heights(frame, column, "Poles", account, usual_m, fix, highest_m=roles.POLE_HEIGHT.span[1])
    return stated_m


def _ids(frame: GeoDataFrame, account: Account) -> np.ndarray:
    """A bare pole number gets a prefix, since a building may have the same id."""
    account.use(column := matcher.first(frame, roles.POLE_ID, exact=account.exact_names), "id")
    ids = columns.ids(frame, "pole ", column)
    if not roles.POLE_ID.fits(column, exact=True):
        ids = [re.sub(r"\A(\d+)(\.0)?\Z", r"pole \1", text) for text in ids]
    return np.array(ids, object)


def point_coordinates(frame: GeoDataFrame, name: str, noun: str) -> np.ndarray:
    """Return the (n, 2) coordinates of features, and refuse any that is no single point."""
    if len(wrong := np.flatnonzero(~is_single_point(frame))):
        raise InputError(f"{name}: {columns.place(frame, wrong[0])} is not a point. Give each {noun} as one.")
    return shapely.get_coordinates(frame.geometry.to_numpy())

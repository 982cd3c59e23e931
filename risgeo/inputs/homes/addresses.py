"""Matching a list of addresses to buildings and floors."""

import re
from dataclasses import dataclass

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.account import Account
from risgeo.inputs.homes.shells import WINDOW_M, Shells
from risgeo.inputs.tables import columns
from risgeo.scenario.settings import ReceiverSettings
from risgeo.support.arrays import Bools, Floats, Ints

_FLOOR: tuple[str, ...] = (
    "floor",
    "storey",
    "story",
    "level",
    "floor_number",
    "floor_no",
    "addr:floor",
    "etage",
    "étage",
)
_FLOOR += ("stockwerk", "geschoss", "kerros", "planta", "piano", "verdieping", "våning")
_FLOOR_COUNT = ("floors", "storeys", "stories", "levels", "num_floors", "building:levels")
_HEIGHT = ("height_m", "height", "height_ft", "hauteur", "höhe", "hoehe", "altura", "altezza", "korkeus")
_GROUND_FLOOR = ("g", "gf", "ground", "groundfloor", "eg", "rdc", "bg", "pb", "bajo")


@dataclass(frozen=True)
class Addresses:
    """Where each row of a list is. All arrays are (n_rows,)."""

    xy: Floats
    building: Ints  # or -1
    lowest: Ints  # the floors that it may be on
    highest: Ints
    height_m: Floats  # as listed, or NaN

    @property
    def named_floors(self) -> Ints:
        """The (n, 2) pairs of a building and a floor that the rows are limited to."""
        return np.column_stack([self.building, self.highest])[self.lowest == self.highest]


def match(
    table: GeoDataFrame,
    xy: Floats,
    is_wanted: Bools,
    shells: Shells,
    options: ReceiverSettings,
    account: Account,
) -> Addresses:
    """Find the building and the floors of the wanted rows.

    Among people indoors and outdoors, a point beside a building is outdoors. Otherwise it is an address.
    """
    rows, building = np.flatnonzero(is_wanted), np.full(len(table), -1)
    reach_m = 0.0 if options.kind == "all" else options.match_m
    (row, nearest), away_m = shapely.STRtree(shells.outlines).query_nearest(
        shapely.points(xy[rows]), max(reach_m, 1e-9), return_distance=True
    )
    order = np.argsort(shapely.area(shells.outlines[nearest]), kind="stable")
    building[rows[row[order]]] = nearest[order]  # of several, the largest
    if count := len(np.unique(row[away_m > 1e-9])):
        account.notes.append(
            f"Addresses beside a footprint are matched to the nearest, up to {reach_m:g} m away: {count}."
        )
    floor, n_floors, height_m = _limits(table, options, account)
    floor = np.where(np.isnan(floor), np.round((height_m - WINDOW_M) / shells.storey_m).clip(0), floor)
    lowest, highest = np.zeros((2, len(table)), int)
    lowest[building >= 0], highest[building >= 0] = shells.floors_of(building[building >= 0])
    is_beyond = (building >= 0) & ((floor < lowest) | (floor > highest))
    if is_beyond.any() and options.kind != "roof":
        account.notes.append(
            f"Addresses on a floor that their building lacks are put on its nearest: {is_beyond.sum()}, such "
            f"as {columns.place(table, int(is_beyond.argmax()))}. Check the buildings' heights, and "
            "receivers.ground_floor."
        )
    top = np.where(np.isnan(floor), np.nan_to_num(n_floors - 1, nan=np.inf), floor).clip(lowest, highest)
    return Addresses(
        xy, building, np.where(np.isnan(floor), lowest, top).astype(int), top.astype(int), height_m
    )


def _limits(
    table: GeoDataFrame, options: ReceiverSettings, account: Account
) -> tuple[Floats, Floats, Floats]:
    """Return each row's floor from 0, its number of floors, and its height. Each may be NaN."""

    def find(named: str | None, names: tuple[str, ...], setting: str) -> str | None:
        if named is not None:
            return columns.chosen_column(table, named, "The addresses have", f"receivers.{setting}")
        return columns.find_column(table, names)

    of_floor = find(options.floor_column, _FLOOR + _FLOOR_COUNT, "floor_column")
    of_height = find(options.height_column, _HEIGHT, "height_column")
    floor = n_floors = height_m = np.full(len(table), np.nan)
    if of_floor and options.kind == "roof":
        account.notes.append(f"{of_floor} limits no terminal on a roof. It does with --receivers facade.")
    elif of_floor and of_floor in columns.matching(table, _FLOOR_COUNT):
        n_floors = np.round(columns.lengths(table, [of_floor], 1.0))
        _report(table, of_floor, n_floors, "its number of floors", "floor_column", account)
    elif of_floor:
        texts = pandas.Series(columns.labels(table, [of_floor]), dtype=str)
        floor = columns.parsed(texts, lambda text: _floor(text, options.ground_floor))
        meaning = f"its floor, with {options.ground_floor} at the ground"
        _report(table, of_floor, floor, meaning, "floor_column", account)
    if of_height:
        height_m = columns.lengths(table, [of_height])
        meaning = "the greatest height of its terminal" if options.kind == "roof" else "its height"
        _report(table, of_height, height_m, f"{meaning} above the ground", "height_column", account)
    return floor, n_floors, height_m


def _floor(text: str, ground_floor: int) -> float:
    """Read the name of a floor as its number from 0, or NaN.

    >>> [_floor(text, 0) for text in ("3", "2nd floor", "4. OG", "Ground", "2-5")]
    [3, 2, 4, 0, nan]
    """
    if columns.plain_name(text) in _GROUND_FLOOR:
        return 0
    number = re.fullmatch(r"(-?\d{1,3})(?:[.,]0+)?\D*", text)
    return int(number[1]) - ground_floor if number else np.nan


def _report(
    table: GeoDataFrame, column: str, values: Floats, meaning: str, setting: str, account: Account
) -> None:
    account.use(column, setting.removesuffix("_column"))
    account.notes.append(f"{column} of each address is read as {meaning}. Choose with receivers.{setting}.")
    if (is_unread := columns.is_given(table, [column]) & np.isnan(values)).any():
        account.notes.append(
            f"Values of {column} that are no usable number limit nothing: {is_unread.sum()}, such as "
            f"{columns.place(table, int(is_unread.argmax()))}."
        )

"""Assigning the readings of a drive test to stations."""

from collections.abc import Sequence

import numpy as np
import shapely
from pandas import DataFrame, Series
from pyproj import CRS, Geod
from scipy.spatial import KDTree

from risgeo.errors import InputError
from risgeo.inputs.account import listed
from risgeo.inputs.crs import WGS84, geocentric, in_words, transformer
from risgeo.inputs.drive_tests.reading import DriveTest
from risgeo.inputs.stations.reading import ListedStation
from risgeo.support.arrays import Floats

_PLAIN_SHARE = 0.9  # If one cell has this share of the readings, the others are strays.
_SAME_MAST_M = 10.0


def placed(rows: DataFrame, crs: CRS) -> Floats:
    """Project readings to (n, 2) points of `crs`, which lie far off where the projection fails."""
    xy = np.column_stack(transformer(WGS84, crs).transform(rows["lon"].tolist(), rows["lat"].tolist()))
    return np.nan_to_num(xy, nan=1e9, posinf=1e9, neginf=1e9)


def of_station(test: DriveTest, area: shapely.Geometry, crs: CRS, cell: str | None) -> DataFrame:
    """Return the readings in a station's area, of the named cell or else the one with nearly all."""
    rows = test.rows[shapely.contains_xy(area, *placed(test.rows, crs).T)]
    if not len(rows):
        extent = (*test.rows[["lon", "lat"]].min(), *test.rows[["lon", "lat"]].max())
        raise InputError(
            f"{test.name} has no reading in the cell: they span {in_words(extent, WGS84)}. Check --lon and "
            "--lat, and that the file has longitude and latitude the right way round."
        )
    return of_one_cell(test, _named(test, rows, cell))


def _named(test: DriveTest, rows: DataFrame, cell: str | None) -> DataFrame:
    """Select readings by a cell, cell/channel or /channel, or by several of those with commas."""
    if cell is None:
        return rows
    wanted, channel = [cell, *filter(None, map(str.strip, cell.split(",")))], "/" + rows["channel"]
    is_named = rows["cell"].isin(wanted) | channel.isin(wanted) | (rows["cell"] + channel).isin(wanted)
    if not is_named.any():
        raise InputError(
            f"{test.name} has no reading of the cell {cell} here. Set measurements.cell to one of: "
            f"{_counted(cell_labels(rows))}."
        )
    test.account.skip((~is_named).sum(), "another cell")
    return rows[is_named]


def of_one_cell(test: DriveTest, rows: DataFrame) -> DataFrame:
    """Return the readings of the cell and channel that has nearly all of them, or refuse a mixture."""
    labels = cell_labels(rows)
    (first, count), *others = labels.value_counts().items()
    if count < _PLAIN_SHARE * len(rows):
        if rows["cell"].nunique() == 1:
            raise InputError(
                f"{test.name} holds readings on several channels here: {_counted(labels)}. Name the planned "
                f"one, as with --set measurements.cell=/{rows['channel'].mode()[0]}."
            )
        raise InputError(
            f"{test.name} holds readings of several cells here: {_counted(labels)}. Name this station's "
            f"with --set measurements.cell={first}, or mix them with measurements.cell_column=none."
        )
    rest = listed([name for name, _ in others])
    note = f"The readings of the cell {first} are fitted, not those of {rest}."
    test.account.skip(len(rows) - count, "another cell", f"{note} Choose with measurements.cell.")
    return rows[labels == first]


def cell_labels(rows: DataFrame) -> Series:
    """Label each reading by its cell, and by its channel too if the cell has several."""
    has_several = rows.groupby("cell")["channel"].transform("nunique") > 1
    return rows["cell"].where(~has_several, rows["cell"] + "/" + rows["channel"])


def _counted(labels: Series) -> str:
    return listed([f"{name or '(unnamed)'} ({count:,})" for name, count in labels.value_counts().items()])


def of_stations(
    test: DriveTest, stations: Sequence[ListedStation], cell: str | None
) -> dict[ListedStation, DataFrame]:
    """Group readings by station id. Those that name no cell go to the nearest station facing them."""
    rows, by_id = test.rows, {station.id: station for station in stations}
    if (rows["cell"] == "").all():
        if len(stations) > 1:
            test.account.notes.append(
                "The readings name no cell, so each is taken to be of the nearest station. "
                "If they do, set measurements.cell_column."
            )
        rows = rows.assign(cell=[stations[n].id for n in _nearest(rows, stations)])
    rows = _named(test, rows, cell)
    is_known = rows["cell"].isin(by_id)
    if not is_known.any():
        raise InputError(
            f"No cell of {test.name} is the id of a station: it has {_counted(rows['cell'])}, and the list "
            f"{listed(list(by_id))}. Set measurements.cell_column or network.id_column so that they match."
        )
    note = f"Readings of cells that are no station's id are left out: {_counted(rows['cell'][~is_known])}."
    test.account.skip((~is_known).sum(), "another cell", note)
    return {by_id[name]: own for name, own in rows[is_known].groupby("cell")}


def _nearest(rows: DataFrame, stations: Sequence[ListedStation]) -> list[int]:
    masts, lonlat = np.array([(each.lon, each.lat) for each in stations]), rows[["lon", "lat"]].to_numpy()
    far_m, near = KDTree(geocentric(masts)).query(geocentric(lonlat), [*range(1, min(len(masts), 6) + 1)])
    bearing_deg = Geod(ellps="WGS84").inv(*masts[near[:, 0]].T, *lonlat.T)[0]
    facing_deg = np.array([each.azimuth_deg for each in stations], float)[near]
    off_deg = np.nan_to_num(np.abs((np.reshape(bearing_deg, (-1, 1)) - facing_deg + 180) % 360 - 180))
    best = np.where(far_m <= far_m[:, :1] + _SAME_MAST_M, off_deg, np.inf).argmin(axis=1)
    return near[np.arange(len(near)), best].tolist()

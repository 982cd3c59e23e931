"""A drive test, from tables or vector files: one row for each distinct reading."""

from dataclasses import dataclass

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.gis import columns
from risgeo.gis.account import Account
from risgeo.gis.crs import WGS84, transformer
from risgeo.gis.drive.levels import at_floor, read_levels
from risgeo.gis.opening.request import Request
from risgeo.gis.vectors import VectorReader, Vectors, describe, source_crs
from risgeo.scenario.settings import Measurements, Tables
from risgeo.support.arrays import Floats, Geometries

_CELLS = (
    *("pci", "nr_pci", "serving_pci", "physical_cell_id", "phys_cell_id", "pcid", "psc", "ss_pci", "lte_pci"),
    *(
        "station_id",
        "cell_id",
        "cell",
        "cell_name",
        "serving_cell",
        "nci",
        "eci",
        "cid",
        "ci",
        "sector",
        "site",
    ),
)
_CHANNELS = ("arfcn", "nr_arfcn", "earfcn", "ssb_arfcn", "channel", "frequency", "freq", "frequency_mhz")
_HANDSETS = (
    "device",
    "handset",
    "phone",
    "ue",
    "device_id",
    "ue_id",
    "imei",
    "device_model",
    "model",
    "terminal",
)
_MOST_HANDSETS = 20


@dataclass(frozen=True)
class DriveTest:
    name: str
    kind: str  # rsrp, power or path_loss
    rows: DataFrame  # lon, lat, value, cell, channel, handset, is_floor. Values grow with the signal.
    account: Account


def read_drive_test(source: Vectors, options: Measurements, tables: Tables, notes: list[str]) -> DriveTest:
    reader, name, faults = (
        VectorReader(WGS84, tables, notes),
        describe(source, "measurements"),
        dict[int, str](),
    )
    request = Request("measurements", "measurements", options.layer, options.crs, options.encoding)
    (table, _), account = reader.load(source, request, None, faults), reader.account("measurements")
    lonlat = _positions(table, request, name)
    is_placed = np.isfinite(lonlat).all(axis=1) & lonlat.any(axis=1)
    if not is_placed.any():
        raise InputError(f"{name} holds no reading with a position. Give a row or a point for each.")
    count, example = (
        int((~is_placed).sum()),
        "".join(f" Such as: {text}" for text in list(faults.values())[:1]),
    )
    account.skip(count, "no position", f"Readings without a position are left out: {count}.{example}")
    table = table[is_placed]
    kind, values = read_levels(table, options, name, account)
    rows = DataFrame(lonlat[is_placed], columns=["lon", "lat"]).assign(
        value=values,
        cell=_labels(table, _CELLS, options.cell_column, "cell", name, account),
        channel=_labels(table, _CHANNELS, None, "channel", name, account),
        handset=_labels(table, _HANDSETS, options.handset_column, "handset", name, account),
    )
    rows = rows[~np.isnan(values)]
    account.skip(rows.duplicated().sum(), "a repeat")
    rows = rows.drop_duplicates()
    common = rows["handset"].value_counts().index[:_MOST_HANDSETS]
    rows = rows.assign(handset=rows["handset"].where(rows["handset"].isin(common), "others"))
    is_floor = at_floor(rows["value"].to_numpy(), pandas.factorize(rows["handset"])[0], kind, options.floor)
    return DriveTest(name, kind, rows.assign(is_floor=is_floor), account)


def _positions(table: GeoDataFrame, request: Request, name: str) -> Floats:
    """(n, 2) in lon/lat; NaN for what is no point."""
    shapes, xy = table.geometry.to_numpy(), np.full((len(table), 2), np.nan)
    is_point = (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)
    if not is_point.any():
        return xy
    xy[is_point] = shapely.get_coordinates(shapes[is_point])
    middle = np.median(np.abs(xy[is_point]), axis=0).tolist()  # so that one slip does not condemn the system
    crs = source_crs(table, request, name, (*middle, *middle))
    return np.column_stack(transformer(crs.to_2d(), WGS84).transform(*xy.T.tolist()))


def _labels(
    table: DataFrame, names: tuple[str, ...], chosen: str | None, purpose: str, name: str, account: Account
) -> Geometries:
    setting = f"measurements.{purpose}_column"
    if chosen == "none":
        return np.full(len(table), "", object)
    found = (
        [columns.require_column(table, chosen, f"{name} has", setting)]
        if chosen
        else columns.matching(table, names)
    )
    found = [column for column in found if table[column].notna().any()]
    if found:
        counts = [table[column].nunique() for column in found]
        rivals = [column for column, count in zip(found, counts, strict=True) if count > counts[0]]
        account.use(found[0], purpose, rivals * (purpose != "channel"), setting)
    return np.array(columns.labels(table, found[:1]), object)

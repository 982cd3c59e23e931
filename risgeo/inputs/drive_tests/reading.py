"""Reading a drive test from tables or vector files."""

from dataclasses import dataclass

import numpy as np
import pandas
from pandas import DataFrame, Series
from pandas.api.types import is_numeric_dtype

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.crs import WGS84
from risgeo.inputs.drive_tests import names
from risgeo.inputs.drive_tests.beams import is_strongest, strongest_entries
from risgeo.inputs.drive_tests.levels import at_floor, read_levels, signal_column
from risgeo.inputs.formats.request import Request
from risgeo.inputs.tables import columns
from risgeo.inputs.tables.numbers import is_missing
from risgeo.inputs.vectors import VectorReader, Vectors, describe, is_single_point, points_lonlat
from risgeo.scenario.settings import Measurements, Tables

_MOST_HANDSETS = 20
_FEW_VALUES = 24  # A column with so few values may tell cells, technologies or runs apart.


@dataclass(frozen=True)
class DriveTest:
    """A drive test, with one row for each distinct reading."""

    name: str
    kind: str  # rsrp, power or path_loss
    rows: DataFrame  # lon, lat, value, cell, channel, handset, is_floor. Values grow with the signal.
    account: Account
    unread: DataFrame  # the other columns that have few values, as text, under the index of `rows`


def read_drive_test(source: Vectors, options: Measurements, tables: Tables, notes: list[str]) -> DriveTest:
    """Read the positions, levels and labels of a drive test, keeping the strongest beam of each."""
    reader = VectorReader(WGS84, tables, notes)
    name, faults = describe(source, "measurements"), dict[int, str]()
    request = Request("measurements", "measurements", options.layer, options.crs, options.encoding)
    (table, _), account = reader.load(source, request, None, faults), reader.account("measurements")
    lonlat = points_lonlat(table, request, name) if is_single_point(table).any() else np.zeros((0, 2))
    is_placed = np.isfinite(lonlat).all(axis=1) & lonlat.any(axis=1)
    if not is_placed.any():
        raise InputError(f"{name} holds no reading with a position. Give a row or a point for each.")
    count = int((~is_placed).sum())
    example = f" Such as: {next(iter(faults.values()))}" if faults else ""
    account.skip(count, "no position", f"Readings without a position are left out: {count}.{example}")
    table = table[is_placed]
    signal, kind = signal_column(table, options, name, account)
    if options.reference_dbm is not None and kind != "rsrp":
        notes.append(
            f"measurements.reference_dbm has no effect, since {signal} is read as {kind}. If it is an RSRP, "
            "set measurements.kind=rsrp."
        )
    table, n_lists = strongest_entries(table, signal, kind)
    if n_lists:
        notes.append(
            f"The column {signal} lists several levels in {n_lists:,} rows. The strongest of each is used."
        )
    rows = DataFrame(lonlat[is_placed], columns=["lon", "lat"])
    rows["value"] = read_levels(table, signal, kind, name, account)
    for purpose, column in _label_columns(table, signal, options, name, account).items():
        rows[purpose] = columns.labels(table, [column] if column else [])
    if n_lists:  # the strongest beam is chosen already
        rows["beam"] = ""
    rows = rows.assign(handset=_handsets(rows["handset"])).dropna(subset="value")
    count, rows = len(rows), rows.drop_duplicates()
    is_kept = is_strongest(rows)
    account.skip((~is_kept).sum(), "a weaker beam")
    rows = rows[is_kept].drop(columns=["beam", "moment"]).drop_duplicates()
    account.skip(count - (~is_kept).sum() - len(rows), "a repeat")
    common = rows["handset"].value_counts().index[:_MOST_HANDSETS]
    rows = rows.assign(handset=rows["handset"].where(rows["handset"].isin(common), "others"))
    is_floor = at_floor(rows["value"].to_numpy(), pandas.factorize(rows["handset"])[0], kind, options.floor)
    return DriveTest(name, kind, rows.assign(is_floor=is_floor), account, _unread(table, account))


def _unread(table: DataFrame, account: Account) -> DataFrame:
    """Return the columns that nothing reads and that sort the readings into a few groups."""
    found = {}
    for name in table.columns:
        if account.columns.get(str(name)) or table[name].dtype.name == "geometry":
            continue
        column = table[name] if is_numeric_dtype(table[name]) else table[name].astype("string")
        which, values = pandas.factorize(column, use_na_sentinel=False)
        if 1 < len(values) <= _FEW_VALUES:
            texts = ["" if pandas.isna(each) else str(each).strip().removesuffix(".0") for each in values]
            found[str(name)] = np.array(texts, object)[which]
    return DataFrame(found, index=range(len(table)))


def _label_columns(
    table: DataFrame, signal: str, options: Measurements, name: str, account: Account
) -> dict[str, str | None]:
    """Return the columns of the cell, channel, handset, beam and moment, by purpose."""
    chosen, used = {"cell": options.cell_column, "handset": options.handset_column}, dict[str, str | None]()
    for purpose in ("cell", "channel", "handset", "beam", "moment"):
        setting, given = f"measurements.{purpose}_column", chosen.get(purpose)
        if given == "none" or (purpose == "moment" and not used["beam"]):
            found = []
        elif given:
            found = [columns.require_column(table, given, f"{name} has", setting)]
        else:
            found = [each for each in names.labels(table, purpose, signal) if _is_label(table[each])]
        used[purpose] = found[0] if found else None
        rivals = [each for each in found if table[each].nunique() > table[found[0]].nunique()]
        account.use(used[purpose], purpose, rivals if purpose in chosen else [], setting)
    return used


def _is_label(column: Series) -> bool:
    """MS is a mobile station, unless it counts milliseconds."""
    values = column.dropna().unique()
    is_clock = columns.plain_name(column.name) == "ms" and len(values) > _MOST_HANDSETS
    return not is_clock and not all(is_missing(str(value)) for value in values)


def _handsets(written: Series) -> Series:
    """Names that differ only in case or spacing take their commonest spelling."""
    spellings, commonest = written.value_counts().index, dict[str, str]()
    return written.map({each: commonest.setdefault(columns.spelling(each), each) for each in spellings})

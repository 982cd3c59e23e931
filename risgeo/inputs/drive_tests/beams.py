"""Keeping the strongest beam, in logs that give each beam a row or list several in one cell.

A handset is served by the strongest, so the mean of the beams would be too low.
"""

import re

import numpy as np
from pandas import DataFrame, Series
from pandas.api.types import is_numeric_dtype

from risgeo.inputs.drive_tests.levels import bare_numbers, entries, is_nodata
from risgeo.support.arrays import Bools

_LINK = ["cell", "channel", "handset"]


def is_strongest(rows: DataFrame) -> Bools:
    """Mark the strongest `beam` of each `moment`, or else of each position."""
    is_kept = np.ones(len(rows), bool)
    if rows["beam"].nunique() < 2:
        return is_kept
    # A time in which a beam comes twice, such as a whole minute, is no moment.
    moments = rows.groupby([*_LINK, "moment"])
    n_beams, n_rows = moments["beam"].transform("nunique"), moments["beam"].transform("size")
    is_moment = (n_beams == n_rows) & (rows["moment"] != "")
    is_kept &= (~is_moment | (moments["value"].rank(method="first", ascending=False) == 1)).to_numpy()
    is_open = (~is_moment | (n_rows == 1)).to_numpy()
    # By each beam's mean, since the highest of all readings would grow with the time spent standing there.
    rest, place = rows[is_open], [*_LINK, "lon", "lat"]
    rest = rest.assign(mean=rest.groupby([*place, "beam"])["value"].transform("mean"))
    is_kept[is_open] = rest["mean"] == rest.groupby(place)["mean"].transform("max")
    return is_kept


def strongest_entries(table: DataFrame, signal: str, kind: str) -> tuple[DataFrame, int]:
    """Keep the strongest entry of each list of levels, and the matching entry of each list beside it.

    Return the table, and the number of rows that held several levels.
    """
    is_text = np.isnan(bare_numbers(table[signal])) & table[signal].notna().to_numpy()
    if not is_text.any():
        return table, 0
    if any(re.fullmatch(r"\d+(,\d+)+", str(cell)) for cell in table[signal][is_text]):
        is_text = table[signal].notna().to_numpy()  # beside 90,84,101, a loss of 90,84 is a list too
    lists = _split(table[signal][is_text])
    counts = np.array([len(each) for each in lists])
    values = bare_numbers(Series([entry for each in lists for entry in each], dtype=object))
    strength = np.where(
        np.isnan(values) | is_nodata(values), -np.inf, -np.abs(values) if kind == "path_loss" else values
    )
    best = [int(each.argmax()) for each in np.split(strength, np.cumsum(counts)[:-1])]
    table = DataFrame(table).copy()
    for name in table.columns:
        if is_numeric_dtype(table[name]) or table[name].dtype.name == "geometry":
            continue
        cells = table[name].to_numpy(object, copy=True)
        own = lists if name == signal else _split(table[name][is_text])
        for row, listed, count, n in zip(np.flatnonzero(is_text), own, counts, best, strict=True):
            if len(listed) == count:
                cells[row] = listed[n] or None
        table[name] = cells
    return table, int((counts > 1).sum())


def _split(cells: Series) -> list[list[str]]:
    """Split each cell into its entries. GeoJSON and Parquet hold real lists."""
    texts = [
        ";".join(map(str, cell)) if isinstance(cell, list | tuple | np.ndarray) else str(cell)
        for cell in cells.astype(object).where(cells.notna(), "")
    ]
    split = {text: entries(text) for text in set(texts)}
    return [split[text] for text in texts]

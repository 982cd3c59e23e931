"""Logs that list several beams or cells in one cell of the table. A handset is served by the strongest."""

import re

import numpy as np
from pandas import DataFrame, Series
from pandas.api.types import is_numeric_dtype

from risgeo.inputs.drive_tests.levels import bare_numbers, entries, is_fill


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
        np.isnan(values) | is_fill(values), -np.inf, -np.abs(values) if kind == "path_loss" else values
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

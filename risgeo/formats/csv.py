"""Tables as CSV that a spreadsheet opens safely."""

from pathlib import Path
from typing import Any

from pandas import DataFrame

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(table: DataFrame, path: Path) -> None:
    """Write a table as `csv_bytes` gives it."""
    path.write_bytes(csv_bytes(table))


def csv_bytes(table: DataFrame) -> bytes:
    """Return CSV with the BOM that Excel needs, and an apostrophe before text that would run as a formula."""
    text = table.map(_inert).rename(columns=_inert).to_csv(index=False, float_format="%.10g")
    return text.encode("utf-8-sig", "backslashreplace")


def _inert(value: Any) -> Any:
    return (
        f"'{value}" if isinstance(value, str) and (value.lstrip(" ")).startswith(_FORMULA_STARTS) else value
    )

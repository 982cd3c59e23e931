"""Tables as CSV that a spreadsheet opens safely."""

from pathlib import Path
from typing import Any

from pandas import DataFrame

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(table: DataFrame, path: Path) -> None:
    path.write_bytes(csv_bytes(table))


def csv_bytes(table: DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Excel needs the BOM."""
    text = table.map(_inert).rename(columns=_inert).to_csv(index=False, float_format="%.10g")
    return text.encode("utf-8-sig", "backslashreplace")


def _inert(value: Any) -> Any:
    return (
        f"'{value}" if isinstance(value, str) and (value.lstrip(" ")).startswith(_FORMULA_STARTS) else value
    )

"""Tables as CSV that a spreadsheet opens safely."""

from pathlib import Path
from typing import Any

from pandas import DataFrame

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(table: DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table.map(_inert).to_csv(path, index=False, float_format="%.10g", encoding="utf-8")


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

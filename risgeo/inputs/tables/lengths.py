"""Parsing heights and storey counts as people write them."""

import math
import re
from typing import Any

from risgeo.inputs.tables.units import FOOT_M, LENGTHS_M

_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_SIMPLE = re.compile(rf"\+?{_NUMBER}\s*({'|'.join(LENGTHS_M)})?(?:\s*\(?agl\)?)?")
_IMPERIAL = re.compile(rf"{_NUMBER}\s*(?:'|ft|feet|foot)\.?\s*(?:{_NUMBER}\s*(?:\"|''|in))?")


def parse_length_m(value: Any, bare_unit_m: float = 1.0) -> float:
    """Return a positive length in metres, or NaN. Of several, separated by `;`, the greatest counts.

    >>> [round(parse_length_m(text), 2) for text in ("22 m", "12,5", "40 ft", "3;5", "tall")]
    [22.0, 12.5, 12.19, 5.0, nan]
    """
    lengths = [_one_length_m(part.strip(), bare_unit_m) for part in str(value).lower().split(";")]
    return max((length for length in lengths if 0 < length < math.inf), default=math.nan)


def _one_length_m(text: str, bare_unit_m: float) -> float:
    if match := _SIMPLE.fullmatch(text):
        return _number(match[1]) * (LENGTHS_M[match[2]] if match[2] else bare_unit_m)
    if match := _IMPERIAL.fullmatch(text):
        return (_number(match[1]) + _number(match[2] or "0") / 12) * FOOT_M
    return math.nan


def _number(text: str) -> float:
    return float(text.replace(",", "."))

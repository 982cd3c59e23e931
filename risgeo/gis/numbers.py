"""Numbers and coordinates as people type them. What cannot be read is NaN."""

import math
import re
import unicodedata

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DEGREES = re.compile(
    r"([nsew]?) ?([+-]?[\d.,]+(?:e[+-]?\d+)?) ?°? ?"
    r"(?:(?<=[° ])([\d.,]+) ?' ?(?:([\d.,]+) ?(?:\"|''))?)? ?([nsew]?)"
)
_MARKS = str.maketrans("\u2212\u2013\u2019\u2032\u201d", "--''\"")


def parse_number(text: str, decimal: str | None) -> float:
    """`decimal` is the table's decimal mark, which settles "1,234". Without one, that is NaN.

    >>> [parse_number(text, ",") for text in ("12,5", "1.234", "1 234,5", "0.25", "many")]
    [12.5, 1234.0, 1234.5, 0.25, nan]
    """
    text = _normal(text)
    if grouped := _GROUPED.fullmatch(text):
        mark, is_plain = grouped[1], _PLAIN.fullmatch(text)
        if is_plain and decimal is None and mark == ",":
            return math.nan
        if not is_plain or mark != (decimal or "."):
            text = text.replace(mark, "")
    return _plain(text)


def parse_degrees(text: str, axis: int) -> float:
    """A longitude (axis 0) or a latitude (axis 1), also with minutes, seconds and a hemisphere.

    >>> [parse_degrees(text, 0) for text in ("-46,5", "46.5 W", "46°30'W", "46.5 N")]
    [-46.5, -46.5, -46.5, nan]
    """
    match = _DEGREES.fullmatch(_normal(text).lower())
    if not match:
        return math.nan
    letter, minutes, seconds = match[1] + match[5], _plain(match[3] or "0"), _plain(match[4] or "0")
    is_negative = match[2].startswith("-")
    if (letter and (is_negative or letter not in (("e", "w"), ("n", "s"))[axis])) or max(
        minutes, seconds
    ) >= 60:
        return math.nan
    size = abs(_plain(match[2])) + minutes / 60 + seconds / 3600
    return -size if is_negative or letter in ("w", "s") else size


def _normal(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_MARKS)
    return text.strip()


def _plain(text: str) -> float:
    value = float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan

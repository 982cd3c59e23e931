"""Parsing numbers and coordinates as people type them. What cannot be read is NaN."""

import math
import re
import unicodedata

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_PART = r"\d+(?:[.,]\d+)?"
_DECIMAL = re.compile(r"([+-]?[\d.,]+(?:e[+-]?\d+)?) ?(?:°|d|deg|degrees)?")
_SEXAGESIMAL = re.compile(
    rf"([+-]?\d+)(?: ?(?:°|d|deg|[:-]) ?| )({_PART})"
    rf"(?:(?: ?(?:'|m|min|[:-]) ?| )({_PART}) ?(?:\"|''|sec)?| ?(?:'|m|min))?"
)
_HEMISPHERES = (
    {"e": 1, "east": 1, "est": 1, "ost": 1, "w": -1, "west": -1, "ouest": -1, "oeste": -1},
    {"n": 1, "north": 1, "nord": 1, "norte": 1, "s": -1, "south": -1, "sud": -1, "sur": -1, "sul": -1},
)
_LETTER = re.compile(rf"(?<![a-z])({'|'.join([*_HEMISPHERES[0], *_HEMISPHERES[1]])})(?![a-z])")
_S_FOR_SECONDS = re.compile(r"(?<=\d)(m ?[\d.,]+s|M ?[\d.,]+S)")
_MARKS = str.maketrans("\u2212\u2013\u2018\u2019\u2032`\u201c\u201d", "--" + "'" * 4 + '"' * 2)
_BEFORE_NFKC = str.maketrans("º\u02da\u00b4", "°°'")  # NFKC would decompose these marks.
_MISSING = re.compile(
    r"#?n[./]?[adv]\.?|nan|<na>|\(?null\)?|none|nil|\\n|k\. ?a\.|unknown|missing|no ?data|[-\u2014.:?*x]{1,3}"
)
_WITHHELD = re.compile(r"(<=?|≤) ?\d+")
_AFTER_HEMISPHERE = r"(?<=[\d\"'][NSEW])\s|(?<=\s[NSEW])\s(?=\d)"


def is_missing(text: str) -> bool:
    """Return whether a cell is empty, or holds what programs and statistical offices write for no value."""
    return not (text := _normal(text)) or bool(_MISSING.fullmatch(text.lower()))


def is_withheld(text: str) -> bool:
    """Return whether a cell hides a small count, as <5 does."""
    return bool(_WITHHELD.fullmatch(_normal(text)))


def parse_number(text: str, decimal: str | None) -> float:
    """Parse a number. `decimal` is the table's decimal mark; without one, "1,234" gives NaN.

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
    return plain_number(text)


def parse_degrees(text: str, axis: int, has_seconds: bool | None = None) -> float:
    """Parse a longitude (axis 0) or a latitude (axis 1), also with minutes, seconds and a hemisphere.

    `has_seconds` settles packed digits that can be read in two ways, such as 12311W.

    >>> [parse_degrees(text, 0) for text in ("-46,5", "46.5 W", "46°30'W", "46W30", "0463000W", "46.5 N")]
    [-46.5, -46.5, -46.5, -46.5, -46.5, nan]
    """
    if not math.isnan(value := plain_number(text := _normal(text))):
        return value
    text = _S_FOR_SECONDS.sub(lambda match: match[0][:-1] + '"', " ".join(text.split())).lower()
    before, *rest = _LETTER.split(text)
    if not rest:
        return _angle(text)
    letter, after = rest[:2]
    size = f"{before.rstrip('° ')}°{after}" if before and after else (before + after).strip()
    if len(rest) > 2 or size.startswith("-") or letter not in _HEMISPHERES[axis]:
        return math.nan
    is_packed = re.fullmatch(r"\d{4,7}([.,]\d+)?", size)
    return _HEMISPHERES[axis][letter] * (_unpacked(size, axis, has_seconds) if is_packed else _angle(size))


def split_pair(text: str) -> tuple[str, str] | None:
    """Return the two coordinates of a cell that holds both.

    >>> [split_pair(text) for text in ("48.85, 2.35", "(48,85; 2,35)", "48°51'N 2°21'E", "48,85")]
    [('48.85', '2.35'), ('48,85', '2,35'), ("48°51'N", "2°21'E"), None]
    """
    text = _normal(text).strip("[]() ")
    for between in (r"[;/|]", r",\s", _AFTER_HEMISPHERE, r"\s(?=[NSEW])", r"\s", ","):
        parts = [part.strip() for part in re.split(between, text, maxsplit=2)]
        if len(parts) == 2 and not all(part.lstrip("+-").isdecimal() for part in parts):
            fits = [[abs(parse_degrees(part, axis)) <= (180, 90)[axis] for axis in (0, 1)] for part in parts]
            if (fits[0][0] and fits[1][1]) or (fits[0][1] and fits[1][0]):
                return parts[0], parts[1]
    return None


def hemisphere(text: str, axis: int) -> int:
    """Return 1 for east or north, -1 for west or south, and 0 for text that is no hemisphere of that axis."""
    return _HEMISPHERES[axis].get(text.strip().lower(), 0)


def _angle(text: str) -> float:
    """Parse degrees that have no hemisphere."""
    if match := _DECIMAL.fullmatch(text):
        return plain_number(match[1])
    if not (match := _SEXAGESIMAL.fullmatch(text)) or (match[3] and not match[2].isdecimal()):
        return math.nan
    size = _summed(match[1].lstrip("+-"), match[2], match[3] or "0")
    return -size if text.startswith("-") else size


def _unpacked(text: str, axis: int, has_seconds: bool | None) -> float:
    """Parse DDMM.m or DDMMSS.s, if only one of the two fits."""
    n = len(re.split("[.,]", text)[0])
    readings = {
        False: _summed(text[: n - 2], text[n - 2 :], "0") if n - 2 <= (3, 2)[axis] else math.nan,
        True: _summed(text[: n - 4], text[n - 4 : n - 2], text[n - 2 :]),
    }
    limit_deg = (180, 90)[axis]
    fitting = [size for kind, size in readings.items() if size <= limit_deg and has_seconds in (None, kind)]
    return fitting[0] if len(fitting) == 1 else math.nan


def _summed(*parts: str) -> float:
    degrees, minutes, seconds = map(plain_number, parts)
    return degrees + minutes / 60 + seconds / 3600 if minutes < 60 and seconds < 60 else math.nan


def _normal(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_BEFORE_NFKC)).translate(_MARKS)
    return text.strip()


def plain_number(text: str) -> float:
    """Parse a finite number that has a decimal point or comma, and no thousands marks."""
    value = float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan

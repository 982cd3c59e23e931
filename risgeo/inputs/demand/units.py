"""The area that a density refers to, from a raster's unit or a column's name."""

import re

from risgeo.inputs.tables.units import FOOT_M, folded

AREA_M2 = {
    "per_km2": 1e6,
    "per_ha": 1e4,
    "per_m2": 1.0,
    "per_mi2": (5280 * FOOT_M) ** 2,
    "per_acre": 43_560 * FOOT_M**2,
    "per_ft2": FOOT_M**2,
}
_PER = r"(?:/|\b(?:per|je|pro|par|por|al|au|na)\b)"
_LENGTHS = {
    "per_km2": r"kms?|kilomet\w+",
    "per_m2": r"m|met(?:er|re|ro)s?",
    "per_mi2": r"mi|miles?",
    "per_ft2": r"ft|foot|feet",
}
_SQUARED = r"(?:(?:sq|square|quadrat|vierkante|q) ?(?:{0})|(?:{0}) ?(?:-?2|sq|squared|q|carres?|cuadrados?))"
_AREAS = {unit: _SQUARED.format(length) for unit, length in _LENGTHS.items()} | {
    "per_ha": r"(?:ha|he[ck]tar\w*)(?: ?-1)?",
    "per_acre": r"acres?(?: ?-1)?",
}
_PLACES = r"pixel|px|cell|grid|zelle|square|tile"
_TIMES = r"h|hr|hour|day|week|month|year|a"


def plain_words(text: object) -> str:
    """Return a text in lower case, without accents, and with one space between words.

    >>> plain_words("PopDensité_km²")
    'pop densite km2'
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", str(text))
    plain = re.sub(r"[\^*{}]", "", folded(spaced).lower().replace("\u2212", "-"))
    return " ".join(re.sub(r"[^\w/%+<>-]|_", " ", plain).split())


def stated_area_m2(text: object) -> float | None:
    """Return the area that a unit or a name refers to, or None if it counts by the pixel.

    >>> [stated_area_m2(each) for each in ("persons ha-1", "pop_km2", "je 100 m²", "people per 1 km2 cell")]
    [10000.0, 1000000.0, 100.0, None]
    """
    words = plain_words(text)
    if re.search(rf"{_PER}.*\b(?:pixel|cell)\b", words):
        return None
    for unit, area in _AREAS.items():
        if found := re.search(rf"(?:{_PER} ?(10+) ?|\b|(?<=per)|(?<=pop))(?:{area})\b", words):
            return AREA_M2[unit] * int(found[1] or 1)
    return None


def is_unknown_rate(text: str) -> bool:
    """Return whether a unit counts per something that is no known area, pixel or time."""
    words = plain_words(text)
    is_known = stated_area_m2(text) or re.search(rf"{_PER}.*\b(?:{_PLACES}|{_TIMES})s?\b", words)
    return not is_known and bool(re.search(rf"{_PER} ?\w|[a-z]-[12]\b|dens|dicht", words))


def area_in_use_m2(
    stated_m2: float | None, setting: str | None, claim: str, notes: list[str]
) -> float | None:
    """Return the area of a density, or None for counts. The setting overrules the file's `claim`."""
    if setting is None:
        return stated_m2
    if stated_m2 and stated_m2 != AREA_M2.get(setting):
        notes.append(f"{claim}, but density.unit is {setting}. Remove density.unit to go by the file.")
    return AREA_M2.get(setting)

"""The units that headers and cells name, and whether a height counts from the sea."""

import math
import re
import unicodedata
from functools import lru_cache

FOOT_M = 0.3048

LENGTHS_M = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "mètres", "metern", "metros", "metri"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "fuß", "pieds", "pies", "pés"), FOOT_M),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("cm", "centimeter", "centimeters", "centimetre", "centimetres"), 0.01),
    **dict.fromkeys(("dm", "decimeter", "decimeters", "decimetre", "decimetres"), 0.1),
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 0.001),
    **dict.fromkeys(("mi", "mile", "miles"), 5280 * FOOT_M),
    **dict.fromkeys(("yd", "yds", "yards"), 3 * FOOT_M),
    **dict.fromkeys(("inch", "inches"), FOOT_M / 12),
    "nmi": 1852.0,
}
ANGLES_DEG = {
    # In German and the Nordic languages, Grad is a degree.
    **dict.fromkeys(("°", "deg", "degs", "degree", "degrees", "degrés", "grad", "grados", "graus"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi),
    **dict.fromkeys(("gon", "gons", "grads", "grades", "gradians", "neugrad"), 0.9),
    **dict.fromkeys(("mil", "mils"), 360 / 6400),
}
POWERS_DBM = {"dbm": 0, "dbw": 30, "mw": 0, "w": 30, "watt": 30, "watts": 30, "kw": 60}  # of one unit

_SEA = (
    r"m?a? ?m? ?s ?l|sea ?level|absolute?|ngf|nap|(m?ü)?n ?h? ?n|m? ?ü ?[ma]|meer\w*|mer|mar|m? ?s ?n ?m"
    r"|s ?l ?m|n ?p ?m|m ?o ?h|aod|navd|ngvd|hae|ellipsoid\w*|海拔|標高"
)
_ABOVE_SEA = re.compile(rf"\b({_SEA})\b")
_FILLERS = r"in|en|em|above|mean|ground|level|a ?g ?l|ü|über|grund|g|\d\d"
_QUALIFIERS = re.compile(rf"( ({'|'.join([*LENGTHS_M, *ANGLES_DEG])}|{_SEA}|{_FILLERS}))+$")
_OTHER_UNITS = re.compile(
    r"db[mwid]?|[kmg]hz|[km]w|watts?|dd|dms|decimal|wgs|epsg|wkt|agl|min(utes)?|sec(onds)?|%|persons|people"
)
_MOST_WORDS = 12  # A longer header is a sentence.


@lru_cache(4096)
def words(text: object) -> tuple[str, ...]:
    """Split a header into words in lower case.

    >>> words("antennaHeight_ft (AGL)")
    ('antenna', 'height', 'ft', 'agl')
    """
    text = unicodedata.normalize("NFKC", str(text).replace("º", "°"))
    text = re.sub(r"(dB[mWid]?|(?<![a-z])[km]W|[kMG]?Hz)(?![a-z])", lambda unit: f" {unit[0].lower()} ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).lower()
    return tuple(re.findall(r"[^\W\d_]+|\d+|[°%]", text))


def folded(text: str) -> str:
    """Return a text without its accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


def folded_words(text: object) -> list[str]:
    return [folded(word) for word in words(text)]


def power_unit(column: object) -> str | None:
    """Return the unit of power that a header names, if any."""
    glued = re.findall(r"(db[mw]|watts?|(?<=r)[km]?w)$", "".join(words(column)))
    return next((word for word in (*words(column)[1:], *glued) if word in POWERS_DBM), None)


def kind_of_unit(column: object) -> str | None:
    """Return what the unit in a header measures, if it has one."""
    is_other = re.search(r"%|\b(db[id]?|[kmg]?hz|m [23])\b", " ".join(words(column)))
    kinds = {"other": is_other, "power": power_unit(column), "angle": angle_unit_deg(column)}
    return next((kind for kind, unit in (kinds | {"length": length_unit_m(column)}).items() if unit), None)


def length_unit_m(column: object) -> float | None:
    """Return the size in metres of the unit that a header names, if any."""
    found = words(column)
    glued = re.findall(r"(?<=\w{4})(ft|feet|km|cm)$", "".join(found))
    inches = ["inch"] if found[-1:] == ("in",) else []
    return next((LENGTHS_M[word] for word in (*found[1:], *glued, *inches) if word in LENGTHS_M), None)


def length_symbol(unit_m: float) -> str:
    """Return the shortest name of a unit of length, such as "ft" for 0.3048."""
    return min((name for name, size_m in LENGTHS_M.items() if size_m == unit_m), key=len)


def angle_unit_deg(column: object) -> float | None:
    """Return the size in degrees of the unit that a header names, if any."""
    return next((ANGLES_DEG[word] for word in words(column)[1:] if word in ANGLES_DEG), None)


def is_above_sea(text: object) -> bool:
    return bool(_ABOVE_SEA.search(" ".join(words(text))))


def without_unit(column: object) -> str:
    """Return a header's words, without the unit and the vertical datum at its end.

    >>> [without_unit(text) for text in ("radius_mi", "Höhe m ü. NN", "height_type")]
    ['radius', 'höhe', 'height type']
    """
    found = words(column)
    return " ".join(found) if len(found) > _MOST_WORDS else _QUALIFIERS.sub("", " ".join(found))


def is_unit(cell: str) -> bool:
    """Return whether a cell names a unit or a datum, and holds no value."""
    found = words(re.sub(r"(?i)(wgs|epsg|navd|ngvd)\W?\d+|(?<=m)[2²]", r"\1", cell))
    if not found or len(found) > _MOST_WORDS // 2 or any(map(str.isdecimal, found)):
        return False
    return bool(
        _QUALIFIERS.fullmatch(" " + " ".join(found))
        or any(word in LENGTHS_M or word in ANGLES_DEG or _OTHER_UNITS.fullmatch(word) for word in found[:1])
    )

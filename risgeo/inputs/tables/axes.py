"""Finding the columns that hold a coordinate, and those of its minutes, seconds and hemisphere."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from risgeo.errors import InputError
from risgeo.inputs.tables.numbers import hemisphere
from risgeo.inputs.tables.roles import LAT, LAT_WORDS, LON, LON_WORDS, X, Y
from risgeo.inputs.tables.units import words

_PLANE = (("x", "easting"), ("y", "northing"))
_ROLES = {
    **dict.fromkeys(("d", "dg", "deg", "degs", "degree", "degrees", "degrés", "grad", "°"), "degrees"),
    **dict.fromkeys(("m", "mn", "min", "mins", "minute", "minutes", "minuten", "minutos"), "minutes"),
    **dict.fromkeys(("s", "sc", "sec", "secs", "second", "seconds", "secondes", "sekunden"), "seconds"),
    **dict.fromkeys(("dir", "direction", "h", "hem", "hemi", "hemisphere", "ref", "ns", "ew"), "hemisphere"),
}
_GLUED = re.compile(rf"({'|'.join([*LON_WORDS, *LAT_WORDS])})({'|'.join(_ROLES)})")
_EXPLAINS_SIGNS = re.compile(r"neg|minus|<|[(\[].*-", re.IGNORECASE)  # as "Longitude (west is negative)" does
_DECIMAL = {"dd", "dec", "decimal", "wgs"}


class Axis(NamedTuple):
    """The numbers of the columns that together hold a longitude or a latitude."""

    column: int
    minutes: int | None = None
    seconds: int | None = None
    hemisphere: int | None = None
    sign: int = 1  # -1 if the header says west or south

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(c for c in self[:4] if c is not None)


Rows = Sequence[Sequence[str]]


def find_axes(header: Sequence[str], exact: bool = False) -> tuple[list[int], list[int], bool] | None:
    """Return the candidates for x and for y, and whether they are longitude and latitude.

    Standard names come first, then names that differ only in the axis, as x_100m and y_100m do, and then
    those that the matcher recognises, unless `exact` is set.
    """
    return _named(header, exact=True) or _paired(header) or _named(header, exact)


def _paired(header: Sequence[str]) -> tuple[list[int], list[int], bool] | None:
    """Find the one pair of headers that differ only in their axis."""
    for axes, is_lonlat in (((LON_WORDS, LAT_WORDS), True), (_PLANE, False)):
        xs_by_rest, ys_by_rest = (
            {
                tuple(word for word in found if word not in names and not hemisphere(word, axis)): c
                for c, found in enumerate(map(_words, header))
                if {*found} & {*names} and len(found) < 6
                if not (is_lonlat and _is_a_part(found, axis, header))
            }
            for axis, names in enumerate(axes)
        )
        pairs = [rest for rest in xs_by_rest if rest in ys_by_rest and xs_by_rest[rest] != ys_by_rest[rest]]
        pairs = [rest for rest in pairs if _DECIMAL & {*rest}] or pairs
        if len(pairs) == 1:
            return [xs_by_rest[pairs[0]]], [ys_by_rest[pairs[0]]], is_lonlat
    return None


def choose(header: Sequence[str], rows: Rows, candidates: list[int], path: Path) -> int:
    """Choose one column for a coordinate. Registers often give it twice, and then the decimal one wins."""
    marked = [c for c in candidates if _DECIMAL & {*_words(header[c])}]
    is_decimal = re.compile(r"[+-]?\d+[.,]\d+").fullmatch
    written = [c for c in candidates if any(map(is_decimal, _cells(rows, c)))]
    if len(best := next((each for each in (marked, written) if len(each) == 1), candidates)) > 1:
        raise InputError(
            f"{path} has two columns for one coordinate, {header[best[0]]!r} and {header[best[1]]!r}. "
            "Choose with tables.x_column and tables.y_column, or remove one."
        )
    return best[0]


def order_in(cell: str) -> tuple[int, ...]:
    """Return the axes that the header of a column with both coordinates names, in its order."""
    found = re.findall(r"(lon|lng|(?<![a-z])x|x(?=y)|(?<=y)x)|(lat|(?<![a-z])y|y(?=x)|(?<=x)y)", cell.lower())
    return tuple(dict.fromkeys(0 if across else 1 for across, _ in found))


def with_parts(header: Sequence[str], rows: Rows, lon: int, lat: int) -> tuple[Axis, Axis]:
    """Add each axis's minutes, seconds and hemisphere, which are named for it (LAT_MIN) or follow it."""
    parts = [_parts(header, rows, (lon, lat), axis) for axis in (0, 1)]
    found = []
    for axis, column in enumerate((lon, lat)):
        own = {role: c for role, (c, is_named) in parts[axis].items() if is_named or role in parts[1 - axis]}
        if "minutes" not in own:
            own.pop("seconds", None)
        is_reversed = {hemisphere(word, axis) for word in _words(header[column])} - {0} == {-1}
        is_reversed &= not _EXPLAINS_SIGNS.search(header[column])
        found.append(Axis(column, **own, sign=-1 if is_reversed else 1))
    return found[0], found[1]


def _parts(
    header: Sequence[str], rows: Rows, pair: tuple[int, int], axis: int
) -> dict[str, tuple[int, bool]]:
    """Return each part's column, and whether its name ties it to this axis, by role."""
    column, names, parts = pair[axis], {*(LON_WORDS, LAT_WORDS)[axis]}, dict[str, tuple[int, bool]]()
    degrees = _cells(rows, column)
    is_whole = 2 * sum(bool(re.search(r"[.,]\d*[1-9]|\d\D+[1-9]", cell)) for cell in degrees) <= len(degrees)
    is_box = any(names & {*each} and "max" in each for each in map(_words, header))
    is_next = True
    for c in (*range(column + 1, len(header)), *range(column)):
        said = _words(header[c])
        is_named = bool(names & {*said}) or _is_a_hemisphere(said, axis)
        is_next &= c > column and c not in pair and (is_named or {*said} <= _ROLES.keys())
        if c in pair or not (is_named or is_next):
            continue
        role, letters = _role(said, axis), [hemisphere(cell, axis) for cell in _cells(rows, c)]
        if (letters and all(letters)) or (role == "hemisphere" and (names & {*said} or any(letters))):
            parts.setdefault("hemisphere", (c, is_named))
        elif role in ("minutes", "seconds") and is_whole and not is_box:
            parts.setdefault(role, (c, is_named))
    return parts


def _named(header: Sequence[str], exact: bool) -> tuple[list[int], list[int], bool] | None:
    """Find the coordinates by name. A column such as "Latitude (min)" is no coordinate of its own."""
    for axes, is_lonlat in (((LON, LAT), True), ((X, Y), False)):
        xs, ys = (
            [
                c
                for c, cell in enumerate(header)
                if role.fits(cell, exact) and not (is_lonlat and _is_a_part(_words(cell), axis, header))
            ]
            for axis, role in enumerate(axes)
        )
        if xs and ys:
            return xs, ys, is_lonlat
    return None


def _words(cell: str) -> tuple[str, ...]:
    """Split a header into words, also one such as LATMIN. Marks of minutes and seconds become words."""
    marked = re.sub("[\"\u2033]|''", " sec ", cell)
    found = words(re.sub("['\u2032](?!\\w)", " min ", marked))
    split = (match.groups() if (match := _GLUED.fullmatch(word)) else (word,) for word in found)
    return tuple(word for each in split for word in each)


def _role(said: Sequence[str], axis: int) -> str | None:
    if _is_a_hemisphere(said, axis):
        return "hemisphere"
    roles = [_ROLES[word] for word in said if word in _ROLES]
    if "degrees" in roles:
        return "degrees"
    return roles[0] if len(roles) == 1 else None


def _is_a_part(said: Sequence[str], axis: int, header: Sequence[str]) -> bool:
    """The S of Lat_S means seconds only if there are minutes too."""
    if "s" in said and not any(_role(_words(cell), axis) == "minutes" for cell in header):
        return False
    return _role(said, axis) not in (None, "degrees")


def _is_a_hemisphere(said: Sequence[str], axis: int) -> bool:
    return "".join(said) in (("ew", "we", "eo"), ("ns", "sn"))[axis] or "hemisphere" in said


def _cells(rows: Rows, column: int) -> list[str]:
    return [cell for row in rows if column < len(row) and (cell := row[column].strip())]

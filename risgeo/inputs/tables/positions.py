"""Building the point or other geometry of each row of a table."""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely

from risgeo.inputs.tables.axes import Axis, order_in
from risgeo.inputs.tables.cells import number
from risgeo.inputs.tables.headers import PositionColumns, parse_shapes
from risgeo.inputs.tables.layout import Body, Refuse
from risgeo.inputs.tables.numbers import hemisphere, is_missing, parse_degrees, split_pair
from risgeo.inputs.tables.units import angle_unit_deg
from risgeo.support.arrays import Floats, Geometries

_LIMITS_DEG = (180, 90)
_FIX = "Write a decimal number such as 24.94, and check that longitude and latitude are not swapped."
_PACKED = re.compile(r"dd?\.?mm|\bdms\b", re.IGNORECASE)


def read_positions(
    body: Body, header: list[str], place: PositionColumns, decimal: str, refuse: Refuse, notes: list[str]
) -> Geometries:
    """Return each row's geometry, and call `refuse` for a row that has no valid one."""
    if place.holds_geometry:
        return _shapes(body, header, place.columns[0], refuse)
    if len(place.columns) == 1:
        xy = _pairs(body, header, place.columns[0], notes)
    elif place.is_lonlat:
        xy = np.column_stack([_degrees(body, header, place.axes, axis, refuse, notes) for axis in (0, 1)])
        _check_whole_degrees(xy, header, place, notes)
    else:
        xy = np.array([[number(row[c], decimal) for c in place.columns] for row in body.values()])
    xy, numbers = xy.reshape(-1, 2), list(body)
    for n, axis in np.argwhere(~(np.abs(xy) <= (_LIMITS_DEG if place.is_lonlat else 1e9))).tolist():
        held = place.axes[axis].columns if place.axes else (place.columns[axis % len(place.columns)],)
        text = " ".join(body[numbers[n]][c] for c in held).strip()
        fix = _FIX if len(place.columns) == 2 else "Write both coordinates, such as 60.17, 24.94."
        refuse(numbers[n], f"{header[held[0]]} is {repr(text) if text else 'empty'}. {fix}")
    return shapely.points(xy)


def _degrees(
    body: Body, header: list[str], axes: Sequence[Axis], axis: int, refuse: Refuse, notes: list[str]
) -> Floats:
    own, name = axes[axis], header[axes[axis].column]
    texts = [_joined(row, own, axis) for row in body.values()]
    values = np.array([parse_degrees(text, axis) for text in texts], float)
    for n, row in enumerate(body.values()):
        if math.isnan(values[n]) and (lat := re.search(r"\d{4,6}", row[axes[1].column])):
            # The digits are packed as those of the latitude are.
            values[n] = parse_degrees(texts[n], axis, has_seconds=len(lat[0]) > 4)
    if _PACKED.search(name):
        for n, text in zip(body, texts, strict=True):
            if re.fullmatch(r"[NSEW+-]? ?\d{1,3}[.,]\d+ ?[NSEW]?", text):
                refuse(
                    n,
                    f"{name} is {text!r}, which may be decimal or packed. "
                    "Write it as 48 51 24, or take the format out of the column's name.",
                )
    if own.sign < 0:
        is_bare = np.array([not re.search(r"(?i)(?<![a-z])[nsew]", text) for text in texts], bool)
        negative = is_bare & (values < 0)
        if negative.any() and (is_bare & (values > 0)).any():
            for n in np.array(list(body))[negative].tolist():
                refuse(n, f"{name} has both signs, though it names a hemisphere. Use signs alone, or none.")
        elif negative.any():
            notes.append(f"The negative values of {name} are read as {('west', 'south')[axis]}.")
        values[is_bare] = -np.abs(values[is_bare])
    return values * (angle_unit_deg(name) or 1)


def _joined(row: list[str], own: Axis, axis: int) -> str:
    """Join a coordinate's cells into the text that a single cell would hold."""
    text = row[own.column]
    if own.minutes is not None and text:
        cells = (row[c] for c in (own.column, own.minutes, own.seconds) if c is not None)
        parts = [cell.rstrip("°'\"\u2032\u2033 ") for cell in cells]
        while is_missing(parts[-1]) and len(parts) > 1:
            parts.pop()
        text = " ".join(re.sub(r"[.,]0*$", "", part) or "?" for part in parts)
    if own.hemisphere is not None and text and not is_missing(letter := row[own.hemisphere]):
        if letter in ("+", "1", "-1"):
            return f"-{text}" if letter == "-1" else text
        is_said_twice = hemisphere(letter, axis) < 0
        text = f"{text.removeprefix('-') if is_said_twice else text} {letter}"
    elif own.hemisphere is not None and row[own.hemisphere] == "-" and text:
        text = f"-{text}"
    return text


def _check_whole_degrees(xy: Floats, header: list[str], place: PositionColumns, notes: list[str]) -> None:
    """Warn of whole degrees, since the columns between the two may be unrecognised minutes."""
    lon, lat = place.columns
    if abs(lon - lat) > 1 and place.axes[0].minutes is None and len(xy) and (xy == np.round(xy)).all():
        notes.append(
            f"{header[lon]} and {header[lat]} hold only whole degrees. If other columns hold the rest, name "
            "them lon_min, lon_sec, lat_min and lat_sec."
        )


def _pairs(body: Body, header: list[str], column: int, notes: list[str]) -> Floats:
    """Parse cells with both coordinates.

    The header gives their order, else their values do. Failing both, latitude comes first, except in JSON's
    brackets.
    """
    pairs = [split_pair(row[column]) or ("", "") for row in body.values()]
    readings = [
        np.reshape([parse_degrees(pair[axis ^ first], axis) for pair in pairs for axis in (0, 1)], (-1, 2))
        for first in (0, 1)
    ]
    if len(order := order_in(header[column])) == 2:
        return readings[order[0]]
    n_fitting = [int((np.abs(xy) <= _LIMITS_DEG).all(axis=1).sum()) for xy in readings]
    if 2 * min(n_fitting) < max(n_fitting):
        return readings[int(np.argmax(n_fitting))]
    first = int(not any(row[column].startswith("[") for row in body.values()))
    one, other = ("latitude", "longitude") if first else ("longitude", "latitude")
    notes.append(
        f"The column {header[column]} is read as {one}, then {other}. "
        f"If it is the other way, name it {other[:3]}_{one[:3]}."
    )
    return readings[first]


def _shapes(body: Body, header: list[str], column: int, refuse: Refuse) -> Geometries:
    shapes = parse_shapes(np.array([row[column] for row in body.values()], object))
    for n in np.array(list(body), int)[shapely.is_missing(shapes)].tolist():
        refuse(n, f"{header[column]} is {body[n][column][:40]!r}, which is no whole shape. Write it as WKT.")
    return shapes

"""Undeclared nodata values: numbers that stand for an unknown height, elevation or number of storeys."""

import numpy as np

from risgeo.support.arrays import Bools, Floats

_NINES = (999, 999.9, 999.99, 1000)  # Greater ones are past any limit.
_MINUS_NINES = (-99, -99.9, -99.99)
_MAYBE_HEIGHTS = (99, 99.9, 99.99, 255, 888, 998)
_MAYBE_STOREYS = (88, 98, 99, 127, 255)
_BELOW_ANY_TOWN_M = -450.0
_APART = 1.5  # A doubtful value is nodata if it is this many times the greatest other value.
_REPEATED = 3
_STEP_M = 30.0  # A nodata value lies at least this far from the nearest real elevation.
CLIFF_M = 50.0  # A single level this far under all other ground is nodata, not the sea.


def in_heights(values: Floats, may_guess: bool = True) -> Bools:
    """Find nodata among heights. A possible one such as 99 must repeat, and be far above the others."""
    is_fill = _is_among(values, _NINES)
    is_suspect = _is_among(values, _MAYBE_HEIGHTS) & may_guess
    others = values[~is_fill & ~is_suspect & (values > 0) & (values < _NINES[0])]
    if len(others) and is_suspect.sum() >= _REPEATED:
        is_fill |= is_suspect & (values > _APART * others.max())
    return is_fill


def in_storeys(values: Floats, may_guess: bool = True) -> Bools:
    """Find nodata among numbers of storeys. A possible one such as 99 must be far above the others."""
    is_suspect = _is_among(values, _MAYBE_STOREYS) & may_guess
    others = values[~is_suspect & (values < _NINES[0])]
    return _is_among(values, _NINES) | (is_suspect & (values > _APART * others.max(initial=0)))


def in_elevations(values: Floats) -> Bools:
    """Find nodata among elevations. A town may lie at 0 or 999 m, so those must be far from the rest."""
    is_fill = (values < _BELOW_ANY_TOWN_M) | (values >= 9999)
    is_suspect = _is_among(values, (0, -1, *_MINUS_NINES, *_NINES))
    if len(others := values[~is_fill & ~is_suspect & np.isfinite(values)]):
        is_fill |= is_suspect & ((values < others.min() - _STEP_M) | (values > others.max() + _STEP_M))
    return is_fill


def in_pixels(values: Floats, unit_m: float) -> Bools:
    """Find nodata among a raster's stored values: a usual one, or a negative level far under the rest."""
    is_suspect = _is_among(values, (*_MINUS_NINES, *_NINES))
    if not len(others := values[~is_suspect]):
        return is_suspect
    low, step = others.min(), min(_STEP_M, _STEP_M / unit_m)
    is_fill = is_suspect & ((values < low - step) | (values > others.max() + step))
    rest = others[others > low]
    if low < 0 and len(rest) and (rest.min() - low) * unit_m > CLIFF_M:
        is_fill |= values <= low
    return is_fill


def notes(column: str | None, values: Floats, is_fill: Bools) -> list[str]:
    """Return a warning that names the nodata value, if there is one."""
    return [
        f"In the column {column}, {mark:g} is taken as a mark for no value. "
        "If it is real, change it a little."
        for mark in values[is_fill][:1]
    ]


def _is_among(values: Floats, marks: tuple[float, ...]) -> Bools:
    """Compare with a tolerance, since float32 rounds the values."""
    return np.isin(values.round(3), marks)

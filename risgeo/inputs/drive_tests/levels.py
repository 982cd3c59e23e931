"""The column of a drive test that holds the signal: what it measures, its values, and its floor."""

import re

import numpy as np
from pandas import DataFrame, Series
from pandas.api.types import is_numeric_dtype

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.drive_tests import names
from risgeo.inputs.tables import columns
from risgeo.inputs.tables.numbers import is_missing, parse_number
from risgeo.scenario.settings import Measurements
from risgeo.support.arrays import Bools, Floats, Ints

_RANGES = {"rsrp": (-170.0, -5.0), "power": (-170.0, 30.0), "path_loss": (20.0, 250.0)}
_WORDS = {"rsrp": "an RSRP in dBm", "power": "a received power in dBm", "path_loss": "a path loss in dB"}
_SEPARATORS = (r"[;|]", r"(?<=\d)\s*/", r",(?=\s|[-+,]|$|[nN])|^,", r"\s+", ",")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_REPORTED_FLOORS = (-156, -141, -140)  # the lowest that 5G and LTE handsets report
_PILE, _PILE_SHARE = 3.0, 0.01  # a floor holds this many times the readings of the next dB, and of all


def signal_column(table: DataFrame, options: Measurements, name: str, account: Account) -> tuple[str, str]:
    """Return the column that holds the signal, and its kind: rsrp, power or path_loss."""
    if options.column:
        column = columns.require_column(table, options.column, f"{name} has", "measurements.column")
        found = [(column, names.kind_of(column) or "")]
    else:
        named = names.signals(table)
        # If none has numbers, the first one's fault is worth telling.
        found = [each for each in named if _has_numbers(table[each[0]])] or named[:1]
    if not found:
        raise InputError(
            f"{name} has no column of the serving cell's RSRP, received power or path loss. Set "
            f"measurements.column to one of: {columns.listing(table)}."
        )
    column, kind = found[0][0], options.kind or found[0][1]
    if not kind:
        raise InputError(f"Say what {column} holds: set measurements.kind to rsrp, power or path_loss.")
    account.use(column, "signal", [other for other, _ in found[1:]], "measurements.column")
    return column, kind


def _has_numbers(column: Series) -> bool:
    values = bare_numbers(column)
    if (np.isfinite(values) & ~is_nodata(values)).any():
        return True
    return not is_numeric_dtype(column) and any(len(entries(text)) > 1 for text in set(map(str, column)))


def entries(text: str) -> list[str]:
    """Split a cell that lists numbers, one for each beam or cell. Any other text is its own only entry.

    >>> [entries(text) for text in ("-90.0,-84.0", "[-90, -84]", "-90,5;-84", "-90,5", "Galaxy S22")]
    [['-90.0', '-84.0'], ['-90', '-84'], ['-90,5', '-84'], ['-90,5'], ['Galaxy S22']]
    """
    inner = re.sub(r"(?i)\s*dbm?\b|['\"]", "", text.strip(" []{}()")).replace("\u2212", "-")
    # A comma between digits is the last choice, since it may be a decimal mark.
    separator = next((each for each in _SEPARATORS if re.search(each, inner)), None)
    parts = [part.strip() for part in re.split(separator, inner)] if separator else [inner]
    if re.fullmatch(r"-\d+,\d+", inner) or all(map(is_missing, parts)):
        return [inner]
    return parts if all(is_missing(part) or _NUMBER.fullmatch(part) for part in parts) else [text]


def is_nodata(values: Floats) -> Bools:
    """Find the values that loggers write for no reading: 0, or a size of 999 or more."""
    return (np.abs(values) >= 999) | (values == 0)


def read_levels(table: DataFrame, column: str, kind: str, name: str, account: Account) -> Floats:
    """Return levels that grow with the signal: dBm, or minus the path loss. A missing one is NaN."""
    values, (low, high) = _numbers(table, column, name), _RANGES[kind]
    if kind == "path_loss" and np.nansum(np.sign(values)) < 0:  # a path gain
        values = -values
    is_given, is_sound = ~np.isnan(values), (values >= low) & (values <= high) & (values != 0)
    if not is_sound.any() or is_sound.sum() < (is_given & ~is_nodata(values)).sum() / 2:
        raise InputError(
            f"{name}: {column} does not hold {_WORDS[kind]}, which lies from {low:g} to {high:g}. Convert "
            "it, or set measurements.column and measurements.kind."
        )
    count = int((is_given & ~is_sound).sum())
    account.skip(count, "an impossible value", f"Readings outside {low:g} to {high:g} are left out: {count}.")
    account.skip((~is_given).sum(), "no value")
    return np.where(is_sound, -values if kind == "path_loss" else values, np.nan)


def bare_numbers(column: Series) -> Floats:
    """Return the cells that hold a single number, with NaN for any other."""
    return columns.parsed(column, lambda text: parse_number(_bare(text), None))


def _bare(text: str) -> str:
    """Strip a cell's unit, and any sign that it is at the floor."""
    return re.sub(r"(?i)^[<>≤≥=\s]+|\s*dbm?\s*$", "", text)


def _numbers(table: DataFrame, column: str, name: str) -> Floats:
    values = bare_numbers(table[column])
    for text in table[column][np.isnan(values)].dropna().astype(str).unique():
        bare = _bare(text)
        if not (is_missing(bare) or re.fullmatch(r"(?i)-?inf\w*|no (service|signal)|unavailable", bare)):
            place = columns.place(table, int(np.argmax(table[column].astype(str) == text)))
            raise InputError(f"{name}: {column} of {place} is {text!r}. Write a number, or leave it empty.")
    return values


def at_floor(values: Floats, handset: Ints, kind: str, floor: float | None) -> Bools:
    """Mark censored readings, which only say that the signal was no stronger than the handset's floor.

    Without a stated `floor`, a handset's is its lowest level if readings pile up there.
    """
    if floor is not None:
        return values <= (-abs(floor) if kind == "path_loss" else floor)
    is_floor = np.zeros(len(values), bool)
    for own in (handset == number for number in np.unique(handset)):
        least = values[own].min()
        pile, above = values[own] == least, (values[own] > least) & (values[own] <= least + 3)
        is_piled = pile.sum() >= max(_PILE * above.sum() / 3, _PILE_SHARE * own.sum(), 5)
        is_floor[own] = pile & (is_piled or (kind == "rsrp" and least in _REPORTED_FLOORS))
    return is_floor

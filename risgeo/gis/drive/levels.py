"""The column of a drive test that holds the signal: what it measures, its values, and its floor."""

import re

import numpy as np
from pandas import DataFrame, factorize
from pandas.api.types import is_numeric_dtype

from risgeo.errors import InputError
from risgeo.gis import columns
from risgeo.gis.account import Account
from risgeo.gis.numbers import is_missing, parse_number
from risgeo.scenario.settings import Measurements
from risgeo.support.arrays import Bools, Floats, Ints

# The likeliest first. A bare level could be any power, so like RSRP it gives only the map's shape.
_NAMES = (
    ("rsrp", r".*rsrp.*"),
    ("path_loss", r"(measured|basic)?(path|propagation|transmission)?(loss|gain)(db)?|pl(db)?"),
    ("power", r"(received|receive|rx|recv)(signal)?(power|pwr)(dbm)?|(prx|pr|rss|power)(dbm)?"),
    ("rsrp", r"(rssi|rxlev(el)?|signal|signal(strength|level)|level|strength|pegel|niveau)(dbm)?|dbm"),
)
_OF_OTHERS = r"neighbo|nbr|ncell|^n\d|scell|secondary|^(tx|antenna|ant)"
_RANGES = {"rsrp": (-170.0, -5.0), "power": (-170.0, 30.0), "path_loss": (20.0, 250.0)}
_WORDS = {"rsrp": "an RSRP in dBm", "power": "a received power in dBm", "path_loss": "a path loss in dB"}
_REPORTED_FLOORS = (-156, -141, -140)  # the lowest that 5G and LTE handsets report
_PILE, _PILE_SHARE = 3.0, 0.01  # a floor holds this many times the readings of the next dB, and of all


def level_columns(table: DataFrame) -> list[tuple[str, str]]:
    """Each with its kind."""
    plain = {column: columns.plain_name(column) for column in table if table[column].notna().any()}
    for kind, pattern in _NAMES:
        if found := [
            c for c, name in plain.items() if re.fullmatch(pattern, name) and not re.search(_OF_OTHERS, name)
        ]:
            return [(column, kind) for column in sorted(found, key=lambda c: "serv" not in plain[c])]
    return []


def read_levels(table: DataFrame, options: Measurements, name: str, account: Account) -> tuple[str, Floats]:
    """Their kind, and values that grow with the signal: dBm, or minus the loss. NaN where there is none."""
    if options.column:
        column = columns.require_column(table, options.column, f"{name} has", "measurements.column")
        found = level_columns(table[[column]]) or [(column, "")]
    elif not (found := level_columns(table)):
        raise InputError(
            f"{name} has no column of RSRP, received power or path loss. Set measurements.column to one of: "
            f"{columns.listing(table)}."
        )
    column, kind = found[0][0], options.kind or found[0][1]
    if not kind:
        raise InputError(f"Say what {column} holds: set measurements.kind to rsrp, power or path_loss.")
    account.use(column, "signal", [other for other, _ in found[1:]], "measurements.column")
    values, (low, high) = _numbers(table, column, name), _RANGES[kind]
    if kind == "path_loss" and np.nansum(np.sign(values)) < 0:  # a path gain
        values = -values
    is_given, is_sound = ~np.isnan(values), (values >= low) & (values <= high) & (values != 0)
    is_fill = (np.abs(values) >= 999) | (values == 0)
    if not is_sound.any() or is_sound.sum() < (is_given & ~is_fill).sum() / 2:
        raise InputError(
            f"{name}: {column} does not hold {_WORDS[kind]}, which lies from {low:g} to {high:g}. Convert "
            "it, or set measurements.column and measurements.kind."
        )
    count = int((is_given & ~is_sound).sum())
    account.skip(count, "an impossible value", f"Readings outside {low:g} to {high:g} are left out: {count}.")
    account.skip((~is_given).sum(), "no value")
    return kind, np.where(is_sound, -values if kind == "path_loss" else values, np.nan)


def _numbers(table: DataFrame, column: str, name: str) -> Floats:
    """A cell may carry its unit, or a sign that it is at the floor."""
    if is_numeric_dtype(table[column]):
        return table[column].to_numpy(float, na_value=np.nan)
    rows, texts = factorize(table[column].fillna("").astype(str))
    bare = [re.sub(r"(?i)^[<>≤≥=\s]+|\s*dbm?\s*$", "", text) for text in texts]
    values = np.array([parse_number(text, None) for text in bare], float)
    for n in np.flatnonzero(np.isnan(values)):
        if not (
            is_missing(bare[n]) or re.fullmatch(r"(?i)-?inf\w*|no (service|signal)|unavailable", bare[n])
        ):
            place = columns.place(table, int(np.argmax(rows == n)))
            raise InputError(
                f"{name}: {column} of {place} is {texts[n]!r}. Write a number, or leave it empty."
            )
    return values[rows]


def at_floor(values: Floats, handset: Ints, kind: str, floor: float | None) -> Bools:
    """Which only say that the signal was no stronger. Without a stated floor, each handset's is a pile."""
    if floor is not None:
        return values <= (-abs(floor) if kind == "path_loss" else floor)
    is_floor = np.zeros(len(values), bool)
    for own in (handset == number for number in np.unique(handset)):
        least = values[own].min()
        pile, above = values[own] == least, (values[own] > least) & (values[own] <= least + 3)
        is_piled = pile.sum() >= max(_PILE * above.sum() / 3, _PILE_SHARE * own.sum(), 5)
        is_floor[own] = pile & (is_piled or (kind == "rsrp" and least in _REPORTED_FLOORS))
    return is_floor

"""Tables in long format, which repeat each place for every year, date or hour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.demand.units import plain_words
from risgeo.inputs.tables import columns
from risgeo.support.arrays import Geometries, Ints

_NAMES = re.compile(
    r"\b(year|yr|quarter|season|month|week|(week)?day|dow|daytype|date|hour|hr|hh|(date)?time(stamp|slot)?"
    r"|period[eo]?|epoch|jahr|monat|(wochen|stich)?tag|datum|stunde|(uhr)?zeit|annee|mois|jour|heure"
    r"|ann?o|mes|dia|fecha|hora|ora|jaar|maand|uur|vuosi|tunti|rok)\b"
)
_VALUES = re.compile(r"(19[5-9]|20\d)\d([-/ ]?Q\d|[-/]\d\d.*)?|\d\d?:\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*")
_ALL_TIMES = frozenset(("total", "all", "sum"))
# The share of all pairs of a place and a time that have a row. A log of events has few.
_LEAST_FILLED = {True: 0.1, False: 0.8}  # by whether rows have counts


@dataclass(frozen=True)
class Times:
    """The times of a table in long format, and the columns that give them."""

    columns: list[str]
    names: list[str]  # in their order
    of_row: Ints  # positions in `names`; -1 for a row of no time, or of all


def is_named_as_time(column: str) -> bool:
    return bool(_NAMES.search(plain_words(column)))


def places_of(shapes: Geometries) -> tuple[Ints, Ints]:
    """Return each row's place, where equal geometries are one place, and each place's first row."""
    place, _ = pandas.factorize(shapely.to_wkb(shapely.normalize(shapes)), use_na_sentinel=False)
    return place, np.unique(place, return_index=True)[1]


def varying_columns(table: GeoDataFrame, place: Ints, counts: Sequence[str]) -> list[str]:
    """Return the columns that tell the rows of one place apart, if most rows share their place."""
    if not len(place) or (np.bincount(place)[place] > 1).mean() < 0.5:
        return []
    others = (each for each in table.columns if each != table.geometry.name and each not in counts)
    return [each for each in others if _n_pairs(place, _codes(table, [each])[0]) > place.max() + 1]


def time_columns(table: GeoDataFrame, among: Sequence[str]) -> list[str]:
    """Return the columns that are named as times, or else those whose values look like times."""

    def holds_times(column: str) -> bool:
        return all(_VALUES.fullmatch(text) for text in columns.labels(table.head(1000), [column]))

    return [each for each in among if is_named_as_time(each)] or [each for each in among if holds_times(each)]


def times_of(table: GeoDataFrame, place: Ints, counts: Sequence[str]) -> Times | None:
    """Return the times of a table in long format, or None. `counts` are its columns of people."""
    found, n_told = list[str](), 0
    for column in time_columns(table, varying_columns(table, place, counts)):
        # A year beside a date tells nothing more, and a stamp of each row's own tells too much.
        codes, names = _codes(table, [*found, column])
        n_pairs, n_places = _n_pairs(place, codes), place.max() + 1
        is_shared = n_places == 1 or n_pairs >= 1.5 * len(names)
        is_filled = n_pairs >= _LEAST_FILLED[bool(counts)] * n_places * len(names)
        if len(names) > n_told and is_shared and is_filled:
            found, n_told = [*found, column], len(names)
    if not found:
        return None
    codes, names = _codes(table, found)
    kept = in_order([name for name in names if name and _ALL_TIMES.isdisjoint(name.lower().split())])
    position = {name: n for n, name in enumerate(kept)}
    return Times(found, kept, np.array([position.get(name, -1) for name in names])[codes]) if kept else None


def in_order(names: Sequence[str]) -> list[str]:
    """Sort names in natural order, so that hour 9 comes before hour 10."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(12), name))


def _codes(table: GeoDataFrame, chosen: Sequence[str]) -> tuple[Ints, list[str]]:
    parts = ([text.removesuffix(" 00:00:00") for text in columns.labels(table, [each])] for each in chosen)
    joined = [" ".join(row).strip() for row in zip(*parts, strict=True)]
    codes, names = pandas.factorize(np.array(joined, object))
    return codes, names.tolist()


def _n_pairs(place: Ints, codes: Ints) -> int:
    return len(np.unique(place * (codes.max() + 1) + codes))

"""Finding the column of a table that counts people, by its name and by its values."""

import re

import numpy as np
from geopandas import GeoDataFrame
from pandas.api.types import infer_dtype

from risgeo.errors import InputError
from risgeo.inputs.demand.times import is_named_as_time
from risgeo.inputs.demand.units import plain_words, stated_area_m2
from risgeo.inputs.tables import columns, matcher
from risgeo.inputs.tables.roles import COUNT
from risgeo.support.arrays import Floats

_RESIDENTS = (
    r"pop(?!up)|pobl|people|person|resident|inhab|habit|hab\b|abitant|einw|ew\b|bewohn|bevolk|befolk|inwon"
    r"|asuk|vaesto|ludno|mieszk|morador|pessoa|obyvat|invanar|innbygg|indbygg|人口"
)
_OTHERS = (
    r"user|subscriber|customer|client|visit|passenger|pedestrian|footfall|boarding|employe|worker|job|student"
    r"|pupil|household|dwelling|home|premises|haushalt|huishoud|menage|hogar|device|traffic|demand|weight"
    r"|count(?![yr])|cnt|anzahl|aantal|gewicht|poids|peso|value"
)
_TOTAL = r"\b(tot|total|totale|totaal|all|sum|gesamt|insgesamt|yhteensa)\b|\btotp|poptot"
_PART = (
    r"(?<!\d)\d\d? ?(-|to| |a|bis) ?\d\d?(?!\d)|(?<!\d)\d\d ?(\+|plus|p\b)|[<>]|\b(under|over|unter|u) ?\d"
    r"|\b(aged?|(fe)?males?|(wo)?men|[fm]|child\w*|youth|elderly|senior\w*|adults?|foreign\w*)$"
    r"|\b(aged?|(fe)?males?|(wo)?men|mann\w*|frauen|weiblich|hommes|femmes|hombres|mujeres|vrouwen)\b"
)
_NO_NUMBER_OF = (  # These words rule out a count, even beside a word for people.
    r"%|\b(id|code|pct|perc\w*|share|ratio|rate|rank|index|growth|change|class|type|flag|income|median)\b"
    r"|^(is|has) |anteil|\barea\b|\bper (household|dwelling|capita)"
)
_OTHER_THINGS = (
    r"id$|area|leng|perimeter|code|height|level|floor|^(no|nr|n|num|number|numero|[xyz])$|nummer|n[or]$"
    r"|house|haus|huis|street|civic|zip|plz|post|^(cp|cap|cep|pc ?\d|ags|insee|fips)$|phone|accura|unnamed"
    r"|\b(ele|elev\w*|alt|altitude|azim\w*|lon|long|longitude|lng|lat|latitude|cod|status|category|zone)\b"
)
_DENSITY = r"dens|dicht|tiheys"
_GENERAL = ("users", "demand", "weight", "count", "ind")  # A more specific name outranks these.


def count_columns(table: GeoDataFrame, wanted: str | None, name: str, needed: bool) -> list[str]:
    """Return the columns that the user lists, else the one with the plainest name or the only likely one.

    Single points need none, and their lists are full of other numbers, so there the name must be clear.
    """
    if wanted is not None:
        if wanted.lower() == "none" and wanted not in table:
            return []
        names = [wanted] if wanted in table else wanted.split(",")
        return [_named(table, each.strip(), name) for each in names]
    known = [each for each in matcher.find(table, COUNT) if _may_count(table, each)]
    known = [each for each in known if table[each].notna().any()] or known
    ranks = {each: _rank(each) for each in [*known, *likely_counts(table)]}
    best = [each for each, rank in ranks.items() if rank == min(ranks.values())]
    if best and ranks[best[0]] in (0, 2):
        return best[:1]
    # A name that is only a hint does not settle it against other numbers.
    if len(best) == 1 and (ranks[best[0]] < 4 or len(ranks) == 1 or not needed):
        return best if needed or _speaks_of_people(best[0]) else []
    if needed:
        raise InputError(
            f"It is not plain which column of {name} counts people. "
            f"Set density.column to one of: {columns.listing(table)}."
        )
    return []


def likely_counts(table: GeoDataFrame) -> list[str]:
    """Return the columns that could count people, by their names and values."""
    return [each for each in table.columns if each != table.geometry.name and _is_likely(table, each)]


def is_density(column: str) -> bool:
    return bool(stated_area_m2(column) or _says(column, _DENSITY))


def is_part(column: str) -> bool:
    """Return whether a column is named for an age group or a sex, and so counts only some people."""
    return _says(column, _PART) and not is_density(column) and not re.search(r"\d{4}|\d ?k?m\b", str(column))


def _named(table: GeoDataFrame, wanted: str, name: str) -> str:
    """Names match without their remarks, so "Population" may fit a part as well as the total."""
    column = columns.require_column(table, wanted, f"{name} has", "density.column")
    fitting = columns.matching(table, [wanted])
    same = [each for each in fitting if plain_words(each) == plain_words(wanted)]
    return column if column in same else min(same or fitting, key=_rank)


def _rank(column: str) -> int:
    """Rank a column: the lower, the more plainly its name says that it counts everybody."""
    plain, is_total = columns.plain_name(column), _says(column, _TOTAL)
    if is_part(column):
        return 5
    if is_density(column):
        return 4
    if COUNT.fits(column):
        return 2 if plain in _GENERAL else 0
    if is_total and _says(column, _RESIDENTS):
        return 1
    rest = re.sub(rf"\b({_RESIDENTS})[^\W\d]*|\b(aantal|anzahl|number|of|num)\b|\d", "", plain_words(column))
    if is_total or not rest.strip():
        return 3
    return 4 if _speaks_of_people(column) else 6


def _says(column: str, pattern: str) -> bool:
    return bool(re.search(pattern, plain_words(column)))


def _speaks_of_people(column: str) -> bool:
    return _says(column, rf"\b({_RESIDENTS}|{_OTHERS})|{_TOTAL}|{_DENSITY}")


def _may_count(table: GeoDataFrame, column: str) -> bool:
    return infer_dtype(table[column]) != "boolean" and not _says(column, _NO_NUMBER_OF)


def _is_likely(table: GeoDataFrame, column: str) -> bool:
    if not _may_count(table, column) or not len(values := _numbers(table, column)):
        return False
    if _speaks_of_people(column):
        return not columns.plain_name(column).endswith(("id", "code"))
    is_area = stated_area_m2(column) and not _says(column, r"/|per")
    is_by_day = plain_words(column) in ("day", "weekday") and values.max() > 31  # as against by night
    if is_area or (is_named_as_time(column) and not is_by_day) or _says(column, _OTHER_THINGS):
        return False
    is_level = (values < 0).all() or len(np.unique(values[values < 0])) > 3  # fill values are few
    return not (is_level or columns.holds_codes(table, column))


def _numbers(table: GeoDataFrame, column: str) -> Floats:
    """Return a column's finite numbers, also from text; or none if it holds anything else."""
    try:
        values = columns.numbers(table, [column], "")
    except InputError:
        return np.zeros(0)
    return values[np.isfinite(values)]

"""Finding the rows whose building, pole, panel or station is gone, switched off or not yet built."""

import re
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from pandas import DataFrame

from risgeo.inputs.account import Account, listed
from risgeo.inputs.tables import columns, matcher
from risgeo.inputs.tables.matcher import Role
from risgeo.inputs.tables.numbers import is_missing
from risgeo.inputs.tables.roles import GONE, IN_USE, PLANNED, STATUS, SWITCHED_OFF
from risgeo.support.arrays import Bools

Table = TypeVar("Table", bound=DataFrame)
YES = ("yes", "true", "1", "1.0", "t", "y", "ja", "j", "oui", "si", "sí", "sim", "wahr", "vrai", "verdadero")
_NO = ("no", "false", "0", "0.0", "f", "n", "nein", "nee", "non", "não", "nao", "falsch", "faux", "falso")
_STANDING = (*YES, "existing", "built")
_FEW = 30  # A status column has no more distinct values than this.
_REGION = re.compile(r"state|estado|stato")  # These also name a part of a country.


def in_states(table: DataFrame, states: Sequence[Role], account: Account, chosen: str | None = None) -> Bools:
    """Return the rows that are in one of the states, by a status column or by a flag such as `active`."""
    found, exact = np.zeros(len(table), bool), account.exact_names and not chosen
    flags = [*states, IN_USE] if SWITCHED_OFF in states else states
    for column in [chosen] if chosen else matcher.find(table, STATUS, *(() if exact else flags), exact=exact):
        texts, marks = [text.lower() for text in columns.labels(table, [column])], tuple[str, ...]()
        if all(text in YES + _NO or is_missing(text) for text in {*texts}):
            is_negative = any(state.fits(column) for state in states)
            marks = YES if is_negative else _NO if chosen or IN_USE.fits(column) else ()
        said = {text for text in {*texts} if text in marks or any(each.fits(text, exact) for each in states)}
        found |= np.array([text in said for text in texts], bool)
        account.use(column if said or marks else None, "status")
    return found


def without_kinds(table: Table, kinds: Sequence[str], account: Account) -> Table:
    """Return the rows whose `kind` is none of these. A design's installation.csv lists all its equipment."""
    is_other = np.isin(columns.labels(table, ["kind"]), kinds)
    account.use(columns.find_column(table, ["kind"]) if is_other.any() else None, "kind")
    account.skip(int(is_other.sum()), "another kind of equipment")
    return table[~is_other]


def check_states(rows: DataFrame, account: Account, assumption: str, fix: str) -> None:
    """Warn of columns that may say that some of `rows` are not in use, though all are taken to be."""
    states = (SWITCHED_OFF, GONE, PLANNED)
    for column in rows.columns.drop("geometry", errors="ignore"):
        if account.columns.get(str(column)) not in (None, "status"):
            continue
        texts = {*columns.labels(rows, [column])}
        odd = [text for text in sorted(texts) if not is_missing(text)]
        is_status = STATUS.is_suggested_by(column) and not _REGION.fullmatch(columns.plain_name(column))
        if GONE.is_suggested_by(column) or any(state.fits(column) for state in states):
            odd = [text for text in odd if text.lower() not in _NO]
        elif len(texts) > 1 and (is_status or IN_USE.fits(column)):
            odd = [text for text in odd if not (text.lower() in _STANDING or IN_USE.fits(text))]
        else:  # "Off" alone may be said of any feature.
            odd = [text for text in odd[:_FEW] if len(text) > 3 and any(each.fits(text) for each in states)]
        if odd:
            account.notes.append(f"{assumption}, though the column {column} says {listed(odd)}. {fix}")

"""The column matcher: it decides by words, unit and values which column of a table plays a role.

A column is *standard* if its header is one of the role's names. It is *recognised* if its header is a name
or a synonym among words that do not change the meaning, its unit is of the right kind, and its values are
plausible. Both are read. Any other column that could hold the quantity is not read, but `assume` names it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np
from pandas import DataFrame

from risgeo.inputs.account import Account, listed
from risgeo.inputs.tables import columns, units
from risgeo.inputs.tables.measures import quantity
from risgeo.inputs.tables.numbers import is_missing

_STANDARD, _WITH_UNIT, _RECOGNISED = range(3)
_LONGEST = 200  # characters; a longer header is a sentence
_SAMPLE = 200  # rows
_NUMBER = re.compile(r"[-+.]?\d(?!G)")  # 5G is no number.
# A column with one of these words describes a quantity, or holds another one.
_ABOUT = re.compile(
    r"source|accura|prec|method|type|shape|colou?r|material|mode|date|year|datum|area|leng|width|perim|volume"
    r"|diam|error|\b(id|fid|code|ref|units?|uom|conf\w*|flag|zip|lat\w*|lon\w*|lng|feed|access)\b|id$|^d?[xy]\b"
)


@dataclass(frozen=True)
class Role:
    """A purpose that a column can serve, with the words, unit and values that identify it.

    The first five fields after `purpose` list patterns between spaces, the best first. They are matched
    against a header in lower case, without accents, punctuation, a remark in brackets or a unit.
    `hints`, `unlike` and `never` are searched for in the header's words.
    """

    purpose: str
    names: str = ""  # Adding one would change the plans of stored scenarios; add a synonym.
    synonyms: str = ""
    endings: str = ""  # These are so plain that any words may precede them.
    beside: str = ""  # These may stand before or after a name.
    vague: str = ""  # These names need plausible values, as synonyms do.
    hints: str = "(?!)"  # These suggest the role, as any name among other words does.
    unlike: str = "(?!)"  # These cancel a hint.
    never: str = "(?!)"  # These cancel a name too.
    kind: Literal["height", "length", "angle", "power", "number", "text"] | None = None
    span: tuple[float, float] = (-1e12, 1e12)  # of plausible values, in metres, degrees or dBm

    def fits(self, header: object, exact: bool = False) -> bool:
        """Return whether a header names this role. With `exact`, it must be a standard name."""
        grade = _grade(self, str(header))
        return grade is not None and not (exact and grade[0] == _RECOGNISED)

    def is_suggested_by(self, header: object) -> bool:
        """Return whether any word of a header, or the start or end of one, speaks of this role."""
        words = units.folded_words(header)
        pieces = {*words, *map("".join, pairwise(words))}
        for word in words:
            sizes = range(5 if word.isascii() else 2, min(len(word), _LONGEST))
            pieces.update(piece for size in sizes for piece in (word[:size], word[-size:]))
        named = _pattern(f"{self.names} {self.synonyms} {self.endings}")
        is_said = re.search(self.hints, " ".join(words)) or any(map(named.fullmatch, pieces))
        return bool(is_said) and not _is_unlike(self, header)


def find(table: DataFrame, *roles: Role, exact: bool = False) -> list[str]:
    """Return the columns that play any of the roles, the best first. Empty ones and elevations come last."""
    ranks = {}
    for n, role in enumerate(roles):
        for position, column in enumerate(table.columns):
            if column in ranks or (grade := _grade(role, str(column))) is None:
                continue
            is_vague = _pattern(role.vague).fullmatch(_squeezed(units.without_unit(column)))
            if grade[0] == _RECOGNISED and exact:
                continue
            if (grade[0] == _RECOGNISED or is_vague) and not _is_plausible(table, column, role):
                continue
            order = (position,) if grade[0] == _WITH_UNIT else (n, *grade[1:])
            ranks[column] = (table[column].isna().all(), units.is_above_sea(column), grade[0], order)
    return sorted(ranks, key=ranks.__getitem__)


def first(table: DataFrame, *roles: Role, exact: bool = False) -> str | None:
    """Return the best column of `find`, if there is one."""
    return next(iter(find(table, *roles, exact=exact)), None)


def pick(
    table: DataFrame,
    role: Role,
    account: Account,
    chosen: str | None = None,
    setting: str = "the columns' names",
    subject: str = "The table has",
) -> str | None:
    """Return the column to read, and enter it in the account. `chosen` is the value of `setting`."""
    if chosen:
        found = [column] if (column := columns.chosen_column(table, chosen, subject, setting)) else []
    else:
        found = find(table, role, exact=account.exact_names)
    if found:
        rivals = [each for each in found[1:] if table[each].notna().any()]
        account.use(found[0], role.purpose, rivals, setting)
        account.use(columns.unit_column(table, found[0]), "unit")
    return found[0] if found else None


def unread(table: DataFrame, roles: Sequence[Role], account: Account, by_values: bool = False) -> list[str]:
    """Return the unread columns that could play one of the roles, by their words or by their unit and values.

    If there are none, `by_values` accepts plausible values under any header. Of several such columns, those
    with only whole numbers are taken for counts and codes.
    """
    unused = (c for c in table.columns if c != "geometry" and not account.columns.get(str(c)))
    cells = {c: _sample(table, c) for c in unused}

    def could_hold(column: str, role: Role) -> bool:
        if role.fits(column, exact=True):
            return True
        if role.fits(column) or role.is_suggested_by(column):
            return role.kind in (None, "text") or any(map(_NUMBER.match, cells[column]))
        return role.kind != "length" and _has_unit(column, role) is True and looks_right(column, role)

    def looks_right(column: str, role: Role) -> bool:
        is_other = _is_unlike(role, column) or _has_unit(column, role) is False
        return not is_other and _is_plausible(table, column, role)

    found = [c for c in cells if {*cells[c]} - {"0"} and any(could_hold(c, role) for role in roles)]
    if found or not by_values:
        return found
    found = [c for c in cells if looks_right(c, roles[0]) and not columns.holds_codes(table, c)]
    return found if len(found) == 1 else [c for c in found if any("." in text for text in cells[c])]


def assume(
    rows: DataFrame, role: Role, account: Account, assumption: str, fix: str, always: bool = False
) -> None:
    """Warn that a quantity is assumed for `rows`, and name the unread columns that could hold it.

    If there are no such columns, the warning is given only with `always`.
    """
    if len(rows) and (found := unread(rows, [role], account, by_values=always)):
        named = f"column {listed(found)} is not read. If it"
        if len(found) > 1:
            named = f"columns {listed(found)} are not read. If one"
        account.notes.append(f"{assumption} The {named} holds the {role.purpose}, {fix}.")
    elif len(rows) and always:
        account.notes.append(assumption)


@lru_cache(2**14)
def _grade(role: Role, header: str) -> tuple[int, int, bool] | None:
    """Return the tier of the match, the rank of the name, and whether the header has a foreign remark."""
    if len(header) > _LONGEST or re.search(role.never, " ".join(words := units.folded_words(header))):
        return None
    plain = _squeezed(header)
    head, *remark = re.split(r"(?<=\w)\s*[(\[]|%", header, maxsplit=1)
    has_unit = role.kind in ("height", "length", "angle")
    for tier, text in enumerate([plain, _squeezed(units.without_unit(header))] if has_unit else [plain]):
        for n, name in enumerate(role.names.split()):
            if _pattern(name).fullmatch(text):
                return tier, n, any(not _pattern("", role.beside).fullmatch(_squeezed(r)) for r in remark)
    if _has_unit(header, role) is False or (role.kind == "height" and units.is_above_sea(header)):
        return None
    stem = units.folded_words(units.without_unit(head) if has_unit else head)
    tails = ["".join(stem[n:]) for n in range(len(stem))]
    for n, name in enumerate([*role.endings.split(), *role.synonyms.split(), *role.names.split()]):
        if not _pattern(name).search(plain):  # This saves compiling the long pattern.
            continue
        texts = [plain, *(tails if name in role.endings.split() else tails[:1])]
        for match in filter(None, map(_pattern(name, role.beside).fullmatch, texts)):
            # The H of BLDGH is a height, but not that of BATH.
            core = match["core"]
            if len(core) > 2 or core in words or len(core) + len(match[0]) > 5 or not core.isascii():
                return _RECOGNISED, n, False
    return None


@lru_cache(None)
def _pattern(names: str, beside: str = "") -> re.Pattern[str]:
    core, more = ("|".join(units.folded(each).replace("_", "").split()) for each in (names, beside))
    return re.compile(f"(?:{more}){{0,6}}(?P<core>{core})(?:{more}){{0,6}}" if core or more else "(?!)")


def _squeezed(header: object) -> str:
    return units.folded(columns.plain_name(header))


def _has_unit(header: object, role: Role) -> bool | None:
    """Return whether the header's unit suits the role, or None if either has no unit."""
    named = units.kind_of_unit(header)
    if named is None or role.kind is None:
        return None
    return named == ("length" if role.kind == "height" else role.kind)


def _is_unlike(role: Role, header: object) -> bool:
    words = " ".join(units.folded_words(header))
    is_about = role.kind not in (None, "text") and _ABOUT.search(words)
    return bool(is_about or re.search(f"{role.unlike}|{role.never}", words))


def _sample(table: DataFrame, column: str) -> list[str]:
    """Return distinct values from all over a column, so that a mark for no value counts once."""
    filled = np.flatnonzero(table[column].notna())
    texts = columns.with_units(table.iloc[filled[:: len(filled) // _SAMPLE + 1]], column)
    return [text for text in dict.fromkeys(texts) if not is_missing(text)]


def _is_plausible(table: DataFrame, column: str, role: Role) -> bool:
    """Return whether at least half of a column's values could be those of the role."""
    texts, (low, high) = _sample(table, column), role.span
    if role.kind in (None, "text"):
        fitting = [role.kind is None or any(map(str.isalpha, text)) for text in texts]
    else:
        fitting = [low <= quantity(text, column, str(role.kind)) <= high for text in texts]
    return any(fitting) and 2 * sum(fitting) >= len(fitting)

"""Reading the addresses of buildings from their tags or columns."""

import re

import numpy as np
from pandas import DataFrame

from risgeo.inputs.account import Account
from risgeo.inputs.tables import columns, matcher, roles
from risgeo.inputs.tables.numbers import is_missing
from risgeo.support.arrays import Geometries

_NUMBER_FIRST = re.compile(
    r"\b(street|st|avenue|ave|road|rd|lane|drive|boulevard|blvd|place|square|way|broadway|plaza|terrace)\.?"
    r"( north| east| south| west)?$|^(rue|avenue|boulevard|place|quai|allée|impasse|cours|chemin) ",
    re.IGNORECASE,
)


def address(street: str | None, number: str | None) -> str | None:
    """Join a street and a house number. English and French put the number first.

    >>> address("Mikonkatu", "7"), address("West 23rd Street", "100")
    ('Mikonkatu 7', '100 West 23rd Street')
    """
    if not (street and number):
        return street or None
    number = number.replace(";", ", ")
    return f"{number} {street}" if _NUMBER_FIRST.search(street) else f"{street} {number}"


def read_addresses(table: DataFrame, account: Account) -> Geometries:
    """Return each row's address, or None. A bare number is a key or a code, and names no place."""

    def read(role: matcher.Role) -> list[str]:
        if (column := matcher.first(table, role, exact=account.exact_names)) is None:
            return [""] * len(table)
        account.use(column, "address")
        return ["" if is_missing(text) else text for text in columns.labels(table, [column])]

    rows = zip(read(roles.ADDRESS), read(roles.STREET), read(roles.HOUSE_NUMBER), strict=True)
    found = (
        whole if _has_words(whole) else address(street, number) if _has_words(street) else None
        for whole, street, number in rows
    )
    return np.array(list(found), object)


def _has_words(text: str) -> bool:
    return any(map(str.isalpha, text)) and not text.startswith(("{", "["))

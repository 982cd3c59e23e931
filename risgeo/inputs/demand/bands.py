"""Bands of demand, one for each time, and the user's choice among them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Band:
    """One map of demand, which is read only when it is needed.

    `read` returns two arrays of (n_squares,): the people in each square of the grid, and the pixel or polygon
    that it lies in, counted from 1, or 0 for none.
    """

    name: str
    read: Callable[[], tuple[Floats, Ints]]
    rows: tuple[tuple[GeoDataFrame, Callable[[], Floats]], ...] = ()  # its lists, and the people of each row


def choose_bands(names: list[str], wanted: str, source: str) -> list[int]:
    """Return the indices of a band, a range of bands, or a list of both.

    >>> choose_bands(["pop_2024-06-01", "pop_2024-06-02", "pop_2024-06-03"], "06-02..3, 1", "")
    [0, 1, 2]
    """
    # If all names are numbers, such as hours, a number means a name.
    is_numbered = all(re.fullmatch(r"[0-9]{1,9}", name) for name in names)

    def find(text: str, loosely: bool) -> int | None:
        text = text.strip().lower()
        if re.fullmatch(r"[0-9]{1,9}", text):
            numbers = [int(name) for name in names] if is_numbered else list(range(1, len(names) + 1))
            if int(text) in numbers:
                return numbers.index(int(text))
        matches = [n for n, name in enumerate(names) if text == name.lower()]
        if loosely and not matches and len(text) > 3:
            matches = [n for n, name in enumerate(names) if text in name.lower()]
        return matches[0] if len(matches) == 1 else None

    def span(text: str) -> range:
        for loosely in (False, True):
            if (only := find(text, loosely)) is not None:
                return range(only, only + 1)
            for mark in re.finditer(r"\.\.|[-:\u2013]", text):
                first, last = find(text[: mark.start()], loosely), find(text[mark.end() :], loosely)
                if first is not None and last is not None and first <= last:
                    return range(first, last + 1)
        first_name, last_name = (names[0], names[-1]) if is_numbered else (1, len(names))
        known = "" if is_numbered else f", or one of the names {', '.join(names[:30])}"
        raise InputError(
            f"{source} has no band {text.strip()}. Give --band a number from {first_name} to {last_name}, "
            f"a range such as {first_name}-{last_name}{known}."
        )

    texts = [wanted] if find(wanted, False) is not None else wanted.split(",")
    return sorted({n for text in texts for n in span(text)})

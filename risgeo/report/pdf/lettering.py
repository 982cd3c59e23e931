"""Text as it is set on paper: its fonts, its width and its lines."""

import re
import unicodedata
from contextlib import suppress
from functools import cache
from itertools import accumulate

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

FAMILY = "DejaVu Sans"  # matplotlib ships it, with Latin, Greek, Cyrillic, Arabic and Hebrew
_MEASURED_PT = 100.0


def printable(text: object) -> str:
    """Return a text on one line, without the characters that no font draws."""
    spaced = re.sub(r"[^\S\xa0]+", " ", str(text)).strip()
    return "".join("\ufffd" if unicodedata.category(each) in ("Cc", "Cs") else each for each in spaced)


@cache
def families(text: str) -> tuple[str, ...]:
    """Return the fonts for a text: ours, and then installed ones for the letters that it lacks."""
    return tuple(dict.fromkeys([FAMILY, *map(_family_of, text)]))


@cache
def _family_of(letter: str) -> str:
    if letter.isascii() or ord(letter) in _letters(font_manager.findfont(FontProperties(family=FAMILY))):
        return FAMILY
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    upright = (font for font in fonts if font.style == "normal" and font.weight == 400)
    real = (font for font in upright if "Last Resort" not in font.name)
    return next((font.name for font in real if ord(letter) in _letters(font.fname)), FAMILY)


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # matplotlib's list outlives a font
        return frozenset(FT2Font(path).get_charmap())
    return frozenset()


def width_pt(text: str, size_pt: float, bold: bool = False) -> float:
    """Return the printed width of a text."""
    return size_pt * sum(_advance(letter, bold) for letter in text)


@cache
def _advance(letter: str, bold: bool) -> float:
    font = FontProperties(
        family=list(families(letter)), weight="bold" if bold else "normal", size=_MEASURED_PT
    )
    measure = text_to_path.get_text_width_height_descent
    return (measure(f"|{letter}|", font, False)[0] - measure("||", font, False)[0]) / _MEASURED_PT


def wrapped(text: object, room_pt: float, size_pt: float, bold: bool = False, most: int = 40) -> list[str]:
    """Break a text into at `most` so many lines. A word that is longer than a line is broken."""
    rest, lines = printable(text), list[str]()
    while rest and len(lines) < most:
        ends_pt = accumulate(width_pt(letter, size_pt, bold) for letter in rest)
        fitting = next((n for n, end_pt in enumerate(ends_pt) if end_pt > room_pt), len(rest))
        space = rest.rfind(" ", 0, fitting + 1)
        end = space if fitting < len(rest) and space > 0 and len(lines) < most - 1 else max(fitting, 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip(" ")
    if rest:
        lines[-1] = f"{lines[-1][:-2]}…"
    return lines or [""]

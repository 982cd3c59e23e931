"""Sheets of A4 that are filled from the top. Positions are in points from the top left."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, Rectangle
from matplotlib.transforms import Affine2D

from risgeo.report.drawing.palette import COLOURS
from risgeo.report.drawing.servers import SERVER_HUES
from risgeo.report.pdf.lettering import families, width_pt, wrapped
from risgeo.support.process import SharedContext

WIDTH_PT, HEIGHT_PT, MARGIN_PT = 595.28, 841.89, 48.0
ROOM_PT, BOTTOM_PT = WIDTH_PT - 2 * MARGIN_PT, HEIGHT_PT - 58
_BODY_PT, _LEADING, _RULE = 9.0, 1.42, "#dde1e6"
_LINE_KEYS = {  # a colour, and the starts and lengths of its strokes
    "contour": ("contour", [(0, 8)]),
    "wall": ("muted", [(0, 8)]),
    "beam": ("station_mark", [(0, 3), (5, 3)]),
    "leader": ("ink", [(0, 8)]),
}
_ROUND_KEYS = ("panel_mark", "muted", "ink")  # the colours of pins

default_style = SharedContext(lambda: matplotlib.style.context("default"))
"""A user's settings of matplotlib could send names to TeX, or crop the sheets."""


def style(text: str, size_pt: float, colour: str = "ink", bold: bool = False) -> dict[str, Any]:
    """Return matplotlib's options for a text, so that it never takes a name for a formula."""
    font = {"family": list(families(text)), "size": size_pt, "weight": "bold" if bold else "normal"}
    return font | {"color": COLOURS.get(colour, colour), "parse_math": False}


class Paper:
    """Paper is written downwards from `y`, in the column at `left`. `finished` gets each full sheet."""

    figure: Figure

    def __init__(self, footer: str, finished: Callable[[Figure], None]) -> None:
        self._footer, self._finished, self._number = footer, finished, 0
        self.y, self.left, self.room = MARGIN_PT, MARGIN_PT, ROOM_PT

    def turn(self) -> None:
        """Start the next sheet."""
        self.finish()
        self.figure, self._number = Figure((WIDTH_PT / 72, HEIGHT_PT / 72)), self._number + 1
        to_shares = Affine2D().scale(1 / WIDTH_PT, -1 / HEIGHT_PT).translate(0, 1)
        self._points, self.y = to_shares + self.figure.transFigure, MARGIN_PT
        for n, line in enumerate(wrapped(self._footer, ROOM_PT - 30, 6.5, most=3)):
            self.put(MARGIN_PT, HEIGHT_PT - 38 + 9 * n, line, 6.5, "muted")
        self.put(WIDTH_PT - MARGIN_PT, HEIGHT_PT - 38, str(self._number), 8, "muted", align="right")

    def finish(self) -> None:
        """Hand over the current sheet, if there is one."""
        if self._number:
            self._finished(self.figure)

    def need(self, height_pt: float) -> None:
        """Start the next sheet unless this height is left on the current one."""
        if self.y + height_pt > BOTTOM_PT and self.y > MARGIN_PT:
            self.turn()

    def column(self, number: int = 0, of: int = 1) -> None:
        """Go on in one `of` several columns, or by default across the sheet."""
        gap_pt = 24
        self.room = (ROOM_PT - gap_pt * (of - 1)) / of
        self.left = MARGIN_PT + number * (self.room + gap_pt)

    def put(
        self,
        x: float,
        y: float,
        text: str,
        size_pt: float,
        colour: str = "ink",
        bold: bool = False,
        align: str = "left",
    ) -> None:
        """Write one line, with its baseline at `y`."""
        self.figure.text(x, y, text, ha=align, transform=self._points, **style(text, size_pt, colour, bold))

    def box(self, x: float, y: float, width: float, height: float, colour: str, edge: str = "none") -> None:
        """Draw a filled rectangle."""
        colours: dict[str, Any] = {"fc": COLOURS.get(colour, colour), "ec": COLOURS.get(edge, edge)}
        self.figure.add_artist(Rectangle((x, y), width, height, lw=0.4, transform=self._points, **colours))

    def axes(self, height_pt: float) -> Axes:
        """Return matplotlib axes of this height, and move below them."""
        self.need(height_pt)
        self.y += height_pt
        left, bottom = self.left / WIDTH_PT, 1 - self.y / HEIGHT_PT
        return self.figure.add_axes((left, bottom, self.room / WIDTH_PT, height_pt / HEIGHT_PT))

    def write(
        self, text: str, size_pt: float = _BODY_PT, colour: str = "ink", bold: bool = False, most: int = 40
    ) -> None:
        """Write a paragraph of at `most` so many lines."""
        for line in wrapped(text, self.room, size_pt, bold, most) if text else ():
            self.need(size_pt * _LEADING)
            self.put(self.left, self.y + size_pt, line, size_pt, colour, bold)
            self.y += size_pt * (_LEADING if size_pt < 14 else 1.25)

    def note(self, text: str) -> None:
        """Write a paragraph in small print."""
        if text:
            self.y += 3
            self.write(text, 8, "muted")

    def heading(self, text: str) -> None:
        """Write a heading, on a sheet that has room for a few lines under it."""
        self.need(75)
        if self.y > MARGIN_PT:
            self.y += 14
        self.write(text, 11, bold=True)
        self.y += 2

    def bullets(self, texts: Iterable[str], size_pt: float = _BODY_PT) -> None:
        """Write the texts that are not empty as a list."""
        for text in filter(None, texts):
            self.need(2 * size_pt * _LEADING)
            self.put(self.left, self.y + size_pt, "•", size_pt, "muted")
            self.left, self.room = self.left + 10, self.room - 10
            self.write(text, size_pt)
            self.left, self.room, self.y = self.left - 10, self.room + 10, self.y + 1

    def alert(self, text: str) -> None:
        """Write a text in a coloured box, unless it is empty."""
        if text:
            lines = wrapped(text, self.room - 18, _BODY_PT)
            height_pt = 10 + _BODY_PT * _LEADING * len(lines)
            self.box(self.left, self.y + 6, self.room, height_pt, "reachable")
            self.box(self.left, self.y + 6, 2.5, height_pt, "panel_mark")
            for n, line in enumerate(lines):
                self.put(self.left + 10, self.y + 20.5 + _BODY_PT * _LEADING * n, line, _BODY_PT)
            self.y += height_pt + 6

    def keys(self, entries: Iterable[tuple[str, str]]) -> None:
        """Draw a legend from colours and their labels. Each key has the shape of its mark."""
        x, self.y = self.left, self.y + 14
        for colour, label in entries:
            if x + 11 + width_pt(label, 7.5) > self.left + self.room:
                x, self.y = self.left, self.y + 12
            if colour in _ROUND_KEYS:
                dot = Circle((x + 4, self.y - 3), 4, fc=COLOURS[colour], lw=0, transform=self._points)
                self.figure.add_artist(dot)
            elif colour in _LINE_KEYS:
                ink, strokes = _LINE_KEYS[colour]
                for start, length in strokes:
                    self.box(x + start, self.y - 3.4, length, 0.8, ink)
                if colour == "leader":
                    self.box(x, self.y - 4.2, 2.4, 2.4, ink)
            elif colour == "servers":
                for n, hue in enumerate(SERVER_HUES[:4]):
                    self.box(x + 4 * (n % 2), self.y - 7 + 4 * (n // 2), 4, 4, hue)
            elif colour == "gain":
                self.box(x, self.y - 7, 8, 8, "panels")
                self.box(x + 1.5, self.y - 5.5, 5, 5, "white")
            elif colour == "edge":
                rim = Arc((x + 8, self.y + 1), 16, 16, theta1=180, theta2=270, transform=self._points)
                rim.set(color=COLOURS["muted"], linewidth=0.6)
                self.figure.add_artist(rim)
            else:
                self.box(x, self.y - 7, 8, 8, colour, "outline")
            self.put(x + 11, self.y, label, 7.5)
            x += 22 + width_pt(label, 7.5)
        self.y += 4

    def table(
        self, shares: Sequence[float], aligns: str, rows: Iterable[Sequence[str]], head: Sequence[str] = ()
    ) -> None:
        """Write a table whose head repeats on every sheet.

        Each column has a width in `shares`, and an l or r in `aligns`.
        """
        widths = [self.room * share / sum(shares) for share in shares]
        size_pt, is_first = 8.5, True

        def lines_of(row: Sequence[str]) -> list[list[str]]:
            return [wrapped(text, room - 6, size_pt, most=3) for text, room in zip(row, widths, strict=True)]

        def draw(cells: list[list[str]], colour: str) -> None:
            x = self.left
            for lines, width, align in zip(cells, widths, aligns, strict=True):
                for n, line in enumerate(lines):
                    at, side = (x, "left") if align == "l" else (x + width, "right")
                    self.put(at, self.y + 10.5 + 11 * n, line, size_pt, colour, align=side)
                x += width
            self.y += 4 + 11 * max(map(len, cells))
            self.box(self.left, self.y - 0.2, self.room, 0.4, _RULE)

        for cells in map(lines_of, rows):
            height_pt = 4 + 11 * max(map(len, cells))
            if head and is_first:
                height_pt += 26
            self.need(height_pt)
            if head and (is_first or self.y == MARGIN_PT):
                draw(lines_of(head), "muted")
            draw(cells, "ink")
            is_first = False

    def facts(self, pairs: Iterable[tuple[str, str | None]], share: float = 0.5) -> None:
        """Write a table of labels and values, without the pairs that have no value."""
        self.table((share, 1 - share), "lr", [(term, value) for term, value in pairs if value])

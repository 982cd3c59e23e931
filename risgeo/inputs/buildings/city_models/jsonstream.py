"""JSON of any size, handed to the standard decoder one member at a time.

Unlike event parsers, that also takes the NaN and the long integers that attributes often hold.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TextIO

from risgeo.inputs.buildings.city_models.model import CUT_SHORT, CityModelError

_CHUNK = 2**20  # characters
_TOKEN = 32  # No number or keyword that the end of a chunk cuts is this long.
_CONTENT = re.compile(r"[^ \t\r\n\x1e]")
_DECODER = json.JSONDecoder(strict=False)


class JsonStream:
    """A cursor in a JSON file, which holds only a chunk of it in memory."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._at, self._lines = file, "", 0, 0

    def peek(self) -> str:
        """Return the next character that is no space, or "" at the end."""
        while not (found := _CONTENT.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._refill():
                return ""
        self._at = found.start()
        return found[0]

    def value(self) -> Any:
        """Decode the whole of the next value."""
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if len(self._text) - error.pos > _TOKEN and not error.msg.startswith("Unterminated"):
                    raise self._fault(error.pos) from error
                if not self._refill():
                    raise CityModelError(CUT_SHORT) from error
            else:
                if len(self._text) - end > _TOKEN or not self._refill():
                    self._at = end
                    return value

    def keys(self) -> Iterator[str]:
        """Yield the keys of the next object. The caller takes or skips each one's value."""
        for _ in self._entries("{}"):
            if self.peek() != '"':
                raise self._fault(self._at)
            key = self.value()
            self._take(":")
            yield key

    def batches(self) -> Iterator[list[Any]]:
        """Yield the items of the next array, many at a time if they are short arrays such as vertices."""
        is_regular = True
        for _ in self._entries("[]"):
            batch = self._rows() if is_regular else None
            is_regular = batch is not None
            yield batch or [self.value()]

    def skip(self) -> None:
        """Skip the next value, which may be as large as the file."""
        if self.peek() not in ("{", "["):
            self.value()
        elif self.buffered_value() is None:
            for _ in self.keys() if self.peek() == "{" else self._entries("[]"):
                self.skip()

    def buffered_value(self) -> Any:
        """Decode the next object or array if it ends within the buffer. Else return None, and leave it."""
        if self.peek() in ("{", "["):
            with suppress(json.JSONDecodeError):
                value, self._at = _DECODER.raw_decode(self._text, self._at)
                return value
        return None

    def bookmark(self) -> Callable[[], None]:
        """Return a function that goes back to this position."""
        position, state = self._file.tell(), (self._text, self._at, self._lines)

        def go_back() -> None:
            self._file.seek(position)
            self._text, self._at, self._lines = state

        return go_back

    def _rows(self) -> list[Any] | None:
        """Decode all whole rows in the buffer, up to the end of their array."""
        if len(self._text) - self._at < _CHUNK // 2:
            self._refill()
        text = self._text[self._at : self._text.rfind("]") + 1]
        with suppress(json.JSONDecodeError):
            rows, end = _DECODER.raw_decode(f"[{text}]")
            if rows:
                self._at += end - 2
                return list(rows)
        return None

    def _entries(self, brackets: str) -> Iterator[None]:
        self._take(brackets[0])
        if self.peek() == brackets[1]:
            self._take(brackets[1])
            return
        yield
        while self._take("," + brackets[1]) == ",":
            yield

    def _take(self, expected: str) -> str:
        if not (found := self.peek()) or found not in expected:
            raise self._fault(self._at)
        self._at += 1
        return found

    def _refill(self) -> bool:
        """At least double the buffer, so that a long value is not decoded often."""
        if more := self._file.read(max(_CHUNK, len(self._text) - self._at)):
            self._lines += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def _fault(self, at: int) -> CityModelError:
        if at >= len(self._text):
            return CityModelError(CUT_SHORT)
        line, near = self._lines + self._text.count("\n", 0, at) + 1, self._text[at : at + 30]
        return CityModelError(
            f"is not valid JSON at line {line}, before {near!r}. Mend it there, or export it again"
        )

"""The time that a long step has left."""

import time
from collections import deque
from collections.abc import Callable

_LONG_S, _WINDOW_S, _BETWEEN_LINES_S = 5.0, 120.0, 30.0


class Clock:
    """A clock estimates from the recent pace, since work that checkpoints spare passes at once."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now, self._step, self._marks, self._told = now, "", deque[tuple[float, int]](), now()

    def left(self, step: str, done: int, total: int) -> str:
        """Say how much time the step has left, or nothing until it has run for a while."""
        now, marks = self._now(), self._marks
        if step != self._step or done < marks[-1][1]:
            self._step, self._told = step, now
            marks.clear()
        marks.append((now, done))
        while len(marks) > 2 and now - marks[1][0] > _WINDOW_S:
            marks.popleft()
        (since, before) = marks[0]
        if now - since < _LONG_S or not before < done < total:
            return ""
        seconds = (total - done) * (now - since) / (done - before)
        if seconds < 90:
            return f"about {seconds:.0f} s left"
        left = f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
        return f"about {left} left"

    def is_due(self) -> bool:
        """Tell whether a log should get another line."""
        if is_due := self._now() - self._told >= _BETWEEN_LINES_S:
            self._told = self._now()
        return is_due

"""Process-wide settings that hold for as long as any thread needs them."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any


class SharedContext:
    """A reference-counted context: the first thread to arrive enters it, and the last one leaves it.

    Contexts that save a global state and put it back leave it changed if two threads overlap in them.
    """

    def __init__(self, enter: Callable[[], AbstractContextManager[Any]]) -> None:
        self._enter, self._lock, self._stack, self._count = enter, threading.Lock(), ExitStack(), 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._count:
                self._stack.enter_context(self._enter())
            self._count += 1
        try:
            yield
        finally:
            with self._lock:
                self._count -= 1
                if not self._count:
                    self._stack.close()


def _limited() -> AbstractContextManager[Any]:
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")


one_blas_thread = SharedContext(_limited)
"""Limits BLAS to one thread. Our matrices are tiny, and its threads would fight ours and change rounding."""

ignored_warnings = SharedContext(lambda: warnings.catch_warnings(action="ignore"))
"""Silences a library's warnings about what risgeo handles itself."""

kept_warning_filters = SharedContext(warnings.catch_warnings)
"""Restores the warning filters, which libraries leave changed where their threads overlap."""

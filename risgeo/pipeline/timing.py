"""Timing the stages of a plan, and reporting them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from risgeo.support.progress import Progress, silent


@contextmanager
def stage(name: str, step: str | None, seconds: dict[str, float], progress: Progress) -> Iterator[None]:
    """Add the time of a block to `seconds[name]`, and report it as a step if it has one."""
    report = progress if step else silent
    start = time.perf_counter()
    report(step or name, 0, 1)
    yield
    report(step or name, 1, 1)
    seconds[name] = seconds.get(name, 0.0) + time.perf_counter() - start

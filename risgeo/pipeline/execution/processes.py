"""Workers on this machine.

loky starts them without running the user's script again. Each has an executor of its own, so that
one's death costs only its own task, and shows which task that was.
"""

import logging
import os
import signal
import threading
import time
from concurrent.futures import Future
from contextlib import suppress

import psutil
from loky import BrokenProcessPool, ProcessPoolExecutor
from loky import cpu_count as cpu_count

from risgeo.pipeline.execution.workers import WORKER_DIED, Task, Workers, perform

_TRIES = 3
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}


class Processes(Workers):
    """A pool of local processes. A task whose process dies is tried again."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[bytes | str], ProcessPoolExecutor] = {}

    def capacity(self) -> int:
        return self._count

    def submit(self, task: Task) -> "Future[bytes | str]":
        if not self._idle:
            self._idle.append(
                ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD)
            )
        process = self._idle.pop()
        try:
            future = process.submit(perform, task)
        except BrokenProcessPool:  # it died between tasks
            process.shutdown()
            return self.submit(task)
        self._busy[future] = process
        return future

    def answer(self, future: "Future[bytes | str]", tries: int) -> bytes | str | None:
        if isinstance(future.exception(), BrokenProcessPool):
            self._busy.pop(future).shutdown()
            return None if tries < _TRIES else WORKER_DIED
        self._idle.append(self._busy.pop(future))
        return future.result()

    def close(self) -> None:
        for process in (*self._idle, *self._busy.values()):
            process.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        """Watch the process itself: on Windows `getppid` never changes, and may be a launcher's."""
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    logging.getLogger("risgeo").setLevel(logging.ERROR)  # the parent has told of an unwritable cache
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

"""Where tasks run. A few are under way at a time, so memory does not grow with their number."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, ClassVar, Protocol, TypeVar

from risgeo.support.native import one_thread
from risgeo.support.process import one_blas_thread

Label = TypeVar("Label")

WORKER_DIED = "Its worker died each time, perhaps for lack of memory."
_LOOK_UP_S = 2.0


class Task(Protocol):
    """A piece of work that can be pickled, and holds all that it needs."""

    memory_advice: ClassVar[str]  # for the user, if it kills its worker

    def run(self) -> bytes | str:
        """Return the answer in its stored form, or the reason why there is none."""


def perform(task: Task) -> bytes | str:
    """Run a task on one thread, since the workers share the cores."""
    with one_thread(), one_blas_thread():
        return task.run()


class Workers(ABC):
    """A pool that runs tasks. Its subclasses say where."""

    @abstractmethod
    def capacity(self) -> int:
        """Return how many tasks to have under way now."""

    @abstractmethod
    def submit(self, task: Task) -> Any:
        """Start a task, and return its future."""

    def answer(self, future: Any, tries: int) -> bytes | str | None:
        """Return what `perform` gave, or None to try again."""
        return future.result()

    def close(self) -> None:
        """Stop what is still running."""
        return

    def run(self, tasks: Iterator[tuple[Label, Task]]) -> Iterator[tuple[Label, bytes | str]]:
        """Yield the answers as they come. The next task is prepared while the workers are busy."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, tuple[Label, Task, int]] = {}

        def start(label: Label, task: Task, tries: int) -> None:
            running[future := self.submit(task)] = label, task, tries
            future.add_done_callback(finished.put)

        upcoming = next(tasks, None)
        while upcoming or running:
            if len(running) < self.capacity() and upcoming:
                start(*upcoming, 1)
                upcoming = next(tasks, None)
                continue
            future = None
            with suppress(queue.Empty):
                future = finished.get(timeout=_LOOK_UP_S)
            if future is not None:
                label, task, tries = running.pop(future)
                if (answer := self.answer(future, tries)) is None:
                    start(label, task, tries + 1)
                elif answer == WORKER_DIED:
                    yield label, f"{WORKER_DIED} {task.memory_advice}"
                else:
                    yield label, answer


class ThisProcess(Workers):
    """A pool that runs each task at once, in the calling process."""

    def capacity(self) -> int:
        return 1

    def submit(self, task: Task) -> "Future[bytes | str]":
        future: Future[bytes | str] = Future()
        future.set_result(perform(task))
        return future

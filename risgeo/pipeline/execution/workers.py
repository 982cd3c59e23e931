"""Where tasks run. A few are under way at a time, so memory does not grow with the network."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Self, TypeVar

from risgeo.pipeline.network.task import Task, perform, portable

Label = TypeVar("Label")

WORKER_DIED = (
    "Its worker died each time, perhaps for lack of memory. Try a smaller radius, or a coarser --grid."
)
_LOOK_UP_S = 2.0


class Workers(ABC):
    @abstractmethod
    def capacity(self) -> int:
        """How many tasks to have under way now."""

    @abstractmethod
    def submit(self, task: Task) -> Any:
        """A future."""

    def answer(self, future: Any, tries: int) -> bytes | str | None:
        """What `perform` gave, or None to try again."""
        return future.result()

    def close(self) -> None:
        """Stop what is still running."""
        return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, tasks: Iterator[tuple[Label, Task]]) -> Iterator[tuple[Label, bytes | str]]:
        """The answers, as they come. The next task is prepared while the workers are busy."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, tuple[Label, Task, int]] = {}

        def start(label: Label, task: Task, tries: int) -> None:
            running[future := self.submit(portable(task))] = label, task, tries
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
                else:
                    yield label, answer


class ThisProcess(Workers):
    def capacity(self) -> int:
        return 1

    def submit(self, task: Task) -> "Future[bytes | str]":
        future: Future[bytes | str] = Future()
        future.set_result(perform(task))
        return future

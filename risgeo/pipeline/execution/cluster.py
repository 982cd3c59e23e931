"""Workers of a dask.distributed cluster."""

import logging
import time
from concurrent.futures import CancelledError
from io import BytesIO
from pathlib import Path, PurePath
from typing import Any

import cloudpickle

from risgeo import __version__
from risgeo.errors import InputError
from risgeo.pipeline.execution.workers import WORKER_DIED, Task, Workers
from risgeo.support.progress import Progress

try:
    import distributed
except ImportError as error:
    raise InputError(
        '--scheduler needs Dask. Install risgeo with its extra: pip install ".[cluster]".'
    ) from error

_CONNECT_S = 15
_TASKS_PER_THREAD = 2  # one runs while the next travels
_COUNT_EVERY_S = 2.0
_CLIENT_LOG = logging.getLogger("distributed.client")


class Cluster(Workers):
    """A pool on a Dask cluster, whose scheduler itself hands a dead worker's tasks to the others."""

    def __init__(self, scheduler: Any, progress: Progress) -> None:
        """`scheduler` is an address, or a client that stays the caller's."""
        self._is_ours, self._progress = not isinstance(scheduler, distributed.Client), progress
        self._futures: set[Any] = set()
        self._threads, self._counted_at = 0, -_COUNT_EVERY_S
        if self._is_ours:
            _CLIENT_LOG.addFilter(_is_no_traceback)
        try:
            self._client = (
                distributed.Client(scheduler or "?://", timeout=_CONNECT_S, set_as_default=False)
                if self._is_ours
                else scheduler
            )
        except (OSError, ValueError, TypeError) as error:
            _CLIENT_LOG.removeFilter(_is_no_traceback)
            raise InputError(
                f"No Dask scheduler answers at {scheduler!r}. Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from error

    def capacity(self) -> int:
        """Count the threads again now and then, since workers may come and go."""
        if time.monotonic() > self._counted_at + _COUNT_EVERY_S:
            try:
                threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError, CancelledError) as error:
                raise _lost() from error
            if not (threads and self._threads):
                self._progress("Waiting for a Dask worker", int(threads > 0), 1)
            self._threads, self._counted_at = threads, time.monotonic()
        return _TASKS_PER_THREAD * self._threads

    def submit(self, task: Task) -> Any:
        try:
            # As bytes, so that only the worker unpacks it.
            future = self._client.submit(_on_worker(), __version__, pickled(task), pure=False)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise _lost() from error
        self._futures.add(future)
        return future

    def answer(self, future: Any, tries: int) -> bytes | str:
        self._futures.discard(future)
        try:
            return future.result()
        except distributed.KilledWorker:
            return WORKER_DIED
        except (OSError, CancelledError) as error:
            raise _lost() from error
        except (ImportError, AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"A Dask worker cannot run the task ({error}). Install the same versions of Python, "
                "risgeo and its libraries on every worker."
            ) from error
        finally:
            future.release()

    def close(self) -> None:
        for future in self._futures:
            future.release()
        if self._is_ours:
            self._client.close()
            _CLIENT_LOG.removeFilter(_is_no_traceback)


class _Portable(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        return (Path, (value.as_posix(),)) if isinstance(value, PurePath) else super().reducer_override(value)


def pickled(task: Task) -> bytes:
    """Pickle a task with its paths as text, so that a client on Windows can send it to Linux."""
    _Portable(buffer := BytesIO()).dump(task)
    return buffer.getvalue()


def _is_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one for each try to reach a lost scheduler; we report the loss once."""
    return not record.exc_info


def _on_worker() -> Any:
    """A local function travels as code: the scheduler needs no risgeo, and a worker can say it has none."""

    def risgeo_cell(version: str, task: bytes) -> bytes | str:
        import pickle

        import risgeo.pipeline.execution.workers

        if risgeo.__version__ != version:
            raise ImportError(f"it has risgeo {risgeo.__version__}, not {version}")
        return risgeo.pipeline.execution.workers.perform(pickle.loads(task))

    return risgeo_cell


def _lost() -> InputError:
    return InputError("The Dask scheduler is gone. Start it again, and repeat the command to resume.")

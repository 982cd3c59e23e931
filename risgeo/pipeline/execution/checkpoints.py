"""The answers of finished tasks on disk, each under a name, so that a stopped run can resume."""

import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from risgeo.errors import InputError
from risgeo.pipeline.execution.workers import Label, Task, Workers

Value = TypeVar("Value")
_DAMAGED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, ValueError, LookupError, TypeError)


@dataclass(frozen=True)
class Checkpoints:
    """A store of bytes by name. Without a folder, nothing is kept."""

    folder: Path | None

    def run(
        self,
        workers: Workers,
        jobs: Iterable[tuple[Label, str, Task]],
        decode: Callable[[bytes], Value],
        keep: Callable[[Label, Value | str], None],
    ) -> int:
        """Read each job's checkpoint, else run its task and write one. Return how many were read.

        A job is a label, a checkpoint's name and a task. `keep` gets each value, or the reason for a failure.
        """
        reused = 0

        def missing() -> Iterator[tuple[tuple[Label, str], Task]]:
            nonlocal reused
            for label, name, task in jobs:
                if (value := self.read(name, decode)) is None:
                    yield (label, name), task
                else:
                    reused += 1
                    keep(label, value)

        for (label, name), answer in workers.run(missing()):
            if isinstance(answer, str):
                keep(label, answer)
            else:
                self._write(name, answer)
                keep(label, decode(answer))
        return reused

    def read(self, name: str, decode: Callable[[bytes], Value]) -> Value | None:
        """Return a checkpoint's value, or None if its file is missing or damaged."""
        with suppress(*_DAMAGED):
            return decode((self.folder / name).read_bytes()) if self.folder else None
        return None

    def _write(self, name: str, data: bytes) -> None:
        if self.folder is None:
            return
        draft = self.folder / f".{uuid.uuid4().hex}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
            draft.replace(self.folder / name)
        except OSError as error:
            raise InputError(
                f"Cannot save finished cells in {self.folder}: {error.strerror}. Make room, "
                "or choose another --checkpoints."
            ) from error
        finally:
            with suppress(OSError):
                draft.unlink()

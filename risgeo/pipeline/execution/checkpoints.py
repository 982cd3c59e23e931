"""The answers of finished tasks on disk, each under a name, so that a stopped run can resume."""

import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from risgeo.errors import InputError
from risgeo.pipeline.execution.workers import Label, Task, Workers

Value = TypeVar("Value")
_DAMAGED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, ValueError, LookupError, TypeError)


@dataclass
class Checkpoints:
    """A store of bytes by name. Without a folder, nothing is kept."""

    folder: Path | None
    reused: int = 0  # how many have spared a task

    def run(
        self,
        workers: Workers,
        labels: Sequence[Label],
        prepare: Callable[[Label], tuple[str, Task] | str],
        decode: Callable[[bytes], Value],
        keep: Callable[[Label, Value], None],
        progress: Callable[[int, int], None],
    ) -> dict[Label, str]:
        """Give `keep` each label's value, from its checkpoint or from a worker. Return why others failed.

        `prepare` returns the name of a label's checkpoint and its task, or the reason why there is none.
        """
        done, failed = 0, dict[Label, str]()

        def finish(label: Label, answer: Value | str) -> None:
            nonlocal done
            if isinstance(answer, str):
                failed[label] = answer
            else:
                keep(label, answer)
            progress(done := done + 1, len(labels))

        def missing() -> Iterator[tuple[tuple[Label, str], Task]]:
            for label in labels:
                progress(done, len(labels))
                if isinstance(job := prepare(label), str):
                    finish(label, job)
                elif (value := self.read(job[0], decode)) is None:
                    yield (label, job[0]), job[1]
                else:
                    self.reused += 1
                    finish(label, value)

        for (label, name), answer in workers.run(missing()):
            if isinstance(answer, bytes):
                self._write(name, answer)
            finish(label, answer if isinstance(answer, str) else decode(answer))
        return failed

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
                f"Cannot save finished work in {self.folder}: {error.strerror}. Make room, "
                "or choose another --checkpoints."
            ) from error
        finally:
            with suppress(OSError):
                draft.unlink()

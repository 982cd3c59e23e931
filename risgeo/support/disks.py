"""Recognising a full disk, whichever library reports it."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from risgeo.errors import InputError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# SQLite, libosmium and Python's tempfile report a lack of room in words of their own.
_OTHER_WORDS = ("database or disk is full", "disk I/O error", "Not enough space", "No usable temporary dir")


class WriteError(InputError):
    """Writing has failed, and the message names the folder."""


def lack_of_room(error: BaseException | None) -> str | None:
    """Return the reason if a full disk lies behind an error.

    The whole chain of causes is searched, because libraries often fail again while they clean up.
    """
    while error is not None:
        if isinstance(error, OSError) and error.errno in _FULL:
            return os.strerror(error.errno)
        if not isinstance(error, InputError):
            text = str(error)
            if own := next((words for code in _FULL if (words := os.strerror(code)) in text), None):
                return own
            if any(words in text for words in _OTHER_WORDS):
                return os.strerror(errno.ENOSPC)
        error = error.__cause__ or error.__context__
    return None


@contextmanager
def temporary_space() -> Iterator[None]:
    """Blame a full disk on the temporary folder, and not on the input that was being read."""
    try:
        yield
    except WriteError:
        raise
    except Exception as error:
        if (reason := lack_of_room(error)) is None:
            raise
        folder = tempfile.tempdir or os.environ.get("TMPDIR") or os.environ.get("TEMP") or "of this system"
        raise WriteError(
            f"Cannot write to the temporary folder {folder}: {reason}. Make room there, or name another "
            "folder in the environment variable TMPDIR."
        ) from error

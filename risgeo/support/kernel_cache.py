"""numba's disk cache, made to go stale with a kernel's helpers, and never to fail a run.

numba has no public way to do either. This is the only module that touches its private cache objects.
"""

import logging
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from risgeo.support.sources import sources_digest

LOG = logging.getLogger(__name__)
_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError)
_HAS_TOLD = threading.Event()


def compile_cached(function: Callable[..., Any], **options: Any) -> Any:
    """Return a kernel that is cached on disk where that is possible, and that says so where it is not."""
    try:
        compiled = numba.njit(cache=True, **options)(function)
        if compiled is not function:  # as under NUMBA_DISABLE_JIT
            _adapt(compiled._cache, sources_digest(function.__module__))
        return compiled
    except RuntimeError:
        reason = "no cache folder is writable. Name one in the environment variable NUMBA_CACHE_DIR"
    except AttributeError:
        reason = f"risgeo does not know the cache of numba {numba.__version__}. Upgrade risgeo"
    compiled = numba.njit(**options)(function)
    with suppress(AttributeError):
        compiled._cache.save_overload = lambda *_: _tell(reason)
        return compiled
    _tell(reason)
    return compiled


def _adapt(cache: Any, digest: str) -> None:
    index, load, save = cache._cache_file, cache.load_overload, cache.save_overload
    index._source_stamp = index._source_stamp, digest  # numba stamps a kernel with its own file alone
    index_file, load_index = Path(index._index_path), index._load_index

    def load_index_or_nothing() -> Any:
        # numba unpickles an index before it compares stamps, and an old one may name a class that has moved.
        with suppress(AttributeError, ImportError):
            return load_index()
        return {}

    def load_if_possible(*arguments: Any) -> Any:
        with suppress(*_UNUSABLE):
            return load(*arguments)
        return None

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except _UNUSABLE as error:
            # numba writes the index first, so it could now name a file of an earlier version's code.
            with suppress(OSError):
                index_file.unlink()
            if isinstance(error, OSError):
                _tell(
                    f"{index_file.parent} cannot be written ({error.strerror}). Make room there, or name "
                    "another folder in the environment variable NUMBA_CACHE_DIR"
                )

    index._load_index = load_index_or_nothing
    cache.load_overload, cache.save_overload = load_if_possible, save_if_possible


def _tell(reason: str) -> None:
    if not _HAS_TOLD.is_set():
        _HAS_TOLD.set()
        LOG.warning("The next run will be slow to start too, since compiled code is not kept: %s.", reason)

"""Compiling hot loops with numba, and running them on all cores.

Kernels release the GIL and run on a thread pool instead of numba's own `parallel=True`: they
compile faster, are safe to call from threads and forked processes, and can be interrupted
between chunks.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from risgeo.support.kernel_cache import compile_cached

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

# Unless they are set, a function inherits the last two from whichever kernel calls it first.
_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": False, "_nrt": True}
_INLINED: dict[str, Any] = _ALWAYS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
_REORDERED = {"reassoc", "contract", "nsz"}
_IS_ALONE = ContextVar("is_alone", default=False)


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, compile_cached(function, **(_ALWAYS | {"nogil": True} | options)))


def kernel(function: Function) -> Function:
    """Compile with strict IEEE arithmetic, cached on disk where possible."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a kernel that allocates nothing, and so can skip reference counting on its arrays."""
    return _compile(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """Compile a kernel whose sums may be reordered, so that they run in SIMD lanes."""
    return _compile(function, fastmath=_REORDERED)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. It must allocate nothing, and Python cannot call it."""
    return cast(Function, numba.njit(**_INLINED)(function))


def vector_inline(function: Function) -> Function:
    """Compile an `inline` helper with the arithmetic of a `vector_kernel`."""
    options: dict[str, Any] = _INLINED | {"fastmath": _REORDERED}
    return cast(Function, numba.njit(**options)(function))


@contextmanager
def on_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` whenever a kernel is not in the cache."""

    class Listener(event.Listener):
        def on_start(self, event: object) -> None:
            tell()

        def on_end(self, event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep `in_threads` on the calling thread, where other workers use the other cores."""
    token = _IS_ALONE.set(True)
    try:
        yield
    finally:
        _IS_ALONE.reset(token)


def n_threads() -> int:
    """Return how many threads `in_threads` uses: as many as numba may (NUMBA_NUM_THREADS)."""
    if _IS_ALONE.get():
        return 1
    try:
        numba.threading_layer()  # type: ignore[attr-defined]
    except ValueError:  # asking numba would start its threads, and fix the start method of multiprocessing
        return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return numba.get_num_threads()


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `work` of each item in order, computed on `n_threads` threads."""
    if n_threads() == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(n_threads())
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


def chunks(count: int, size: int) -> list[slice]:
    """Return consecutive slices of at most `size` that cover `count` items."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]

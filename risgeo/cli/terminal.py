"""Messages and progress bars, on stderr."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import typer
from rich import progress as bars
from rich.console import Console

from risgeo.cli.clock import Clock
from risgeo.errors import InputError
from risgeo.report.terminal import say, warn
from risgeo.support.progress import Progress, silent

EXIT_BAD_INPUT, EXIT_STOPPED = 2, 130
_COMPILING = "Compiling for this machine, which takes up to a minute. Later runs skip this."


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """Turn bad input or an interrupt into one message and its exit status."""
    try:
        yield
    except InputError as error:
        say("Error", str(error), "red")
        raise typer.Exit(EXIT_BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Stopped", "No result was written.", "yellow")
        raise typer.Exit(EXIT_STOPPED) from None


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def progress_bars(quiet: bool) -> Iterator[Progress]:
    """Show the progress of a run, and the warnings that it logs, unless it is quiet."""
    log, handler = logging.getLogger("risgeo"), logging.NullHandler() if quiet else _Warnings()
    log.addHandler(handler)
    try:
        with nullcontext(silent) if quiet else _bars() as progress:
            yield progress
    finally:
        log.removeHandler(handler)


@contextmanager
def _bars() -> Iterator[Progress]:
    """Show a bar for each step in a terminal, and elsewhere a line as each step after the first begins.

    Long steps tell the time that is left.
    """
    from risgeo.support.native import on_compiling  # numba is slow to import

    console = Console(stderr=True)
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[left]}"),
    )
    tasks, clock = dict[str, bars.TaskID](), Clock()
    is_reading, has_told = not console.is_terminal, False
    display = bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with display if console.is_terminal else nullcontext():  # an older rich would end with an empty line

        def report(step: str, done: int, total: int) -> None:
            nonlocal is_reading
            is_reading &= done < total
            if step not in tasks:
                # The first step reads the inputs: if they are bad, the error is all that a log shows.
                if tasks and not console.is_terminal:
                    console.print(f"{step}...", highlight=False)
                tasks[step] = display.add_task(step, left="")
            left = clock.left(step, done, total)
            display.update(tasks[step], completed=done, total=total, left=left)
            if left and not console.is_terminal and clock.is_due():
                console.print(f"{step}: {done:,} of {total:,}, {left}", highlight=False)

        def tell() -> None:
            nonlocal has_told
            if not (is_reading or has_told):
                has_told = True
                console.print(_COMPILING, highlight=False, soft_wrap=True)

        with on_compiling(tell):
            yield report

"""Options that several commands share."""

import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from risgeo.scenario.options import OPTIONS, RUN, flag

Command = Callable[..., None]


def option(panel: str, name: str, metavar: str, text: str, **limits: Any) -> Any:
    """Return a flag that takes a value, for one panel of the help."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **limits)


def switch(panel: str, text: str, *flags: str) -> Any:
    """Return a flag that takes no value, for one panel of the help."""
    return typer.Option(*flags, help=text, rich_help_panel=panel)


def with_options(
    *names: str, runner: Command | None = None, hidden: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the flags of these arguments of the API, which it takes as `**arguments`.

    It also gets the keywords of the `runner` that it passes those to, and may declare one anew to reword it.
    """
    offered = inspect.signature(runner).parameters.values() if runner else ()
    shared = {each.name: each for each in offered if each.kind is each.KEYWORD_ONLY}

    def parameter(name: str, command: Command) -> inspect.Parameter:
        each = OPTIONS[name]
        shown = option(
            each.panel, flag(name), each.metavar, each.help_in(command.__name__), hidden=name in hidden
        )
        kind: Any = Annotated[each.kind | None, shown]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)

    def extend(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        flags = {each.name: each for each in own if each.name not in shared} | shared
        flags |= {each.name: each for each in own}
        ordered = sorted(
            [*(parameter(name, command) for name in names), *flags.values()], key=lambda each: each.kind
        )
        command.__signature__ = inspect.Signature(ordered)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in ordered}
        return command

    return extend


Out = Annotated[Path, option(RUN, "--out", "DIR", "The folder to write.")]
Scenario = Annotated[
    Path | None, typer.Argument(metavar="SCENARIO.toml", help="Settings; flags win over them.")
]
Assignments = Annotated[
    list[str] | None, option(RUN, "--set", "SECTION.KEY=VALUE", "Any setting of a scenario file. Repeatable.")
]
Workers = Annotated[int | None, option(RUN, "--workers", "N", "Local processes. Default: one for each core.")]
Scheduler = Annotated[str | None, option(RUN, "--scheduler", "ADDRESS", "Run on this Dask cluster instead.")]
Checkpoints = Annotated[
    Path | None, option(RUN, "--checkpoints", "DIR", "Where finished work is kept. Default: OUT.checkpoints.")
]
Overwrite = Annotated[bool, switch(RUN, "Replace an earlier result in the folder.", "--overwrite")]
Quiet = Annotated[bool, switch(RUN, "No progress, warnings or result table.", "-q", "--quiet")]

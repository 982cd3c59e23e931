"""Options that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from risgeo.scenario.options import METHOD, OPTIONS, RUN, flag

Command = Callable[..., None]


def option(panel: str, name: str, metavar: str, text: str) -> Any:
    """Return a flag that takes a value, for one panel of the help."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def switch(panel: str, text: str, *flags: str) -> Any:
    """Return a flag that takes no value, for one panel of the help."""
    return typer.Option(*flags, help=text, rich_help_panel=panel)


def with_options(*names: str, in_network: bool = False) -> Callable[[Command], Command]:
    """Give a command the flags of these arguments of the API, which it takes as `**arguments`."""

    def parameter(name: str) -> inspect.Parameter:
        each = OPTIONS[name]
        shown = option(each.panel, flag(name), each.metavar, each.in_network * in_network or each.help)
        kind: Any = Annotated[each.kind | None, shown]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)

    def extend(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        ordered = sorted([*map(parameter, names), *own], key=lambda each: each.kind)
        command.__signature__ = inspect.Signature(ordered)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in ordered}
        return command

    return extend


def flat(values: dict[str, Any]) -> dict[str, Any]:
    """Return a command's `locals()`, with its `**arguments` among the others."""
    return {name: value for name, value in values.items() if name != "arguments"} | values["arguments"]


Out = Annotated[Path, option(RUN, "--out", "DIR", "The folder to write.")]
Scenario = Annotated[
    Path | None, typer.Argument(metavar="SCENARIO.toml", help="Settings; flags win over them.")
]
CoverageOnly = Annotated[bool, switch(METHOD, "Stop after siting: no rates.", "--coverage-only")]
Assignments = Annotated[
    list[str] | None, option(RUN, "--set", "SECTION.KEY=VALUE", "Any setting of a scenario file. Repeatable.")
]
Exports = Annotated[
    list[str] | None, option(RUN, "--export", "KINDS", "Also write any of gpkg, kml, csv, png, pdf; or all.")
]
Overwrite = Annotated[bool, switch(RUN, "Replace an earlier result in the folder.", "--overwrite")]
Quiet = Annotated[bool, switch(RUN, "No progress, warnings or result table.", "-q", "--quiet")]
Verbose = Annotated[bool, switch(RUN, "Also print counts and timings.", "-v", "--verbose")]

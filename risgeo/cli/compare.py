"""`risgeo compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table

import risgeo
from risgeo.cli import options
from risgeo.cli.terminal import exit_on_bad_input
from risgeo.report.terminal import encodable, say
from risgeo.scenario.options import RUN

_LEAST_COLUMN = 14  # characters; more plans than fit then go on in another table


def compare(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR DIR...", help="Result folders. The others are held against the first."),
    ],
    out: Annotated[
        Path | None,
        options.option(RUN, "--out", "FILE.html", "Also write a page with the ground won and lost."),
    ] = None,
    overwrite: Annotated[bool, options.switch(RUN, "Replace the page if it exists.", "--overwrite")] = False,
) -> None:
    """Set saved plans side by side."""
    with exit_on_bad_input():
        comparison = risgeo.compare(*folders)
        if out:
            comparison.save(out, overwrite=overwrite)
    content, console = comparison.content, Console()
    for note in content.notes:
        say("Note", note, "yellow")
    _print_columns(console, "Plan", content.names, content.figure_rows + content.change_rows)
    if content.setting_rows:
        _print_columns(console, "Settings that differ", content.names, content.setting_rows)
    else:
        console.print("No setting differs.\n")
    for caveat in comparison.caveats:
        console.print(encodable(console, f"- {caveat}"), soft_wrap=True)
    console.print()
    console.print(encodable(console, comparison.verdict), style="bold", soft_wrap=True)
    for reason in content.reasons:
        console.print(encodable(console, f"- {reason}"), soft_wrap=True)
    if out:
        console.print(encodable(console, f"Page: {out}"), soft_wrap=True)


def _print_columns(
    console: Console, title: str, names: list[str], rows: Sequence[tuple[str, list[str]]]
) -> None:
    label_width = min(max(len(label) for label, _ in [(title, names), *rows]), console.width // 2)
    count = max((console.width - label_width) // (_LEAST_COLUMN + 2), 1)
    for start in range(0, len(names), count):
        table = Table(box=None, pad_edge=False)
        table.add_column(title, style="bold", width=label_width, overflow="fold")
        for name in names[start : start + count]:
            table.add_column(encodable(console, name), justify="right", overflow="fold")
        for label, texts in rows:
            table.add_row(*(encodable(console, text) for text in (label, *texts[start : start + count])))
        console.print(table, "")

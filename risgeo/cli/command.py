"""What all commands do with their arguments."""

import glob
import io
import os
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from risgeo.cli.terminal import EXIT_BAD_INPUT
from risgeo.report.terminal import say, warn
from risgeo.scenario.options import OPTIONS
from risgeo.support.disks import lack_of_room

_FILES = {each.key for each in OPTIONS.values() if each.kind in (list[str], list[Path])}
_PLACES = {"scenario", "out", "checkpoints", "folder", "folders", "file", "files"}


class Command(TyperCommand):
    """A command checks and expands its arguments before it runs."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of a flag that takes one value and is given several, since only the last counts."""
        values, _, order = self.make_parser(ctx).parse_args(args=list(args))
        for param, count in Counter(order).items():
            if count > 1 and not (param.multiple or getattr(param, "is_flag", False)):
                warn(f"{param.opts[0]} takes one value and is given {count}. The last one counts.")
        assigned = Counter(each.partition("=")[0].strip() for each in set(_listed(values.get("assignments"))))
        for key in (key for key, count in assigned.items() if count > 1 and key not in _FILES):
            warn(f"--set gives {key} more than one value. The last one counts.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        """Expand `~` and the patterns in a list of folders, which the shells of Windows leave to programs."""
        for name in ctx.params.keys() & _PLACES:
            if isinstance(value := ctx.params[name], list | tuple):
                ctx.params[name] = [_at_home(each) for each in value]
            elif value is not None:
                ctx.params[name] = _at_home(value)
        if "folders" in ctx.params:
            ctx.params["folders"] = [match for each in ctx.params["folders"] for match in _matches(each)]
        return super().invoke(ctx)

    def get_params(self, ctx: Any) -> list[Any]:
        """Return the parameters, with switches shown as plain flags."""
        return _plain_switches(super().get_params(ctx))


class Commands(TyperGroup):
    """The group of all commands guards their printing."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        """Run a command so that no printing fails, and so that patterns reach it as they were typed.

        On Windows, Typer would expand `--buildings "tile_*.gpkg"`, and take the second tile for the scenario.
        """
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a log may have a code page that lacks some letters
                stream.reconfigure(errors="backslashreplace")
        options["windows_expand_args"] = False
        try:
            return super().main(*arguments, **options)
        except OSError as error:
            if not (reason := lack_of_room(error)):
                raise
            sys.stdout = io.StringIO()  # or Python would try to flush it once more as it ends
            target = error.filename or "the printed output"
            say("Error", f"Cannot write {target}: {reason}. Make room.", "red")
            sys.exit(EXIT_BAD_INPUT)

    def get_params(self, ctx: Any) -> list[Any]:
        """Return the parameters, with switches shown as plain flags."""
        return _plain_switches(super().get_params(ctx))


def _plain_switches(params: list[Any]) -> list[Any]:
    """Some versions of typer show a switch's type, as if it took a value."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


def _at_home(value: Any) -> Any:
    return type(value)(os.path.expanduser(value))  # noqa: PTH111 (pathlib's raises for an unknown user)


def _matches(value: Any) -> list[Any]:
    found = [] if Path(value).exists() else sorted(glob.glob(str(value)))  # noqa: PTH207 (it may be absolute)
    return [type(value)(each) for each in found] or [value]


def _listed(value: Any) -> list[str]:
    return value if isinstance(value, list) else []

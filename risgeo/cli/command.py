"""What all commands do with their arguments."""

from collections import Counter
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from risgeo.cli.terminal import say
from risgeo.scenario.options import OPTIONS

_FILES = {each.key for each in OPTIONS.values() if each.kind in (list[str], list[Path])}


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A flag that takes one value keeps its last, which must not pass in silence."""
        values, _, order = self.make_parser(ctx).parse_args(args=list(args))
        for param, count in Counter(order).items():
            if count > 1 and not (param.multiple or getattr(param, "is_flag", False)):
                say(
                    "Warning",
                    f"{param.opts[0]} takes one value and is given {count}. The last one counts.",
                    "yellow",
                )
        assigned = Counter(each.partition("=")[0].strip() for each in set(_listed(values.get("assignments"))))
        for key in (key for key, count in assigned.items() if count > 1 and key not in _FILES):
            say("Warning", f"--set gives {key} more than one value. The last one counts.", "yellow")
        return super().parse_args(ctx, args)

    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_switches(super().get_params(ctx))


class Commands(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_switches(super().get_params(ctx))


def _plain_switches(params: list[Any]) -> list[Any]:
    """Some versions of typer show a switch's type, as if it took a value."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


def _listed(value: Any) -> list[str]:
    return value if isinstance(value, list) else []

"""Joins JavaScript files into the one script of a page, which must work offline as a single file."""

import re
from collections.abc import Iterable
from importlib.resources.abc import Traversable

_EXPORT = re.compile(r"^export (?=(?:async function|function|class|const) (\w+))", re.MULTILINE)
_IMPORT = re.compile(r'^import \{[\w\s,]+\} from "\.[\w./]+\.js";\n', re.MULTILINE)


def join_scripts(paths: Iterable[Traversable]) -> str:
    """Return the files as one classic script, in their order.

    Plain scripts share one scope. An ES module gets its own, and adds only its exports to the shared one, so
    it must come before the files that use it. It may export declarations, and import them by their own names.
    """
    return "".join(_inlined(path.read_text("utf-8")) for path in paths)


def _inlined(source: str) -> str:
    names = ", ".join(_EXPORT.findall(source))
    if not names:
        return source
    body = _EXPORT.sub("", _IMPORT.sub("", source))
    return f'const {{ {names} }} = (() => {{\n"use strict";\n{body}return {{ {names} }};\n}})();\n'

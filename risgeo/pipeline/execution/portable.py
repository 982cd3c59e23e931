"""Replacing the paths in a task, which a worker on another operating system could not unpickle."""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path, PurePath
from typing import Any, TypeVar

from pydantic import BaseModel

Value = TypeVar("Value")


@dataclass(frozen=True)
class FileName:
    """This stands for a path on its way to a worker, which names the file in messages and never opens it."""

    text: str


def without_paths(value: Value) -> Value:
    """Return a value with a `FileName` for each path in it."""
    return _converted(value, PurePath, lambda path: FileName(path.as_posix()))


def with_paths(value: Value) -> Value:
    """Undo `without_paths`."""
    return _converted(value, FileName, lambda name: Path(name.text))


def _converted(value: Any, kind: type, convert: Callable[[Any], Any]) -> Any:
    """Convert each object of a kind in nested settings, dataclasses, dicts and tuples. Share all the rest."""

    def changes(parts: Any) -> dict[Any, Any]:
        return {key: new for key, part in parts if (new := _converted(part, kind, convert)) is not part}

    if isinstance(value, kind):
        return convert(value)
    if isinstance(value, dict) and (changed := changes(value.items())):
        return value | changed
    if type(value) is tuple and (changed := changes(enumerate(value))):
        return tuple(changed.get(n, part) for n, part in enumerate(value))
    if isinstance(value, BaseModel) and (changed := changes(value)):
        return value.model_copy(update=changed)
    if is_dataclass(value) and not isinstance(value, type):
        changed = changes((each.name, getattr(value, each.name)) for each in fields(value))
        return replace(value, **changed) if changed else value
    return value

"""The scenario file that `risgeo init` writes."""

import re
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import tomli_w

from risgeo.errors import InputError
from risgeo.scenario.resolve import flatten, resolve


def write_starter(path: Path, given: Mapping[str, Any]) -> None:
    """Write the template with the `given` settings filled in. Paths below its folder become relative."""
    text = files("risgeo.scenario").joinpath("starter.toml").read_text("utf-8")
    resolved, home = flatten(resolve(None, given).model_dump()), path.resolve().parent

    def stored(value: Any) -> Any:
        if isinstance(value, Path):
            return (value.relative_to(home) if value.is_relative_to(home) else value).as_posix()
        return [stored(item) for item in value] if isinstance(value, tuple) else value

    for key in flatten(given):
        section, leaf = key.split(".")
        line = re.search(rf"(?ms)^\[{section}\].*?^(# {leaf} = [^#]*?)  #", text)
        assert line is not None
        assignment = tomli_w.dumps({leaf: stored(resolved[key])}).strip()
        text = text[: line.start(1)] + assignment + text[line.end(1) :]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already. Name another file, or remove it.") from None
    except OSError as error:
        with suppress(OSError):
            path.unlink()  # an empty file would stand in the way of the next try
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from error

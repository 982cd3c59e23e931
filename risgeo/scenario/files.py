"""Reading and writing scenario files."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from risgeo.errors import InputError
from risgeo.scenario.settings import HEIGHT_RASTERS, Settings
from risgeo.support.userfiles import read_text

SIGNATURE = "# Written by risgeo. Plan it again with: "
_HEADER = SIGNATURE + "risgeo {} scenario.toml --out NEW\n"


def read_scenario(path: Path, role: str = "scenario") -> dict[str, Any]:
    """Return the tables of a scenario file, not yet validated."""
    text = read_text(path, role)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = _hint(text, str(error))
        raise InputError(f"{path} is not a valid TOML {role} file: {error}. {hint}") from error


def _hint(text: str, error: str) -> str:
    """Word processors and web pages swap spaces and quotes for others that look the same."""
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if odd := re.search("[\u00a0\u2000-\u200b\u202f\u3000\u2018-\u201e\u2212]", line):
        character = unicodedata.name(odd[0]).lower()
        return f"That line holds a {character}, as pasted text often does. Type it again."
    if "\\" in text:
        return "Write Windows paths in single quotes, as 'C:\\data\\blocks.shp'."
    return 'Write one key = value on a line, with text in "quotes" and a point in decimals.'


def absolute_path(value: str | PathLike[str], folder: Path, key: str) -> Path:
    """Return the path that a setting names, which starts at `folder`."""
    try:
        path = folder / Path(value).expanduser()
        twin = folder / str(value).replace("\\", "/")  # as written on Windows
        return (twin if twin.exists() and not path.exists() else path).resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{key} is not a usable path: {str(value)!r}. Check it for typing errors."
        ) from error


def command_of(settings: Settings) -> str:
    """Return the command that runs a scenario: plan, network or design."""
    if settings.design.enabled:
        return "design"
    return "network" if settings.network.stations is not None and settings.station.lon is None else "plan"


def scenario_text(settings: Settings, replacements: Mapping[str, Any]) -> str:
    """Return a scenario file with every setting, and `replacements` for some, by `section.key`."""
    tables = settings.model_dump(mode="json", exclude_none=True)
    for key, value in replacements.items():
        section, leaf = key.split(".")
        tables[section][leaf] = value
    if settings.cell.area is not None and command_of(settings) != "network":
        del tables["cell"]["radius_m"]
    tables = {name: table for name, table in tables.items() if table or name not in HEIGHT_RASTERS}
    if not any(tables["choices"].values()):
        del tables["choices"]
    tables["devices"] += tables["design"].pop("catalogue")
    if not tables["devices"]:
        del tables["devices"]
    if settings.synthetic.station_m is None:
        del tables["synthetic"]
    if settings.network.stations is None and not settings.design.enabled:
        del tables["network"]
    return _HEADER.format(command_of(settings)) + tomli_w.dumps(tables)

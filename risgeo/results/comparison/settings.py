"""The settings in which plans differ."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from risgeo.results.files import INPUT_COPIES, input_name
from risgeo.scenario.resolve import KEYS, flatten
from risgeo.scenario.settings import PATH_KEYS, Settings


def differences(plans: Sequence[tuple[Settings, Mapping[str, bytes]]]) -> dict[str, list[Any]]:
    """Return each plan's values of the settings that differ, by `section.key`. None stands for unset."""
    each = [_values(*plan) for plan in plans]
    keys = dict.fromkeys([*KEYS, *(key for values in each for key in values)])
    found = {key: [values.get(key) for values in each] for key in keys}
    return {
        key: _shortened(values) if key in PATH_KEYS else values
        for key, values in found.items()
        if any(value != values[0] for value in values)
    }


def _values(settings: Settings, inputs: Mapping[str, bytes]) -> dict[str, Any]:
    values = flatten(settings.model_dump(mode="json", exclude={"devices": True, "design": {"catalogue"}}))
    if settings.cell.area is not None:
        del values["cell.radius_m"]
    for key in values.keys() & PATH_KEYS:
        paths = values[key] if isinstance(values[key], list) else [values[key]]
        values[key] = [_by_content(Path(path), key, inputs) for path in paths]
    return values | {
        f"devices.{each.name}": each.model_dump(mode="json", exclude={"name"}, exclude_defaults=True)
        for each in (settings.catalogue if settings.design.enabled else settings.devices)
    }


def _by_content(path: Path, key: str, inputs: Mapping[str, bytes]) -> str:
    """Name an input by a digest of its content if each result keeps its own copy under one name."""
    if path.parent.parent.name == INPUT_COPIES:  # a copy, whose folder is named by a digest of its content
        return f"{path.name} ({path.parent.name[:8]})"
    if path.stem == Path(input_name(key)).stem:
        with suppress(OSError):
            digest = hashlib.sha256(inputs.get(path.name) or path.read_bytes()).hexdigest()
            return f"{path.name} ({digest[:8]})"
    return str(path)


def _shortened(values: list[Any]) -> list[Any]:
    """Return the files without their folders, if that still tells them apart."""
    whole = [paths and ", ".join(paths) for paths in values]
    short = [paths and ", ".join(Path(path).name for path in paths) for paths in values]
    return short if len(set(short)) == len(set(whole)) else whole

"""The names of checkpoints: each is a digest of everything that a cell, a trace or a district came from."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas
import shapely
from pydantic import BaseModel

from risgeo.inputs.stations.reading import ListedStation
from risgeo.propagation.clutter import STREET_LEVEL_M
from risgeo.scenario.migration import FORMAT_1, FORMAT_2
from risgeo.scenario.presets import PRESETS
from risgeo.scenario.resolve import changed, flatten
from risgeo.scenario.settings import HEIGHT_RASTERS, INPUT_KEYS, Settings

REVISION = 1
"""Raise it when a correction or a new default changes cells' results, so that they are planned again."""

# Tables, drive tests and antenna files are parsed before their content is digested.
_WITHOUT_EFFECT = ("name", "map", "osm", "tables", "network", "station.antenna", "measurements")
_OF_TRACES = (
    "station",
    "cell",
    "buildings",
    *HEIGHT_RASTERS,
    "trees",
    "radio",
    "propagation",
    "service",
    "uplink",
    "users.height_m",
    "receivers.kind",
    "rates.enabled",
)


def checkpoint_name(settings: Settings, *facts: Any) -> str:
    """Return the name of a cell's checkpoint. Files count by their content, among the `facts`."""
    return _digest(_chosen(settings), facts) + ".json.gz"


def trace_name(settings: Settings, *facts: Any) -> str:
    """Return the name of a station's trace, which outlasts a change of target, demand or sites."""
    return (
        _digest({key: value for key, value in _chosen(settings).items() if _is_in(key, _OF_TRACES)}, facts)
        + ".npz"
    )


def pose_key(station: ListedStation) -> str:
    """Return how checkpoints know a station. Its id would not do, since they outlast a renaming."""
    return " ".join("-" if value is None else repr(float(value)) for value in station.pose)


def district_name(settings: Settings, task: Any) -> str:
    """Return the name of a district's offers. Every array, table and shape of its task counts."""
    content = hashlib.sha256()
    for piece in _pieces(task):
        content.update(b"%d:%b" % (len(piece), piece))
    return _digest(_chosen(settings), ("district", content.hexdigest())) + ".npz"


def _pieces(value: Any) -> Iterator[bytes]:
    """Yield the content of a value. Unlike its pickle, that is the same in every run."""
    parts: Any = ()
    if isinstance(value, Settings):  # they name files, and count through `_chosen`
        return
    if isinstance(value, pandas.DataFrame):
        parts = [(name, value[name].to_numpy()) for name in value]
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, shapely.Geometry):
        yield value.wkb
    elif isinstance(value, np.ndarray):
        is_shapes = value.size and shapely.is_geometry(value).all()
        yield b"".join(shapely.to_wkb(value)) if is_shapes else repr(value.tolist()).encode()
    elif is_dataclass(value):
        parts = [getattr(value, each.name) for each in fields(value)]
    elif isinstance(value, Mapping | BaseModel):
        parts = list(dict(value).items())
    elif isinstance(value, list | tuple):
        parts = value
    else:
        yield repr(value).encode()
    yield b"%d" % len(parts)
    for part in parts:
        yield from _pieces(part)


def _chosen(settings: Settings) -> dict[str, Any]:
    """Return the settings that differ from format 1's defaults, so that old checkpoints keep their names."""
    # Newer settings are unset first, since any change in [target] would make the dump spell out its goal.
    plain = changed(settings, dict.fromkeys(FORMAT_2))
    values = flatten(plain.model_dump(mode="json", exclude_defaults=True))
    preset = {key: value for key, value in PRESETS[settings.preset].items() if key.startswith("uplink.")}
    earlier = FORMAT_1 | preset
    values |= flatten({key: attrgetter(key)(settings) for key in earlier})
    if settings.receivers.kind == "outdoor" and settings.users.height_m <= STREET_LEVEL_M:
        del values["propagation.clutter_fades"]  # it has no effect there
    return {
        key: value
        for key, value in values.items()
        if value != earlier.get(key)
        and not _is_in(key, _WITHOUT_EFFECT)
        and (key not in INPUT_KEYS or value == "osm")
    }


def _is_in(key: str, names: tuple[str, ...]) -> bool:
    return key in names or key.partition(".")[0] in names


def _digest(chosen: dict[str, Any], facts: tuple[Any, ...]) -> str:
    return hashlib.sha256(json.dumps([REVISION, chosen, facts], sort_keys=True).encode()).hexdigest()[:32]

"""Finished cells on disk, each under a digest of everything that it was planned from."""

import hashlib
import json
import uuid
import zlib
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from risgeo.errors import InputError
from risgeo.pipeline.network.cell import Cell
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
    "rates.enabled",
)


def checkpoint_name(settings: Settings, *facts: Any) -> str:
    """Of a cell. Files count by their content, among the `facts`."""
    return _digest(_chosen(settings), facts) + ".json.gz"


def trace_name(settings: Settings, *facts: Any) -> str:
    """Of a station's trace, which outlasts a change of target, demand or sites."""
    return (
        _digest({key: value for key, value in _chosen(settings).items() if _is_in(key, _OF_TRACES)}, facts)
        + ".npz"
    )


def _chosen(settings: Settings) -> dict[str, Any]:
    """Without the defaults of format 1, so new settings are free and old checkpoints keep their names."""
    # Newer settings are unset first, since any change in [target] would make the dump spell out its goal.
    plain = changed(settings, dict.fromkeys(FORMAT_2))
    values = flatten(plain.model_dump(mode="json", exclude_defaults=True))
    preset = {key: value for key, value in PRESETS[settings.preset].items() if key.startswith("uplink.")}
    earlier = FORMAT_1 | preset
    values |= flatten({key: attrgetter(key)(settings) for key in earlier})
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


@dataclass(frozen=True)
class Checkpoints:
    """Without a folder, nothing is kept."""

    folder: Path | None

    def read(self, name: str) -> Cell | None:
        """A damaged file counts as missing."""
        with suppress(OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            return Cell.decoded(self.data(name))
        return None

    def data(self, name: str) -> bytes:
        return (self.folder / name).read_bytes() if self.folder else b""

    def write(self, name: str, data: bytes) -> None:
        if self.folder is None:
            return
        draft = self.folder / f".{uuid.uuid4().hex}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
            draft.replace(self.folder / name)
        except OSError as error:
            raise InputError(
                f"Cannot save finished cells in {self.folder}: {error.strerror}. Make room, "
                "or choose another --checkpoints."
            ) from error
        finally:
            with suppress(OSError):
                draft.unlink()

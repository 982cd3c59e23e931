"""Finished cells on disk, each under a digest of everything that it was planned from."""

import hashlib
import json
import uuid
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from risgeo.errors import InputError
from risgeo.network.cell import Cell
from risgeo.scenario.resolve import flatten
from risgeo.scenario.settings import INPUT_KEYS, Settings

REVISION = 1
"""Raise it when a correction or a new default changes cells' results, so that they are planned again."""

_WITHOUT_EFFECT = ("name", "map", "osm", "tables")  # tables are parsed before their content is digested


def checkpoint_name(settings: Settings, *facts: Any) -> str:
    """Files count by their content, among the `facts`. Defaults are left out, so new settings are free."""
    chosen = {
        key: value
        for key, value in flatten(settings.model_dump(mode="json", exclude_defaults=True)).items()
        if key.partition(".")[0] not in _WITHOUT_EFFECT and (key not in INPUT_KEYS or value == "osm")
    }
    return (
        hashlib.sha256(json.dumps([REVISION, chosen, facts], sort_keys=True).encode()).hexdigest()[:32]
        + ".json.gz"
    )


@dataclass(frozen=True)
class Checkpoints:
    """Without a folder, nothing is kept."""

    folder: Path | None

    def read(self, name: str) -> Cell | None:
        """A damaged file counts as missing."""
        with suppress(OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            return Cell.decoded((self.folder / name).read_bytes()) if self.folder else None
        return None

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

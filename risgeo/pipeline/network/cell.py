"""What is kept of a planned cell, in memory and in a checkpoint."""

import base64
import gzip
import hashlib
import json
import sys
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from risgeo.results.summary.model import Summary
from risgeo.scenario.settings import FORMAT


@dataclass(frozen=True)
class Cell:
    summary: Summary  # as a single plan's
    panels: list[dict[str, Any]]  # GeoJSON features, existing ones first
    panel_columns: list[str]
    outline: str  # WKB in hexadecimal, in lon/lat
    by_neighbours: float  # the share of its demand that only other stations serve
    gains: list[float]  # the people that 0, 1, 2, ... new panels add
    moving_costs: list[tuple[bool, float]]  # of each new panel
    obstacles: dict[str, str]  # `id_digests` by kind, so that the network counts each obstacle once
    sketch: str  # for the map
    points: dict[str, list[Any]] | None = None  # what it found at each point of a list, by column
    alternatives: list[dict[str, Any]] | bytes = field(default_factory=list)  # GeoJSON features
    gains_kept: list[float] = field(default_factory=list)  # people, in each trial of its sturdiness
    cost_gains: list[list[float]] = field(default_factory=list)  # pairs of a cost and the people that it adds
    throughputs: dict[str, list[float]] = field(default_factory=dict)  # users' quantiles in Mbit/s, by case
    depth_cost: float = 0.0  # its dearest site's, carrier included: a step in how far `cost_gains` go

    def encoded(self) -> bytes:
        fields = {"format": FORMAT} | vars(self) | {"summary": self.summary.as_dict()}
        return gzip.compress(json.dumps(fields, allow_nan=False).encode(), 3, mtime=0)

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        fields = json.loads(gzip.decompress(data), object_pairs_hook=_shared)
        del fields["format"]
        return cls(**fields | {"summary": Summary.model_validate(fields["summary"])})

    def slimmed(self) -> Self:
        """Without what no network reads of it, and with its alternatives packed. Thousands stay in memory."""
        packed = zlib.compress(json.dumps(self.alternative_features).encode())
        return replace(self, summary=self.summary.slimmed(), alternatives=packed)

    @property
    def alternative_features(self) -> list[dict[str, Any]]:
        packed = self.alternatives
        return json.loads(zlib.decompress(packed)) if isinstance(packed, bytes) else packed

    @property
    def people(self) -> float:
        return self.summary.people.outdoors


def _shared(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Cells then hold one copy of each key."""
    return {sys.intern(key): value for key, value in pairs}


def id_digests(ids: Iterable[str]) -> str:
    """Eight bytes for each id."""
    digests = (
        hashlib.blake2b(text.encode(errors="backslashreplace"), digest_size=8).digest() for text in ids
    )
    return base64.b64encode(b"".join(digests)).decode()


def count_distinct(digests: Iterable[str]) -> int:
    return len(np.unique(np.frombuffer(b"".join(map(base64.b64decode, digests)), np.uint64)))

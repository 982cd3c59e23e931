"""What a district offers to the design of the whole area, in memory and in a checkpoint."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from risgeo.model.nodes import Nodes
from risgeo.propagation.paths import Paths
from risgeo.support.arrays import Bits


@dataclass(frozen=True)
class Offers:
    """Stations, and then devices, with all that each serves. Those that the task was given come first."""

    nodes: Nodes  # a device's `station` is a row of this table
    rows: Bits  # (n_nodes, words of the task's receivers); a station's includes the devices that stand
    paths: Sequence[bytes]  # of each station, packed; empty without ray tracing
    layouts: list[list[int]]  # rows of `nodes`: the district's choice, and that of stations alone
    n_candidates: int
    warnings: list[str]

    def encoded(self) -> bytes:
        """Return the content of the checkpoint: arrays and JSON, and nothing that could run as code."""
        columns = vars(self.nodes)
        texts = {name: each.tolist() for name, each in columns.items() if each.dtype == object}
        facts = json.dumps([texts, self.layouts, self.n_candidates, self.warnings]).encode()
        numbers = {name: each for name, each in columns.items() if name not in texts}
        return _packed(
            *(np.frombuffer(each, np.uint8) for each in (facts, *self.paths)), rows=self.rows, **numbers
        )

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            arrays = dict(stored)
        facts, *paths = (arrays.pop(name).tobytes() for name in list(arrays) if name.startswith("arr_"))
        (texts, *rest), rows = json.loads(facts), arrays.pop("rows")
        nodes = Nodes(**arrays | {name: np.array(each, object) for name, each in texts.items()})
        return cls(nodes, rows, paths, *rest)


def packed_paths(paths: Paths | None) -> bytes:
    """Return a station's paths in a compact form. Most offers are never built, and stay in it."""
    return _packed(*paths.columns()) if paths else b""


def unpacked_paths(data: bytes) -> Paths | None:
    if not data:
        return None
    with np.load(io.BytesIO(data)) as stored:
        return Paths(*stored.values())


def _packed(*arrays: Any, **named: Any) -> bytes:
    np.savez_compressed(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


def pose_of(nodes: Nodes, row: int) -> tuple[float, ...]:
    """Return what tells one offer from another, but for a device's station."""
    turn_deg = np.nan_to_num(nodes.azimuth_deg[row], nan=-1000)
    return tuple(np.round([*nodes.xyz[row], turn_deg, nodes.device[row]], 3).tolist())

"""The types that CityGML and CityJSON are read into, and the choice of a level of detail (LoD)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from risgeo.inputs.crs import Box
from risgeo.support.arrays import Floats

_LEAST_COVER = 0.5  # Parts that cover this share of a building's box stand for all of it.


class CityModelError(Exception):
    """A fault of a city model. Its text completes "The file ..." with the cause and the fix."""


CUT_SHORT = "is cut short: it ends in the middle of the model. Download or export it again"


class Body(NamedTuple):
    """The faces of a building or of one of its parts, in the file's coordinates."""

    lod: float
    xyz: Floats  # (n_points, 3), ring after ring
    rings: list[list[int]]  # for each face, the points in its outer ring and in each of its holes
    is_ground: list[bool]  # for each face, whether the file calls it a GroundSurface


@dataclass
class Building:
    """A building of a city model, with the bodies of all its parts."""

    id: str | None
    bodies: list[Body]
    attributes: dict[str, object]
    n_parts: int = 0
    has_lost_faces: bool = False


@dataclass
class Header:
    """A file's metadata, which is filled in while it is read. The CRS is known by the first building."""

    srs: str | None = None  # the name of its CRS, as the file writes it
    follows_authority: bool = False  # whether the format asks for the CRS's official axis order
    extent: Box | None = None
    others: Counter[str] = field(default_factory=Counter)  # objects that are no buildings, by type


def best_lod(lods: Iterable[float]) -> float | None:
    """Return the finest of LoD 1 and 2, else the coarsest above them, else a footprint."""
    return max(lods, key=_rank, default=None)


def _rank(lod: float) -> tuple[int, float]:
    return (0, lod) if lod < 1 else (2, lod) if lod < 3 else (1, -lod)


def one_version(own: Sequence[Body], parts: Sequence[Body]) -> list[Body]:
    """Return the bodies to use. A building's own are dropped if they are a coarser copy of its parts."""
    if own and parts and _rank(own[0].lod) < max(_rank(each.lod) for each in parts):
        whole, covered = box_of(own), box_of(parts)
        shared = np.minimum(whole[2:], covered[2:]) - np.maximum(whole[:2], covered[:2])
        if np.prod(shared.clip(0)) >= _LEAST_COVER * np.prod(whole[2:] - whole[:2]):
            own = []
    bodies = [*own, *parts]
    return [each for each in bodies if each.lod >= 1] or bodies


def box_of(bodies: Sequence[Body]) -> Floats:
    """Return the bounding box of bodies: west, south, east and north."""
    xy = np.concatenate([each.xyz[:, :2] for each in bodies])
    return np.concatenate([xy.min(axis=0), xy.max(axis=0)])

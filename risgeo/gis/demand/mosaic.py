"""Several files of demand: those that lie side by side are the tiles of one picture, the others a series."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from risgeo.errors import InputError
from risgeo.gis.crs import Box
from risgeo.gis.demand.bands import Band
from risgeo.gis.files import overlap
from risgeo.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Tile:
    """One file's bands. If it does not reach the cell there are none, and `miss` says so."""

    name: str
    kind: str  # raster or features
    bands: list[Band]
    extent: str  # in words
    box: Box | None  # in lon/lat; None for loose points, which have no edge
    miss: str | None = None


def pictures(tiles: Sequence[Tile]) -> list[list[Tile]]:
    """Each file joins the first picture that has room for it. Every picture must reach the cell."""
    groups: list[list[Tile]] = []
    for tile in tiles:
        room = (
            each
            for each in groups
            if tile.box and all(other.box and not overlap(tile.box, other.box) for other in each)
        )
        if (group := next(room, None)) is None:
            groups.append(group := [])
        group.append(tile)
    for group in groups:
        if all(tile.miss for tile in group):
            raise InputError(str(group[0].miss))
        if len({len(tile.bands) for tile in group if not tile.miss}) > 1:
            raise InputError(
                f"{group[0].name} and the tiles beside it differ in their bands. Give tiles of one product."
            )
    return [[tile for tile in group if not tile.miss] for group in groups]


def joined(tiles: Sequence[Tile]) -> list[Band]:
    return [
        Band(each[0].name, partial(_read, each)) for each in zip(*(tile.bands for tile in tiles), strict=True)
    ]


def _read(bands: Sequence[Band]) -> tuple[Floats, Ints]:
    """Where tiles share a rim, the first counts."""
    people, zones = bands[0].read()
    for band in bands[1:]:
        more, own = band.read()
        people = np.where((zones > 0) & (own > 0), people, people + more)
        zones = np.where((zones == 0) & (own > 0), zones.max() + own, zones)
    return people, zones

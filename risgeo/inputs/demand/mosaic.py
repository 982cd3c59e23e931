"""Combining demand files. Those side by side are the tiles of one mosaic, and the others a time series."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from risgeo.errors import InputError
from risgeo.inputs.account import listed
from risgeo.inputs.demand.bands import Band
from risgeo.inputs.demand.extents import DemandTile, PlaceMatch, compare, have_one_extent
from risgeo.inputs.demand.times import in_order
from risgeo.support.arrays import Floats, Ints


def group_mosaics(
    tiles: Sequence[DemandTile], is_band_chosen: bool, notes: list[str]
) -> list[list[DemandTile]]:
    """Group the files that reach the cell into mosaics. Each joins the first one that it does not overlap.

    In doubt, choosing a band among files that have only one says that they are a series.
    """
    reaching = [tile for tile in tiles if not tile.miss]
    if not reaching:
        raise InputError(str(tiles[0].miss))
    if len(reaching) == 1:
        return [reaching]
    is_series = is_band_chosen and all(len(tile.bands) == 1 for tile in reaching)
    filled = [n for n, tile in enumerate(reaching) if not tile.is_empty] or [0]
    # With no data here, a file may be a neighbour or a quiet hour. Only an hour has the others' extent.
    empty = (n for n in range(len(reaching)) if n not in filled)
    blank = [n for n in empty if any(have_one_extent(reaching[n], reaching[each]) for each in filled)]
    groups, doubted = list[list[int]](), set[int]()

    def is_beside(n: int, other: int) -> bool:
        verdict = PlaceMatch(True) if n in blank or other in blank else compare(reaching[n], reaching[other])
        doubted.update((n, other) if verdict.is_doubtful else ())
        return not (verdict.is_same_place or (verdict.is_doubtful and is_series))

    for n in sorted(filled + blank) if is_series else filled:
        if (group := next((each for each in groups if all(is_beside(n, m) for m in each)), None)) is None:
            groups.append(group := [])
        group.append(n)
    if not is_series:
        notes += _grouping_warnings(
            [Path(tile.name).name for tile in reaching], groups, sorted(doubted), blank
        )
    return [[reaching[n] for n in group] for group in groups]


def _grouping_warnings(
    labels: list[str], groups: list[list[int]], doubted: list[int], blank: list[int]
) -> list[str]:
    """Return warnings that say how the doubtful files were read."""
    stems = [Path(label).stem for label in labels]
    first, last = (stems[0], stems[-1]) if all(map(str.isdecimal, stems)) else (1, len(labels))
    notes, as_series = [], f"If they are times of one place, give --band {first}-{last}."
    if blank:
        notes.append(
            f"Files with no data over the cell are taken for neighbouring areas, and left out: "
            f"{listed([labels[n] for n in blank])}. {as_series}"
        )
    summed = [n for group in groups if len(group) > 1 for n in group if n in doubted]
    if summed:
        notes.append(
            f"{listed([labels[n] for n in summed])} are taken for neighbouring areas, and added up; where "
            f"their polygons or pixels overlap, the first counts. {as_series}"
        )
    elif doubted:
        notes.append(
            f"{listed([labels[n] for n in doubted])} lie over one another, so they are taken for times of "
            "one place, and not added up. If they count different people, merge them into one file."
        )
    return notes


def mosaic_bands(tiles: Sequence[DemandTile]) -> list[Band]:
    """Mosaic the tiles' bands, in order. Times match by name, since a table omits those with nobody."""
    if len(tiles) > 1 and all(tile.is_timed for tile in tiles):
        by_name = defaultdict[str, list[Band]](list)
        for tile in tiles:
            for band in tile.bands:
                by_name[band.name].append(band)
        return [_joined(name, by_name[name]) for name in in_order(list(by_name))]
    bands = [tile.bands for tile in tiles]
    if len(set(map(len, bands))) > 1:
        raise InputError(
            f"{tiles[0].name} and the tiles beside it differ in their bands. Give tiles of one product."
        )
    return [_joined(each[0].name, each) for each in zip(*bands, strict=True)]


def _joined(name: str, bands: Sequence[Band]) -> Band:
    return Band(name, partial(_read, bands), tuple(each for band in bands for each in band.rows))


def _read(bands: Sequence[Band]) -> tuple[Floats, Ints]:
    """Read one band from all its tiles. Where they overlap, the first counts."""
    people, zones = bands[0].read()
    for band in bands[1:]:
        more, own = band.read()
        people = np.where((zones > 0) & (own > 0), people, people + more)
        zones = np.where((zones == 0) & (own > 0), zones.max() + own, zones)
    return people, zones

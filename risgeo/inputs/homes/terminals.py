"""The points on roofs and just outside outer walls, at which a signal reaches a building."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from risgeo.geometry.grid import at_height
from risgeo.inputs.homes.shells import Shells, Storeys, inner_points, matches, runs
from risgeo.support.arrays import Bools, Floats, Ints

MASTS_M = (1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 15.0)
"""The heights above a roof that are tried. A higher limit keeps the lower ones, so it never serves fewer."""

STANDOFF_M = 0.3
_GAP_M = 0.8  # a wall with a neighbour nearer than this is a party wall
_INSET_M = 0.5  # of a mast from the roof's edge
_ABOVE_GROUND_M = 0.5


@dataclass(frozen=True)
class Terminals:
    """Points in the open air, sorted by building. All arrays are (n_points,)."""

    xyz: Floats
    part: Ints
    floor: Ints  # on a roof, the floor below it
    normal_deg: Floats  # NaN on a roof

    def __getitem__(self, some: Ints | Bools) -> Self:
        return type(self)(*(column[some] for column in vars(self).values()))


def on_roofs(shells: Shells, buildings: Ints, spacing_m: float, mast_m: float) -> Terminals:
    """Return the middle, the corners and points along the edges of each roof, at each height of mast."""
    parts = np.flatnonzero(np.isin(shells.building, buildings))
    inner = shapely.buffer(shells.shapes[parts], -_INSET_M, join_style="mitre")
    rims = shapely.segmentize(shapely.simplify(inner, spacing_m / 10), spacing_m)
    xy, rim = shapely.get_coordinates(shapely.extract_unique_points(rims), return_index=True)
    xy, part = np.vstack([inner_points(shells.shapes[parts]), xy]), np.append(parts, parts[rim])
    roof_z = (shells.foot_z + shells.top_m)[part]
    is_roof = shells.obstacles.outside(at_height(xy, roof_z + 0.01))  # and not under a higher part
    spots = np.flatnonzero(is_roof)[np.argsort(part[is_roof], kind="stable")]
    masts_m = [each for each in MASTS_M if each <= mast_m]
    spot = np.repeat(spots, len(masts_m))
    xyz = at_height(xy[spot], roof_z[spot] + np.tile(masts_m, len(spots)))
    found = Terminals(xyz, part[spot], shells.floors[1][part[spot]], np.full(len(spot), np.nan))
    return found[_in_the_open(shells, xyz)]


def on_walls(shells: Shells, storeys: Storeys, spacing_m: float) -> Terminals:
    """Return points along the outer walls of each storey. A wall above a neighbour's roof is one of them."""
    parts = np.unique(storeys.part)
    xy, normal, outline = _along(shells, parts, spacing_m)
    storey, spot = matches(storeys.part, parts[outline])
    part, floor = storeys.part[storey], storeys.floor[storey]
    xyz, beyond = (
        at_height(xy[spot] + out_m * normal[spot], shells.window_z(part, floor))
        for out_m in (STANDOFF_M, _GAP_M)
    )
    found = Terminals(xyz, part, floor, np.degrees(np.arctan2(*normal[spot].T)) % 360)
    return found[_in_the_open(shells, xyz) & shells.obstacles.outside(beyond)]


def _in_the_open(shells: Shells, xyz: Floats) -> Bools:
    return shells.obstacles.outside(xyz) & (shells.obstacles.terrain.height_m(xyz) >= _ABOVE_GROUND_M)


def _along(shells: Shells, parts: Ints, spacing_m: float) -> tuple[Floats, Floats, Ints]:
    """Return (n, 2) points on the parts' outlines, their outward normals, and their indices in `parts`."""
    rings, outline = shapely.get_rings(shells.shapes[parts], return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = (ring[:-1] == ring[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
    start, step, ring = xy[:-1][is_edge], np.diff(xy, axis=0)[is_edge], ring[:-1][is_edge]
    length_m = np.hypot(*step.T)
    is_long = length_m >= np.minimum(spacing_m / 2, shapely.length(rings)[ring] / 8)
    # The short edges of a curve take turns, so that it gets as many points as a straight wall.
    short = np.where(is_long, 0, length_m / spacing_m)
    before = np.cumsum(short) - short
    before -= before[np.searchsorted(ring, ring)]
    turns = np.round(before + short) - np.round(before)
    edge, place = runs(counts := np.where(is_long, np.round(length_m / spacing_m).clip(1), turns).astype(int))
    normal = step[:, ::-1] * (1, -1) / length_m[:, None]  # the solid lies on the left
    return (
        start[edge] + step[edge] * ((place + 0.5) / counts[edge])[:, None],
        normal[edge],
        outline[ring[edge]],
    )

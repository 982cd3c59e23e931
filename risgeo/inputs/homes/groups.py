"""Groups of positions: a terminal's for each premises, and the entries of each patch of a floor."""

from dataclasses import dataclass

import numpy as np
import shapely

from risgeo.inputs.demand.ground import OpenGround
from risgeo.inputs.homes.addresses import Addresses
from risgeo.inputs.homes.patches import Patches, entries, patches_of
from risgeo.inputs.homes.shells import Shells, matches
from risgeo.inputs.homes.terminals import Terminals, on_roofs, on_walls
from risgeo.model.entry import WALLS
from risgeo.model.receivers import FACADE, INDOOR, ROOF, Positions
from risgeo.support.arrays import Bools, Floats, Ints

SEALED_DB = 300.0
"""The loss to a patch that has no outer wall. It is finite, so that sums stay numbers."""

# Spacings, in steps of the grid. At its default of 2 m, they are 10 m, 4 m and 6 m.
_ROOF_STEPS, _WALL_STEPS, _PATCH_STEPS = 5, 2, 3
# A cell has at most so many points on walls, and patches, for each of its squares. A small cell has more.
_WALLS_PER_SQUARE, _PATCHES_PER_SQUARE, _FEWEST_SQUARES = 0.7, 0.25, 8000
_COARSER = (
    (1, 1),
    (1.25, 1),
    (1.5, 1),
    (1.75, 1),
    (2, 1),
    (2, 2),
    (2, 3),
    (2.5, 3),
    (2.5, 5),
    (3, 7),
    (4, 9),
)
"""How much wider the spacing gets, and how many upper floors one stands for, until the points are few."""


@dataclass(frozen=True)
class Groups:
    """Receivers without their people. Groups that have no position are missing from `positions.group`."""

    xyz: Floats
    xy: Floats  # of the terminal, or of the people
    positions: Positions


@dataclass(frozen=True)
class Layout:
    """The buildings of a cell, and the spacing of the positions on them."""

    shells: Shells
    ground: OpenGround
    known: shapely.Geometry  # Beyond it, a building's neighbours are not known.
    notes: list[str]

    def on_roofs(self, homes: Addresses, mast_m: float) -> Groups:
        """Return a group for each of `homes`. One whose height is below all its roofs keeps the lowest."""
        spacing_m = _ROOF_STEPS * self.ground.grid.spacing_m
        points = self._known(on_roofs(self.shells, homes.building, spacing_m, mast_m))
        group, point = matches(homes.building, self.shells.building[points.part])
        height_m = self.shells.obstacles.terrain.height_m(points.xyz)[point]
        np.minimum.at(lowest_m := np.full(len(homes.building), np.inf), group, height_m)
        is_allowed = ~(height_m > np.maximum(homes.height_m, lowest_m)[group] + 1e-6)
        return self._groups(ROOF, group[is_allowed], points[point[is_allowed]])

    def on_facades(self, homes: Addresses) -> Groups:
        """Return a group for each of `homes`, on the floors that it may be on."""
        for wider, stride in _COARSER:
            storeys = self.shells.storeys(homes.building, stride, homes.named_floors)
            points = self._known(on_walls(self.shells, storeys, wider * self._metres(_WALL_STEPS)))
            group, point = matches(homes.building, self.shells.building[points.part])
            floor = points.floor[point]
            is_own = (homes.lowest[group] <= floor) & (floor <= homes.highest[group])
            if is_own.sum() <= self._most(_WALLS_PER_SQUARE):
                break
        self._tell(f"Terminals are tried every {wider * self._metres(_WALL_STEPS):g} m along walls", stride)
        return self._groups(FACADE, group[is_own], points[point[is_own]])

    def floors(self, buildings: Ints, named: Ints) -> tuple[Patches, Terminals]:
        """Return the patches of some buildings, and the points on their outer walls."""
        area_m2 = shapely.area(shapely.intersection(self.shells.shapes, self.ground.cell))
        for wider, stride in _COARSER:
            storeys = self.shells.storeys(buildings, stride, named)
            size_m = wider * self._metres(_PATCH_STEPS)
            counts = np.maximum(area_m2[storeys.part] / size_m**2, 1)
            if counts.sum() <= self._most(_PATCHES_PER_SQUARE):
                break
        self._tell(f"Floors are cut into patches of about {size_m:g} m", stride)
        walls = self._known(on_walls(self.shells, storeys, wider * self._metres(_WALL_STEPS)))
        return patches_of(self.shells, storeys, size_m), walls

    def indoors(self, patches: Patches, walls: Terminals, frequency_hz: float, is_high_loss: Bools) -> Groups:
        """Return a group for each patch. `is_high_loss` is by row of the footprints."""
        patch, wall, depth_m = entries(
            self.shells, patches if len(walls.part) else patches[np.zeros(0, int)], walls
        )
        points = walls[wall]
        is_high, high, low = is_high_loss[self.shells.row[points.part]], WALLS["high_loss"], WALLS["low_loss"]
        loss_db = np.where(is_high, *(each.entry_loss_db(frequency_hz, depth_m) for each in (high, low)))
        positions = Positions(
            group=patch,
            kind=np.full(len(patch), INDOOR),
            building=self.shells.row[patches.part[patch]],
            floor=patches.floor[patch],
            normal_deg=points.normal_deg,
            entry_loss_db=np.minimum(loss_db, SEALED_DB),
            entry_spread_db=np.where(is_high, high.spread_db, low.spread_db),
        )
        return Groups(points.xyz, patches.xy[patch], positions)

    def _groups(self, kind: int, group: Ints, points: Terminals) -> Groups:
        positions = Positions(
            group=group,
            kind=np.full(len(group), kind),
            building=self.shells.row[points.part],
            floor=points.floor,
            normal_deg=points.normal_deg,
            entry_loss_db=np.zeros(len(group)),
            entry_spread_db=np.zeros(len(group)),
        )
        return Groups(points.xyz, points.xyz[:, :2], positions)

    def _known(self, points: Terminals) -> Terminals:
        return points[shapely.intersects_xy(self.known, *points.xyz[:, :2].T)]

    def _metres(self, steps: float) -> float:
        return steps * self.ground.grid.spacing_m

    def _most(self, per_square: float) -> float:
        return per_square * max(int(self.ground.in_cell.sum()), _FEWEST_SQUARES)

    def _tell(self, spacing: str, stride: int) -> None:
        if stride > 1:
            self.notes.append(
                f"{spacing}, and above the third floor one floor stands for {stride}. A smaller --grid "
                "makes that finer."
            )

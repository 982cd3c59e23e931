"""Groups of positions: a terminal's for each premises, and the entries of each patch of a floor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from risgeo.inputs.demand.ground import OpenGround
from risgeo.inputs.homes.addresses import Addresses
from risgeo.inputs.homes.patches import FloorPatches, entries, patches_of
from risgeo.inputs.homes.shells import Shells, matches
from risgeo.inputs.homes.terminals import MASTS_M, Terminals, on_roofs, on_walls
from risgeo.model.entry import WALLS
from risgeo.model.receivers import FACADE, INDOOR, ROOF, Positions
from risgeo.support.arrays import Bools, Floats, Ints

SEALED_DB = 300.0
"""The loss to a patch that has no outer wall. It is finite, so that sums stay numbers."""

# Spacings, in steps of the grid. At its default of 2 m, they are 10 m, 4 m and 6 m.
_ROOF_STEPS, _WALL_STEPS, _PATCH_STEPS = 5, 2, 3
# A cell has at most so many points on walls, and patches, for each of its squares. A small cell has more.
_WALLS_PER_SQUARE, _PATCHES_PER_SQUARE, _FEWEST_SQUARES = 0.7, 0.25, 8000


class Coarseness(NamedTuple):
    """A step in thinning the points on walls and floors."""

    wider: float  # times the finest spacing
    stride: int  # how many upper floors one stands for


_COARSER = [Coarseness(wider, 1) for wider in (1, 1.25, 1.5, 1.75, 2)]
_COARSER += [Coarseness(*each) for each in ((2, 2), (2, 3), (2.5, 3), (2.5, 5), (3, 7), (4, 9))]


@dataclass(frozen=True)
class Groups:
    """Receivers without their people. Groups that have no position are missing from `positions.group`."""

    xyz: Floats
    xy: Floats  # of the terminal, or of the people
    positions: Positions


@dataclass(frozen=True)
class Positioning:
    """The buildings of a cell, and the spacing of the positions on them."""

    shells: Shells
    ground: OpenGround
    known: shapely.Geometry  # Beyond it, a building's neighbours are not known.
    notes: list[str]

    def on_roofs(self, homes: Addresses, mast_m: float) -> Groups:
        """Return a group for each of `homes`. One whose height is below all its roofs keeps the lowest."""
        if mast_m not in MASTS_M:
            tried = ", ".join(f"{each:g}" for each in MASTS_M if each <= mast_m)
            self.notes.append(
                f"receivers.mast_m is {mast_m:g}, and the masts that are tried are of {tried} m."
            )
        spacing_m = self._metres(_ROOF_STEPS)
        points = self._known(on_roofs(self.shells, homes.building, spacing_m, mast_m))
        group, point = matches(homes.building, self.shells.building[points.part])
        height_m = self.shells.obstacles.terrain.height_m(points.xyz)[point]
        np.minimum.at(lowest_m := np.full(len(homes.building), np.inf), group, height_m)
        is_allowed = ~(height_m > np.maximum(homes.height_m, lowest_m)[group] + 1e-6)
        return self._groups(ROOF, group[is_allowed], points[point[is_allowed]])

    def on_facades(self, homes: Addresses) -> Groups:
        """Return a group for each of `homes`, on the floors that it may be on."""
        for coarseness in _COARSER:
            storeys = self.shells.storeys(homes.building, coarseness.stride, homes.named_floors)
            points = self._known(on_walls(self.shells, storeys, self._metres(coarseness.wider * _WALL_STEPS)))
            group, point = matches(homes.building, self.shells.building[points.part])
            floor = points.floor[point]
            is_own = (homes.lowest[group] <= floor) & (floor <= homes.highest[group])
            if is_own.sum() <= self._most(_WALLS_PER_SQUARE):
                break
        self._tell(coarseness)
        return self._groups(FACADE, group[is_own], points[point[is_own]])

    def floors(
        self, buildings: Ints, named: Ints, within: shapely.Geometry
    ) -> tuple[FloorPatches, Coarseness]:
        """Return the patches of some buildings, as far as they lie `within` an area."""
        area_m2 = shapely.area(shapely.intersection(self.shells.shapes, self.ground.cell))
        for coarseness in _COARSER:
            storeys = self.shells.storeys(buildings, coarseness.stride, named)
            size_m = self._metres(coarseness.wider * _PATCH_STEPS)
            if np.maximum(area_m2[storeys.part] / size_m**2, 1).sum() <= self._most(_PATCHES_PER_SQUARE):
                break
        return patches_of(self.shells, storeys, size_m, within), coarseness

    def indoors(
        self, patches: FloorPatches, coarseness: Coarseness, frequency_hz: float, is_high_loss: Bools
    ) -> Groups:
        """Return a group for each patch. `is_high_loss` is by row of the footprints."""
        self._tell(coarseness)
        # Every part has walls on each floor that some patch of its building lies on.
        levels = np.column_stack([self.shells.building[patches.part], patches.floor])
        storeys = self.shells.storeys(levels[:, 0], coarseness.stride, levels)
        walls = self._known(on_walls(self.shells, storeys, self._metres(coarseness.wider * _WALL_STEPS)))
        patch, wall, depth_m = entries(self.shells, patches, walls)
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

    def _tell(self, coarseness: Coarseness) -> None:
        if coarseness.stride > 1:
            self.notes.append(
                f"The buildings are tall, so above the lowest three floors, one floor stands for "
                f"{coarseness.stride}. A smaller --grid makes that finer."
            )

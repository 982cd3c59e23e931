"""Sharing the people of pixels and polygons among floors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from risgeo.geometry.grid import at_height
from risgeo.inputs.demand.ground import OpenGround, nearest_true
from risgeo.inputs.homes.patches import FloorPatches
from risgeo.inputs.homes.shells import Shells
from risgeo.support.arrays import Floats, Ints


@dataclass(frozen=True)
class FloorShares:
    """The patches of a cell, which take its people by their floor area. There is at least one."""

    shells: Shells
    patches: FloorPatches
    ground: OpenGround

    def people(self, on_squares: Floats, zones: Ints) -> Floats:
        """Return the people of each patch, from those on each square of the cell, and its pixel or polygon.

        Those of a zone that has no patch go to the nearest building.
        """
        area_m2, zone = self.patches.area_m2, zones[self._squares]
        room_m2 = np.bincount(zone, area_m2, zones.max() + 1)
        room_m2[0] = 0
        per_m2 = np.divide(
            np.bincount(zones, on_squares), room_m2, out=np.zeros(len(room_m2)), where=room_m2 > 0
        )
        people, strays = area_m2 * per_m2[zone], on_squares * (room_m2[zones] == 0)
        if not strays.any():
            return people
        building = self.shells.building[self.patches.part]
        taken = np.bincount(self._nearest_building, strays, building.max() + 1)
        return people + taken[building] * area_m2 / np.bincount(building, area_m2)[building]

    @cached_property
    def _squares(self) -> Ints:
        return self.ground.square_in_cell(self.patches.xy)

    @cached_property
    def _nearest_building(self) -> Ints:
        """The nearest building that has a patch, for each square."""
        grid, building = self.ground.grid, self.shells.building[self.patches.part]
        is_taking = np.isin(self.shells.building, building)
        of_row = np.full(self.shells.obstacles.owner.max() + 2, -1)
        of_row[self.shells.row[is_taking]] = self.shells.building[is_taking]
        image = of_row[self.shells.obstacles.containing(at_height(grid.centres, 0.0), at_any_height=True)]
        image[self._squares] = building
        return np.asarray(image[nearest_true((image >= 0).reshape(grid.shape))])

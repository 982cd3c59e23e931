"""The geometry of links. Axes: J panels, K users."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from risgeo.geometry.crowns import TREELESS, Crowns
from risgeo.geometry.terrain import LEVEL, Terrain
from risgeo.propagation.adjustment import Adjustment
from risgeo.propagation.paths import Paths
from risgeo.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Links:
    """A station, panels that see it, and users. Positions are in metres."""

    station: Floats  # (3,)
    panels: Floats  # (J, 3)
    azimuth_deg: Floats  # (J,): each panel's normal, clockwise from the y axis
    users: Floats  # (K, 3)
    direct_clear: Bools  # (K,): the user sees the station
    access_clear: Bools  # (J, K): the user sees the panel
    sector_azimuth_deg: float | None = None  # where the station faces, if it is a sector
    paths: Paths | None = None  # from the station to each user, for the built-in traced model
    terrain: Terrain = LEVEL  # z counts from its lowest point
    crowns: Crowns = TREELESS
    adjustment: Adjustment | None = None  # from a drive test, for the built-in models

    def of(self, panels: Ints) -> Self:
        """Return the links with only some of the panels."""
        return replace(
            self,
            panels=self.panels[panels],
            azimuth_deg=self.azimuth_deg[panels],
            access_clear=self.access_clear[panels],
        )

    def seen_from_panels(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the distances to (n, 3) points, and the cosines off each panel's normal, both (J, n)."""
        x, y, z = (points[:, axis] - self.panels[:, axis, None] for axis in range(3))
        distance_m, turn = np.sqrt(x * x + y * y + z * z), np.radians(self.azimuth_deg)[:, None]
        return distance_m, (x * np.sin(turn) + y * np.cos(turn)) / np.maximum(distance_m, 1e-9)

"""Assigning existing panels to stations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from risgeo.inputs.city.city import City
from risgeo.inputs.city.index import FeatureIndex
from risgeo.inputs.crs import geocentric
from risgeo.inputs.stations.territories import Territories
from risgeo.inputs.tables import columns
from risgeo.support.arrays import Floats, Ints

_AROUND_M = 50.0  # This margin beyond a cell's radius holds any site and its clearance.


@dataclass(frozen=True)
class Existing:
    """The existing panels of a network, and the station that each belongs to."""

    lonlat: Floats  # (n_panels, 2)
    owner: Ints  # (n_panels,): a station's number, or -1
    tree: KDTree

    @classmethod
    def of(cls, city: City, territories: Territories, listed: set[str], notes: list[str]) -> Self:
        """Assign each panel to the station that its station_id names, else to the one that owns its ground.

        `listed` has the ids of failed stations too. Their panels reflect no other station.
        """
        lonlat, index = city.existing_lonlat(), city.vectors.get("sites.existing")
        named = columns.labels(index.features, ["station_id"]) if isinstance(index, FeatureIndex) else []
        numbers = {station.id: n for n, station in enumerate(territories.stations)}
        owners = [
            numbers.get(name) if name in listed else territories.owner(*position)
            for name, position in zip(named, lonlat.tolist(), strict=True)
        ]
        if unknown := [name for name in named if name and name not in listed]:
            notes.append(
                f"Existing panels whose station_id is not in the list go to the nearest: {len(unknown)}, "
                f"such as {unknown[0]}."
            )
        owner = np.array([-1 if n is None else n for n in owners], np.int64)
        return cls(lonlat, owner, KDTree(geocentric(lonlat)))

    def near(self, territories: Territories, number: int) -> tuple[Ints, Ints]:
        """Return the station's own panels, and the nearby others whose spots it must leave free."""
        station, own = territories.stations[number], np.flatnonzero(self.owner == number)
        (mast,) = geocentric([(station.lon, station.lat)])
        near = self.tree.query_ball_point(mast, station.radius_m + _AROUND_M)
        return own, np.setdiff1d(np.array(near, np.int64), own)

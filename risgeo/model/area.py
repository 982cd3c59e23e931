"""A study area: a scene with its receivers and its nodes, as the readers hand it to the pipeline."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.model.nodes import Nodes
from risgeo.model.receivers import Receivers
from risgeo.model.scene import Scene
from risgeo.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Provenance:
    """What the readers repaired, skipped and assumed, and whom the data is owed to."""

    repaired: tuple[str, ...] = ()  # ids
    skipped: tuple[str, ...] = ()
    replaced_by_parts: tuple[str, ...] = ()
    heights: Mapping[str, Any] = field(default_factory=dict)
    demand: str = "uniform"  # or raster, features, modelled, synthetic
    download: bytes | None = None  # the reply that the buildings came from
    warnings: tuple[str, ...] = ()
    inputs: Mapping[str, Any] = field(default_factory=dict)  # the account of each, by its role
    credits: tuple[str, ...] = ()
    trees: tuple[str, ...] = ()  # their sources: canopy, osm


@dataclass(frozen=True)
class Neighbour:
    """A station of another cell, which serves what it can within its radius."""

    xyz: Floats  # (3,)
    sector_azimuth_deg: float | None  # from grid north
    radius_m: float
    id: str


@dataclass(frozen=True)
class Territory:
    """A station's part in a network."""

    cell: shapely.Geometry  # the ground whose demand is its own
    neighbours: tuple[Neighbour, ...]  # those whose radius reaches into it
    taken: Floats  # (n, 2): spots that other cells use


@dataclass(frozen=True)
class StudyArea:
    """All that the inputs say about the ground that is planned in one piece."""

    scene: Scene
    receivers: Receivers
    nodes: Nodes  # the stations, and then the devices that stand already
    station_lonlat: tuple[float, float]  # of the first station
    cell: shapely.Geometry  # the ground whose demand counts
    site_area: shapely.Geometry  # where sites are sought: the cell, or in a network the station's whole disc
    provenance: Provenance = field(default_factory=Provenance)
    neighbours: tuple[Neighbour, ...] = ()
    taken: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # spots that other cells use

    @cached_property
    def stations(self) -> Nodes:
        return self.nodes[self.nodes.is_station]

    @cached_property
    def existing(self) -> Nodes:
        """The panels and repeaters that stand already."""
        return self.nodes[~self.nodes.is_station]

    @property
    def station(self) -> Floats:
        """The (3,) position of the first station, which is a plan's only one."""
        return self.stations.xyz[0]

    def nearest_station(self, points: Floats) -> tuple[Floats, Ints]:
        """Return the distance in plan from each of (n, 2) or (n, 3) points to a station, and its number."""
        return KDTree(self.stations.xyz[:, :2]).query(points[:, :2])

"""Everything about one cell that planning needs, in metres."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.terrain import Terrain
from risgeo.model.nodes import Nodes
from risgeo.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True)
class Points:
    """A list that demand was given as."""

    table: "GeoDataFrame"
    status: NDArray[np.object_]  # what became of each row
    ground: Ints  # the point of the demand that stands for each, or -1


@dataclass(frozen=True)
class Receivers:
    """The outdoor points of the cell, including those where nobody is."""

    grid: Grid
    squares: Ints  # (n_points,): positions in the flattened grid
    xyz: Floats  # (n_points, 3)
    people: Floats  # (n_points,)
    people_in_cell: float  # indoors too
    bands: tuple[tuple[str, bool, NDArray[np.float32]], ...] = ()  # name, whether planned for, people
    points: Points | None = None
    people_masked: float = 0.0  # those of `people_in_cell` whom the mask leaves out

    def require_people(self) -> None:
        if not self.people.any():
            raise InputError(
                "All of the cell's demand lies inside buildings, on water or in --mask, "
                "and risgeo plans for outdoor users. "
                "Use --set density.indoors=move, or another --density."
            )

    @property
    def shares(self) -> Floats:
        """Each point's share of outdoor demand."""
        return self.people / self.people.sum()


@dataclass(frozen=True)
class Provenance:
    """What the reader repaired, skipped and assumed, and whom the data is owed to."""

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
    """Another station, which serves what it can within its radius."""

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
class Scene:
    """A station, its cell, the obstacles around it and the demand in it.

    The z of points counts from the lowest ground. Heights in tables count from their own.
    """

    station: Floats  # (3,)
    station_lonlat: tuple[float, float]
    sector_azimuth_deg: float | None  # from grid north
    cell: shapely.Geometry
    footprints: "GeoDataFrame"  # as obstacles.geojson has them, in the scene's CRS
    poles: "GeoDataFrame"  # id, name, height_m, height_source
    obstacles: Obstacles  # `owner` is a row of `footprints`
    reflectors: "GeoDataFrame"  # the footprints again, and for the tracer those further around
    demand: Receivers
    existing: Nodes
    excluded: shapely.Geometry  # no new panel may stand here
    water: shapely.Geometry
    streets: "GeoDataFrame | None"  # width_m, name
    provenance: Provenance
    site_area: shapely.Geometry  # the cell; in a network, the station's whole disc
    neighbours: tuple[Neighbour, ...] = ()
    taken: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # spots that other cells use

    @property
    def terrain(self) -> Terrain:
        return self.obstacles.terrain

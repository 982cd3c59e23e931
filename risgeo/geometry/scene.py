"""Everything about one cell that planning needs, in metres."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from risgeo.arrays import Floats, Ints
from risgeo.errors import InputError
from risgeo.geometry.grid import Grid, at_height
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sites import Sites

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True)
class Demand:
    """The outdoor points of the cell, including those where nobody is."""

    grid: Grid
    squares: Ints  # (n_points,): positions in the flattened grid
    xyz: Floats  # (n_points, 3)
    people: Floats  # (n_points,)
    people_in_cell: float  # indoors too

    @classmethod
    def outdoors(
        cls, grid: Grid, people: Floats, cell: shapely.Geometry, obstacles: Obstacles, height_m: float
    ) -> Self:
        """From a count for each square of the grid. People indoors are left out, as in the paper."""
        squares = np.flatnonzero(grid.within(cell))
        xyz = at_height(grid.centres[squares], height_m)
        outside = obstacles.outside(xyz)
        if not outside.any():
            raise InputError(
                f"No point of the {grid.spacing_m:g} m grid lies outdoors in the cell. "
                "Use a larger cell or a smaller --grid."
            )
        people = grid.clip(people, cell)
        if not people[squares[outside]].any():
            raise InputError(
                "All of the cell's demand lies inside buildings, and risgeo plans for outdoor users. "
                "Use another --density, or none for uniform demand."
            )
        return cls(grid, squares[outside], xyz[outside], people[squares[outside]], float(people.sum()))

    @property
    def shares(self) -> Floats:
        """Each point's share of outdoor demand."""
        return self.people / self.people.sum()


@dataclass(frozen=True)
class Provenance:
    """What the reader repaired, skipped and assumed, and whom the data is owed to."""

    repaired: int = 0
    skipped: int = 0
    replaced_by_parts: int = 0
    demand: str = "uniform"  # or raster, modelled, synthetic
    warnings: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scene:
    """A station, its cell, the obstacles around it and the demand in it."""

    station: Floats  # (3,)
    station_lonlat: tuple[float, float]
    sector_azimuth_deg: float | None  # from grid north
    cell: shapely.Geometry
    footprints: (
        "GeoDataFrame"  # id, name, kind, base_m, height_m, height_source, canopy, radius_m; has the CRS
    )
    poles: "GeoDataFrame"  # id, name, height_m, height_source
    obstacles: Obstacles  # `owner` is a row of `footprints`
    demand: Demand
    existing: Sites
    excluded: shapely.Geometry  # no new panel may stand here
    provenance: Provenance

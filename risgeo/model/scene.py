"""The physical surroundings of a plan, in metres. A scene holds no station and no users."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import shapely

from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.terrain import Terrain

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyproj import CRS


@dataclass(frozen=True)
class Scene:
    """Obstacles, terrain, trees, and the buildings and poles that can host a device.

    The z of points counts from the lowest ground. Heights in tables count from their own ground.
    """

    footprints: "GeoDataFrame"  # as obstacles.geojson has them, in the scene's CRS
    poles: "GeoDataFrame"  # id, name, height_m, height_source
    obstacles: Obstacles  # `owner` is a row of `footprints`
    reflectors: "GeoDataFrame"  # the footprints again, and for ray tracing those further around
    excluded: shapely.Geometry  # no new device may stand here
    water: shapely.Geometry
    streets: "GeoDataFrame | None"  # width_m, name

    @property
    def crs(self) -> "CRS":
        return self.footprints.crs

    @property
    def terrain(self) -> Terrain:
        return self.obstacles.terrain

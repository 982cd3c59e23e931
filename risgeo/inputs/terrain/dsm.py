"""Measuring the heights of buildings in a digital surface model (DSM)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.geometry.draping import footing
from risgeo.geometry.grid import Grid
from risgeo.geometry.terrain import Terrain
from risgeo.inputs.terrain.dtm import COARSE_M
from risgeo.support.arrays import Floats, Geometries

LEAST_M, _SHED_M2 = 2.0, 100.0  # A lower building is a shed or, if it is larger, is newer than the scan.
_LOWEST_SHED_M = -1.0  # If a roof lies further under the ground, the rasters disagree.
_EDGE_M = 1.5  # This close to an outline, pixels mix roof and street.
_RING_M = 8.0
_ENOUGH = 0.25  # More than this share of a footprint's pixels must have a value.
_GROUND_PERCENTILE = 5


@dataclass(frozen=True)
class Surface:
    """A digital surface model, resampled onto a grid around the cell."""

    grid: Grid
    elevation_m: Floats  # an image, NaN in voids
    pixel_m: float
    terrain: Terrain

    @cached_property
    def offset_m(self) -> float:
        """The height of its open ground above the terrain, or NaN if that is unknown."""
        known = np.flatnonzero(~np.isnan(self.elevation_m))[::7]
        above_m = self.elevation_m.flat[known] - self.terrain.elevation_m(self.grid.centres[known])
        return float(np.percentile(above_m, _GROUND_PERCENTILE)) if len(known) else np.nan

    @property
    def meets_terrain(self) -> bool:
        """Whether heights count from the terrain. If not, they count from the DSM around each building."""
        return self.terrain.pixel_m <= COARSE_M and abs(self.offset_m) <= LEAST_M

    def measured(self, table: GeoDataFrame) -> GeoDataFrame:
        """Return the footprints, with a height for the buildings that had none."""
        is_wanted = (table["kind"] == "building") & (table["height_source"] == "default") & ~table["canopy"]
        rows, shapes = np.flatnonzero(is_wanted), table.geometry.to_numpy()
        roof_m = self.roofs_m(shapes[rows])
        if self.meets_terrain:
            under_m = self.terrain.elevation_m(shapely.get_coordinates(shapely.centroid(shapes[rows])))
            foot_m = self.terrain.datum_m + footing(table, self.terrain)[rows]
            ground_m = np.where(roof_m - under_m < LEAST_M / 2, under_m, foot_m)  # a slope is no building
        else:
            ground_m = self.around_m(shapes[rows], shapes, _GROUND_PERCENTILE)
        height_m = (roof_m - ground_m).round(1)
        is_shed = (shapely.area(shapes[rows]) < _SHED_M2) & (height_m > _LOWEST_SHED_M)
        height_m = np.where(is_shed, np.maximum(height_m, LEAST_M), height_m)
        is_found = height_m >= table["base_m"].to_numpy()[rows] + LEAST_M
        table = table.copy()
        table.loc[table.index[rows[is_found]], "height_m"] = height_m[is_found]
        table.loc[table.index[rows[is_found]], "height_source"] = "surface"
        return table

    def roofs_m(self, shapes: Geometries) -> Floats:
        """Return the median in each footprint, which chimneys, light wells and trees do not move."""
        cores = shapely.buffer(shapes, -max(_EDGE_M, self.pixel_m / 2), join_style="mitre")
        is_small = shapely.area(cores) < 4 * self.grid.spacing_m**2
        return self._percentiles(np.where(is_small, shapes, cores), 50, _ENOUGH)

    def around_m(self, shapes: Geometries, built: Geometries, percentile: float) -> Floats:
        """Return a percentile of the open ground around each footprint, from a wider ring if need be."""
        tree, found = shapely.STRtree(built), np.full(len(shapes), np.nan)
        for width_m in (_RING_M, 4 * _RING_M):
            rows = np.flatnonzero(np.isnan(found))
            rings = [
                ring.difference(shapely.union_all(built[tree.query(ring)]).buffer(_EDGE_M, quad_segs=1))
                for ring in shapely.buffer(shapes[rows], width_m, quad_segs=2)
            ]
            found[rows] = self._percentiles(np.array(rings, object), percentile, 0.0)
        return found

    def _percentiles(self, shapes: Geometries, percentile: float, least_share: float) -> Floats:
        grid, found = self.grid, np.full(len(shapes), np.nan)
        x, y = grid.centres.T.reshape(2, *grid.shape)
        for n in np.flatnonzero(~shapely.is_empty(shapes)):
            corners = (np.reshape(shapes[n].bounds, (2, 2)) - (grid.west_m, grid.north_m)) / grid.spacing_m
            (left, bottom), (right, top) = (corners * (1, -1)).astype(int).clip(0)
            box = np.s_[top : bottom + 1, left : right + 1]
            values_m = self.elevation_m[box][shapely.contains_xy(shapes[n], x[box], y[box])]
            known = values_m[~np.isnan(values_m)]
            if len(known) > least_share * len(values_m):
                found[n] = np.percentile(known, percentile)
        return found

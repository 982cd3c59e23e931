"""Reading the terrain, the surface model and the trees of one cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.geometry.crowns import TREELESS, Crowns, crowns_of
from risgeo.geometry.grid import Grid
from risgeo.geometry.terrain import LEVEL, Terrain
from risgeo.inputs.crs import WGS84, Window
from risgeo.inputs.terrain import checks, trees
from risgeo.inputs.terrain.dsm import Surface
from risgeo.inputs.terrain.dtm import terrain_of
from risgeo.inputs.terrain.patches import grid_over, sampled
from risgeo.inputs.terrain.tiles import HeightCutout, HeightTiles
from risgeo.scenario.settings import Trees
from risgeo.support.arrays import Bools, Floats

_WITHOUT = {"surface": "Buildings there keep their assumed height", "canopy": "Its trees are unknown there"}


@dataclass(frozen=True)
class Landscape:
    """The terrain, the surface model and the tree crowns around a cell."""

    terrain: Terrain = LEVEL
    surface: Surface | None = None
    crowns: Crowns = TREELESS
    tree_sources: tuple[str, ...] = ()  # canopy, osm

    def doubts(self, table: GeoDataFrame) -> list[str]:
        """Return warnings on the rasters, judged by the footprints on them."""
        return [
            *checks.of_terrain(self.terrain, table),
            *(checks.of_surface(self.surface, table) if self.surface else ()),
            *(checks.of_canopy(self.crowns, self.terrain, table) if "canopy" in self.tree_sources else ()),
        ]


@dataclass(frozen=True)
class LandscapeReader:
    """Reads a cell's landscape from its rasters of heights."""

    sources: Mapping[str, HeightTiles | HeightCutout]  # by role
    window: Window
    cell: shapely.Geometry
    notes: list[str]

    def read(self, mapped: GeoDataFrame | None, options: Trees) -> Landscape:
        """Read the landscape. `mapped` are OpenStreetMap's trees, which count where no canopy reaches."""
        terrain, surface = self._terrain(), None
        if cutout := self._cutout("surface"):
            pixel_m = cutout.patches[0].pixel_m
            grid = grid_over(self.window, pixel_m)
            surface = Surface(grid, self._sampled("surface", cutout, grid)[0], pixel_m, terrain)
        return Landscape(terrain, surface, *self._crowns(mapped, options, terrain))

    def _terrain(self) -> Terrain:
        if not (cutout := self._cutout("terrain")):
            return LEVEL
        grid = grid_over(self.window, cutout.patches[0].pixel_m)
        if terrain := terrain_of(cutout, grid, self._in_cell(grid), self.notes):
            return terrain
        if not sampled(cutout.patches, grid)[1][self._in_cell(grid)].any():
            raise self._missed("terrain", cutout)
        raise InputError(
            f"The terrain file {cutout.name} has no elevation over the cell: all is void there, or outside "
            "-500 to 9,000 m. Give another tile, or set terrain.unit."
        )

    def _crowns(
        self, mapped: GeoDataFrame | None, options: Trees, terrain: Terrain
    ) -> tuple[Crowns, tuple[str, ...]]:
        cutout, sources = self._cutout("canopy"), list[str]()
        if not cutout and (mapped is None or not len(mapped)):
            return TREELESS, ()
        grid = grid_over(self.window, 1.0)
        height_m, is_evergreen, is_scanned = np.zeros(grid.shape), *np.zeros((2, *grid.shape), bool)
        if cutout:
            height_m, is_scanned = self._sampled("canopy", cutout, grid)
            height_m = trees.checked_canopy(height_m, cutout, self.notes)
            sources.append("canopy")
        if mapped is not None and len(mapped):
            mapped_m, is_evergreen = trees.mapped_trees(mapped[~mapped["lost"]], grid, options)
            if not cutout and mapped[mapped["lost"]].intersects(self.cell).any():
                self.notes.append(
                    "A wood in the cell is incomplete in the extract, and counts as open ground. "
                    "Use an extract with a wider margin, or --canopy."
                )
            height_m = np.where(is_scanned, height_m, mapped_m)
            if mapped_m[~is_scanned].any():
                sources.append("osm")
        density = np.where(is_evergreen | (not options.leafless), 1.0, options.leafless_share)
        density *= height_m >= trees.LEAST_M
        return crowns_of(grid, height_m, density, options.crown_base_m, terrain), tuple(sources)

    def _cutout(self, role: str) -> HeightCutout | None:
        """In a network, a surface or a canopy may cover only some of the cells."""
        if (source := self.sources.get(role)) is None:
            return None
        cutout = source.cutout(self.window) if isinstance(source, HeightTiles) else source
        if not cutout.patches:
            self._require(role, cutout, 1.0)
        return cutout if cutout.patches else None

    def _sampled(self, role: str, cutout: HeightCutout, grid: Grid) -> tuple[Floats, Bools]:
        values_m, is_covered = sampled(cutout.patches, grid)
        self._require(role, cutout, float(np.mean(~is_covered[self._in_cell(grid)])))
        return values_m, is_covered

    def _require(self, role: str, cutout: HeightCutout, beyond: float) -> None:
        """Warn of a raster that misses the share `beyond` of the cell, or refuse one that misses all."""
        if beyond == 1 and (role == "terrain" or isinstance(self.sources[role], HeightTiles)):
            raise self._missed(role, cutout)
        if beyond:
            self.notes.append(
                f"The cell reaches past the edge of {Path(cutout.name).name}, with {max(beyond, 0.01):.0%} "
                f"of its area. {_WITHOUT[role]}. Add the next tile to --{role}."
            )

    def _missed(self, role: str, cutout: HeightCutout) -> InputError:
        cell = Window(self.cell, self.window.crs, self.window.station_lonlat)
        return cell.mismatch(f"The {role} file {cutout.name} does not reach the cell", cutout.extent, WGS84)

    def _in_cell(self, grid: Grid) -> Bools:
        """Return the cell as a mask of the grid's shape, with at least one node."""
        inside = grid.within(self.cell)
        inside[grid.square_at(shapely.get_coordinates(self.cell.representative_point()))] = True
        return inside.reshape(grid.shape)

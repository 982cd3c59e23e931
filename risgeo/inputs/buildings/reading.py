"""Reading the obstacles around a station: buildings, terrain and trees."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

import pandas
import shapely
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.geometry.courtyards import closed_yards
from risgeo.geometry.draping import drape
from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.inputs.account import Account
from risgeo.inputs.buildings.footprints import Footprints, clean_footprints
from risgeo.inputs.buildings.masts import without_masts
from risgeo.inputs.buildings.passages import with_passages
from risgeo.inputs.crs import WGS84, Window, transformer
from risgeo.inputs.osm.layers import OsmSurroundings
from risgeo.inputs.sites.costs import read_costs
from risgeo.inputs.sources import Inputs, around_yards, widened
from risgeo.inputs.tables import columns
from risgeo.inputs.terrain.city_models import place_on_terrain
from risgeo.inputs.terrain.reading import Landscape, LandscapeReader
from risgeo.inputs.vectors import Layer
from risgeo.support.arrays import Floats, Geometries
from risgeo.support.progress import Progress, silent


@dataclass(frozen=True)
class BuiltEnvironment:
    """The raw buildings and the landscape around a station, from which its obstacles are made."""

    inputs: Inputs
    window: Window
    cell: shapely.Geometry
    masts: Floats  # (n, 3) stations, with heights above their ground; its own comes first
    layer: Layer
    around: OsmSurroundings | None
    download: Path | None
    landscape: Landscape

    @classmethod
    def read(
        cls,
        inputs: Inputs,
        window: Window,
        cell: shapely.Geometry,
        masts: Floats,
        is_traced: bool = False,
        progress: Progress = silent,
    ) -> Self:
        settings = inputs.settings
        layer, around, download = inputs.buildings(window, progress, is_traced)
        reader = LandscapeReader(inputs.rasters(), widened(window, is_traced=True), cell, inputs.reader.notes)
        landscape = reader.read(around.trees if around and settings.has_osm_trees else None, settings.trees)
        return cls(inputs, window, cell, masts, layer, around, download, landscape)

    @property
    def station(self) -> Floats:
        """The station's position, (3,), with the scene's z."""
        return self.landscape.terrain.lifted(self.masts[:1])[0]

    def footprints(self) -> Footprints:
        """Return the cleaned footprints with their costs, and warn if they do not cover the cell."""
        reader, layer = self.inputs.reader, self.layer
        footprints = self._cleaned(self.window, reader.account("buildings"))
        rim = transformer(self.window.crs, layer.extent_crs).transform(*shapely.get_coordinates(self.cell).T)
        if not len(footprints.table):
            reader.notes.append("No building lies in the cell, so all of it counts as open ground.")
        elif not shapely.intersects_xy(shapely.box(*layer.extent), *rim).all():
            reader.notes.append(
                "The cell reaches past the edge of the building data. Ground there counts as open, which "
                "overstates coverage if buildings are missing."
            )
        return replace(footprints, table=self._with_costs(footprints.table))

    def _with_costs(self, table: GeoDataFrame) -> GeoDataFrame:
        """Add the cost of mounting. A part without one has its building's."""
        raw, account = self.layer.features, self.inputs.reader.account("buildings")
        if not (found := read_costs(raw, self.inputs.settings, "The buildings", account)):
            return table
        costs = pandas.Series(found["cost"], columns.ids(raw))
        return table.assign(cost=table["id"].map(costs).fillna(table["building_id"].map(costs)))

    def reflectors(self) -> GeoDataFrame:
        """Return the footprints for ray tracing, which reach further beyond the cell."""
        return self._further(widened(self.window, is_traced=True))

    def courtyards(self, table: GeoDataFrame) -> Geometries:
        """Return the closed courtyards among the footprints. To drop them, it reads beyond the `table`."""
        settings = self.inputs.settings
        if settings.density.courtyards == "drop":
            table = self._further(around_yards(self.window))
        return closed_yards(Obstacles.from_frame(table, flat=settings.radio.flat), settings.users.height_m)

    def _further(self, window: Window) -> GeoDataFrame:
        unreported = Account(exact_names=self.inputs.settings.tables.exact_names)
        return self._cleaned(window, unreported).table

    def obstacles(self, table: GeoDataFrame) -> tuple[Obstacles, Obstacles]:
        """Return the obstacles on level ground, which say who is outdoors, and those on the terrain."""
        level = Obstacles.from_frame(table, flat=self.inputs.settings.radio.flat)
        return level, drape(level, table, self.landscape.terrain, self.landscape.crowns)

    def check_station(self, table: GeoDataFrame, obstacles: Obstacles) -> None:
        """Refuse a station inside an obstacle, and name the nearest outdoor point."""
        (owner,) = obstacles.containing(self.station[None])
        if owner < 0:
            return
        mast = shapely.Point(self.station[:2])
        stack = table.iloc[[owner, *table.sindex.query(mast, "intersects")]]
        host = stack.iloc[stack["height_m"].argmax()]
        built = shapely.union_all(shapely.buffer(outlines(obstacles.parts, obstacles.radius_m), 1.0))
        outdoors = shapely.shortest_line(mast, built.boundary)
        lon, lat = transformer(table.crs, WGS84).transform(*outdoors.coords[1])
        roof = f"--bs-height above {host.height_m:g}"
        if self.inputs.settings.radio.flat:
            roof += " and --set radio.flat=false"
        raise InputError(
            f"The station is inside {host.kind} {host.id}, which is {host.height_m:g} m high. The nearest "
            f"outdoor point is {outdoors.length:.0f} m away, at --lon {lon:.6f} --lat {lat:.6f}. "
            f"For the roof, use {roof}."
        )

    def _cleaned(self, window: Window, account: Account) -> Footprints:
        settings, surface = self.inputs.settings, self.landscape.surface
        options, is_flat = settings.buildings, settings.radio.flat
        footprints = clean_footprints(
            without_masts(self.layer.features, self.masts, is_flat, account),
            window.area,
            options,
            settings.users.height_m if is_flat else None,
            account,
            self.layer.extent_crs,
            surface.measured if surface else None,
            partial(
                place_on_terrain, terrain=self.landscape.terrain, judged=self.window.area, account=account
            ),
        )
        if self.around and options.passages and not (is_flat or options.outlines_only):
            return replace(footprints, table=with_passages(footprints.table, self.around.passages))
        return footprints

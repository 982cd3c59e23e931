"""Assembling a Scene from a scenario's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.arrays import Floats
from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.geometry.ground import Ground
from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.geometry.scene import Provenance, Scene
from risgeo.geometry.sites import Sites
from risgeo.gis import constraints
from risgeo.gis.crs import WGS84, Window, grid_north_deg, transformer, utm_zone
from risgeo.gis.demand import footfall
from risgeo.gis.demand.sources import read_demand
from risgeo.gis.files import Request
from risgeo.gis.footprints import Footprints, clean_footprints
from risgeo.gis.osm import layers as osm
from risgeo.gis.poles import no_poles, pole_table, read_poles
from risgeo.gis.synthetic import synthetic_scene
from risgeo.gis.vectors import Layer, VectorReader
from risgeo.progress import Progress, silent
from risgeo.scenario.settings import Settings

_MARGIN_M = 40.0  # context for the map, and for courtyards that straddle the rim


def read_scene(settings: Settings, frames: Mapping[str, GeoDataFrame], progress: Progress = silent) -> Scene:
    """Read every input. `frames` stand in for files, by the setting that would name them."""
    if settings.synthetic.station_m is not None:
        return synthetic_scene(settings)
    if settings.buildings.path is None:
        raise InputError("No buildings were given. Name a file with --buildings, or osm to download them.")
    lon, lat, notes = _locate(settings, progress)
    inputs = _Inputs(settings, frames, VectorReader(utm_zone(lon, lat), settings.tables, notes))
    crs, sector_deg = inputs.reader.crs, settings.station.azimuth_deg
    mast = shapely.Point(transformer(WGS84, crs).transform(lon, lat))
    station = np.array([mast.x, mast.y, settings.station.height_m])
    cell, existing = inputs.cell(mast), inputs.existing(mast)
    grid = Grid.covering(cell, settings.cell.grid_m)
    reach = shapely.GeometryCollection([cell, mast, *shapely.points(existing.xyz[:, :2])]).convex_hull
    window = Window(reach.buffer(_MARGIN_M), crs, (lon, lat))

    layer, around, download = inputs.buildings(window, progress)
    footprints = inputs.footprints(layer, window, cell)
    obstacles = Obstacles.from_frame(footprints.table, flat=settings.radio.flat)
    _check_station(station, footprints.table, obstacles, settings)
    water = around.water if around else shapely.Polygon()
    ground = Ground.of(grid, cell, obstacles, settings.users.height_m, inputs.empty(around, window))
    frame, options = frames.get("density.path"), settings.density
    demand, kind = read_demand(frame, options, ground, replace(window, area=cell), around, inputs.reader)
    demand.require_people()
    if settings.users.from_density and kind == "uniform":
        raise InputError("users.from_density needs a density that counts active users. Give --density too.")
    if settings.radio.flat and settings.station.height_m != type(settings.station)().height_m:
        notes.append("The station's height has no effect in a flat world. Use --set radio.flat=false.")
    poles, excluded = inputs.poles(around, window), inputs.excluded(footprints.table, cell)

    credits = (
        settings.buildings.credit or (around and osm.CREDIT),
        options.credit or (options.path == "osm" and footfall.CREDIT),
    )
    return Scene(
        station=station,
        station_lonlat=(lon, lat),
        sector_azimuth_deg=None
        if sector_deg is None
        else sector_deg - float(grid_north_deg(crs, station[None, :2])[0]),
        cell=cell,
        footprints=footprints.table,
        poles=poles,
        obstacles=obstacles,
        demand=demand,
        existing=existing,
        excluded=excluded,
        water=water,
        streets=around and around.streets,
        provenance=Provenance(
            repaired=footprints.repaired,
            skipped=footprints.skipped,
            replaced_by_parts=footprints.replaced_by_parts,
            heights=footprints.heights,
            demand=kind,
            download=download.read_bytes() if download else None,
            warnings=tuple(dict.fromkeys(notes)),
            credits=tuple(credit for credit in credits if isinstance(credit, str)),
        ),
    )


def _locate(settings: Settings, progress: Progress) -> tuple[float, float, list[str]]:
    station = settings.station
    if station.lon is not None and station.lat is not None:
        return station.lon, station.lat, []
    if not station.place:
        raise InputError("The station has no position. Give --lon and --lat, or --place.")
    from risgeo.gis.osm.online import geocode  # osmnx is slow to import

    lon, lat, name = geocode(station.place, settings.osm, progress)
    return lon, lat, [f"The station is at the best match for its place: {name} (--lon {lon} --lat {lat})."]


@dataclass(frozen=True)
class _Inputs:
    """Each input, from its file or its frame. Warnings go to the reader's notes."""

    settings: Settings
    frames: Mapping[str, GeoDataFrame]
    reader: VectorReader

    def _source(self, key: str) -> Any:
        return self.frames.get(key, attrgetter(key)(self.settings))

    def cell(self, mast: shapely.Point) -> shapely.Geometry:
        if (source := self._source("cell.area")) is None:
            return mast.buffer(self.settings.cell.radius_m, quad_segs=90)
        return constraints.read_area(source, self.reader, mast)

    def existing(self, mast: shapely.Point) -> Sites:
        if (source := self._source("sites.existing")) is None:
            return Sites.free(np.zeros((0, 3)))
        return constraints.read_existing(source, self.reader, mast, self.settings.sites.height_m)

    def buildings(
        self, window: Window, progress: Progress
    ) -> tuple[Layer, osm.Surroundings | None, Path | None]:
        """The raw features, what else OpenStreetMap has there, and the file if it was downloaded."""
        source, options, download = self._source("buildings.path"), self.settings.buildings, None
        wider = replace(window, area=window.area.buffer(footfall.REACH_M - _MARGIN_M))
        if isinstance(source, str):
            from risgeo.gis.osm import online  # osmnx is slow to import

            source = download = online.download(wider, self.settings.osm, progress)
        if osm.is_osm(source):
            return (*osm.read_osm(source, window, wider, options.trees), download)
        request = Request("buildings", "buildings", options.layer, options.crs, options.encoding)
        return self.reader.near(source, request, window), None, None

    def footprints(self, layer: Layer, window: Window, cell: shapely.Geometry) -> Footprints:
        settings, notes = self.settings, self.reader.notes
        clearance_m = settings.users.height_m if settings.radio.flat else None
        footprints = clean_footprints(layer.features, window.area, settings.buildings, clearance_m)
        notes += footprints.warnings
        rim = transformer(window.crs, layer.extent_crs).transform(*shapely.get_coordinates(cell).T)
        if not len(footprints.table):
            notes.append("No building lies in the cell, so all of it counts as open ground.")
        elif not shapely.intersects_xy(shapely.box(*layer.extent), *rim).all():
            notes.append(
                "The cell reaches past the edge of the building data. Ground there counts as open, which "
                "overstates coverage if buildings are missing."
            )
        return footprints

    def empty(self, around: osm.Surroundings | None, window: Window) -> shapely.Geometry:
        """Where no user is."""
        shapes = [shapely.Polygon()]
        if around and self.settings.density.water == "empty":
            shapes.append(around.water)
            self.reader.notes.extend(around.warnings)
        if (source := self._source("density.mask")) is not None:
            shapes.append(constraints.read_mask(source, self.reader, window))
        return shapely.union_all(shapes)

    def poles(self, around: osm.Surroundings | None, window: Window) -> GeoDataFrame:
        """Those of a file, else those that came with the buildings."""
        options = self.settings.sites
        if (source := self._source("sites.poles")) is not None:
            return read_poles(source, self.reader, window.area, options.pole_height_m)
        if around is None or "pole" not in options.mounts:
            return no_poles(window.crs)
        return pole_table(around.poles, window.area, options.pole_height_m)

    def excluded(self, footprints: GeoDataFrame, cell: shapely.Geometry) -> shapely.Geometry:
        if (source := self._source("sites.exclude")) is None:
            return shapely.Polygon()
        options = self.settings.sites
        # A panel stands in front of its wall, and must be barred with it.
        margin_m = max(options.exclude_margin_m, (options.standoff_m + 0.01) * (options.mounts != ("free",)))
        area = constraints.read_exclusions(source, self.reader, footprints, margin_m)
        if not area.intersects(cell):
            self.reader.notes.append("Nothing in --exclude touches the cell. Check its position.")
        return area


def _check_station(station: Floats, table: GeoDataFrame, obstacles: Obstacles, settings: Settings) -> None:
    (owner,) = obstacles.containing(station[None])
    if owner < 0:
        return
    mast = shapely.Point(station[:2])
    stack = table.iloc[[owner, *table.sindex.query(mast, "intersects")]]
    host = stack.iloc[stack["height_m"].argmax()]
    built = shapely.union_all(shapely.buffer(outlines(obstacles.parts, obstacles.radius_m), 1.0))
    outdoors = shapely.shortest_line(mast, built.boundary)
    lon, lat = transformer(table.crs, WGS84).transform(*outdoors.coords[1])
    roof = f"--bs-height above {host.height_m:g}" + (
        " and --set radio.flat=false" if settings.radio.flat else ""
    )
    raise InputError(
        f"The station is inside {host.kind} {host.id}, which is {host.height_m:g} m high. The nearest "
        f"outdoor point is {outdoors.length:.0f} m away, at --lon {lon:.6f} --lat {lat:.6f}. "
        f"For the roof, use {roof}."
    )

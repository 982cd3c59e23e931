"""Assembling a study area from a scenario's inputs: its scene, its receivers and its nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid, at_height
from risgeo.geometry.mounts.snapping import snapped
from risgeo.geometry.obstacles import Obstacles
from risgeo.inputs.buildings.reading import BuiltEnvironment
from risgeo.inputs.crs import WGS84, Window, grid_north_deg, transformer, utm_zone
from risgeo.inputs.demand import footfall
from risgeo.inputs.demand.courtyards import with_courtyards
from risgeo.inputs.demand.ground import OpenGround
from risgeo.inputs.demand.sources import outdoor_demand, read_census
from risgeo.inputs.homes.groups import Positioning
from risgeo.inputs.homes.reading import Homes
from risgeo.inputs.homes.shells import Shells
from risgeo.inputs.homes.walls import has_high_loss
from risgeo.inputs.osm import layers as osm
from risgeo.inputs.plausibility import check_area
from risgeo.inputs.sites.constraints import area_centre
from risgeo.inputs.sources import Inputs, require_buildings, surroundings
from risgeo.inputs.synthetic import synthetic_area
from risgeo.inputs.vectors import VectorReader
from risgeo.model.area import Provenance, StudyArea, Territory
from risgeo.model.nodes import EXISTING, Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.settings import HEIGHT_RASTERS, Settings
from risgeo.support.progress import Progress, silent


class Located(NamedTuple):
    """A scenario's area on the earth, with the reader of its other inputs."""

    inputs: Inputs
    lonlat: tuple[float, float]  # of the station, or of a design's centre
    centre: shapely.Point  # the same in the reader's CRS
    area: shapely.Geometry


def locate(settings: Settings, frames: Mapping[str, Any], progress: Progress = silent) -> Located:
    """Find a scenario's position, and read its area. `frames` stand in for files, by setting."""
    require_buildings(settings)
    lon, lat, notes = _position(settings, frames, progress)
    inputs = Inputs(settings, frames, VectorReader(utm_zone(lon, lat), settings.tables, notes))
    centre = shapely.Point(transformer(WGS84, inputs.reader.crs).transform(lon, lat))
    return Located(inputs, (lon, lat), centre, inputs.cell(centre))


def read_area(
    settings: Settings,
    frames: Mapping[str, Any],
    progress: Progress = silent,
    territory: Territory | None = None,
    is_traced: bool = False,
) -> StudyArea:
    """Read every input of one station's cell. The tracer needs the buildings further around it."""
    if settings.synthetic.station_m is not None:
        return synthetic_area(settings)
    located = locate(settings, frames, progress)
    existing = located.inputs.existing(located.centre)
    return read_around(located, _station(located), existing, progress, territory, is_traced)


def read_around(
    located: Located,
    stations: Nodes,
    existing: Nodes,
    progress: Progress = silent,
    territory: Territory | None = None,
    is_traced: bool = False,
) -> StudyArea:
    """Read the scene and the demand around some stations and devices, whose heights are above the ground."""
    inputs, site_area = located.inputs, located.area
    settings, notes = inputs.settings, inputs.reader.notes
    is_in_network = territory is not None
    territory = territory or Territory(site_area, (), np.zeros((0, 2)))
    cell = territory.cell
    grid = Grid.covering(cell, settings.cell.grid_m)
    masts = np.vstack([stations.xyz, *(n.xyz for n in territory.neighbours)])
    ends = np.vstack([masts, existing.xyz])[:, :2]
    window = Window(surroundings(site_area, ends), inputs.reader.crs, located.lonlat)

    built = BuiltEnvironment.read(inputs, window, cell, masts, is_traced, progress)
    footprints, around, terrain = built.footprints(), built.around, built.landscape.terrain
    level, obstacles = built.obstacles(footprints.table)
    if not settings.design.enabled:  # a design mends or lists such stations
        built.check_station(footprints.table, obstacles)
    notes += built.landscape.doubts(footprints.table)
    water = around.water if around else shapely.Polygon()
    empty = shapely.union_all([inputs.water(around), mask := inputs.mask(window)])
    has_streets = settings.receivers.kind in ("outdoor", "all")
    ground = OpenGround.of(grid, cell, level, settings.users.height_m, empty, terrain, has_streets)
    options, reader = settings.density, inputs.reader
    census = read_census(inputs.densities(), options, ground, replace(window, area=cell), around, reader)
    if settings.receivers.kind == "outdoor":
        demand = outdoor_demand(census, options, ground, mask, notes)
        demand.require_people()
    else:
        table, raw = footprints.table, built.layer.features
        shells = Shells.of(table, raw, level, obstacles, settings.buildings.level_height_m)
        walls = has_high_loss(table, raw, settings.indoor, reader.account("buildings"))
        positioning = Positioning(shells, ground, window.area, notes)
        demand = Homes(settings, census, positioning, table, walls, mask, reader, is_in_network).receivers()
    reflectors = built.reflectors() if is_traced else footprints.table
    demand = with_courtyards(demand, built.courtyards(reflectors), options)
    if settings.users.from_density and census.kind == "uniform":
        raise InputError("users.from_density needs a density that counts active users. Give --density too.")
    if settings.radio.flat and settings.station.height_m != type(settings.station)().height_m:
        notes.append("The station's height has no effect in a flat world. Use --set radio.flat=false.")
    poles = inputs.poles(around, window)
    has_costs = (
        "cost" in {*poles, *footprints.table} or np.isfinite(stations.cost[stations.status != EXISTING]).any()
    )
    if settings.costs.column not in (None, "none") and not has_costs:
        raise InputError(
            f"Neither poles nor buildings have a column {settings.costs.column}. Correct costs.column."
        )
    excluded = inputs.excluded(footprints.table, poles, cell)

    credits = (
        settings.buildings.credit or (around and osm.CREDIT),
        options.credit or (options.path == "osm" and footfall.CREDIT),
        settings.measurements.credit,
        *(getattr(settings, role).credit for role in HEIGHT_RASTERS),
    )
    scene = Scene(
        footprints=footprints.table,
        poles=poles,
        obstacles=obstacles,
        reflectors=reflectors,
        excluded=excluded,
        water=water,
        streets=around and around.streets,
    )
    existing, moves = snapped(scene, replace(existing, xyz=terrain.lifted(existing.xyz)), settings.sites)
    stations = replace(stations, xyz=terrain.lifted(stations.xyz))
    area = StudyArea(
        scene=scene,
        receivers=demand,
        nodes=stations + existing.with_values(status=EXISTING),
        station_lonlat=located.lonlat,
        cell=cell,
        site_area=site_area,
        neighbours=tuple(replace(n, xyz=terrain.lifted(n.xyz[None])[0]) for n in territory.neighbours),
        taken=territory.taken,
        provenance=Provenance(
            repaired=footprints.repaired,
            skipped=footprints.skipped,
            replaced_by_parts=footprints.replaced_by_parts,
            heights=footprints.heights,
            demand=census.kind,
            download=built.download.read_bytes() if built.download else None,
            trees=built.landscape.tree_sources,
            inputs=inputs.reader.reports(),
            credits=tuple(dict.fromkeys(credit for credit in credits if isinstance(credit, str))),
        ),
    )
    notes += check_area(area, settings.radio.flat, settings.buildings.base_column is not None)
    return replace(area, provenance=replace(area.provenance, warnings=tuple(dict.fromkeys(notes + moves))))


class Surroundings(NamedTuple):
    """A station and the obstacles around it, which is all that its radio map needs."""

    crs: CRS
    station: Nodes  # one row
    area: shapely.Geometry
    level: Obstacles  # they say who is outdoors
    obstacles: Obstacles
    credit: str | None  # of the buildings


def read_surroundings(settings: Settings, frames: Mapping[str, Any]) -> Surroundings:
    """Read only the buildings, terrain and trees around the station, and no demand."""
    located = locate(settings, frames)
    station, area, crs = _station(located), located.area, located.inputs.reader.crs
    window = Window(surroundings(area, station.xyz[:, :2]), crs, located.lonlat)
    built = BuiltEnvironment.read(located.inputs, window, area, station.xyz, is_traced=True)
    level, obstacles = built.obstacles(table := built.reflectors())
    built.check_station(table, obstacles)
    credit = settings.buildings.credit or (osm.CREDIT if built.around else None)
    return Surroundings(crs, replace(station, xyz=built.station[None]), area, level, obstacles, credit)


def station_nodes(poses: Sequence[tuple[float, float, float, float | None]], crs: CRS) -> Nodes:
    """Return stations from their lon, lat, height and true azimuth, with azimuths from grid north."""
    lon, lat, height_m, azimuth_deg = np.array(poses, float).reshape(-1, 4).T
    xy = np.column_stack(transformer(WGS84, crs).transform(lon.tolist(), lat.tolist()))
    if not np.isnan(azimuth_deg).all():
        azimuth_deg = azimuth_deg - grid_north_deg(crs, xy)
    return Nodes.stations(at_height(xy, height_m), azimuth_deg.tolist())


def _station(located: Located) -> Nodes:
    station = located.inputs.settings.station
    return station_nodes(
        [(*located.lonlat, station.height_m, station.azimuth_deg)], located.inputs.reader.crs
    )


def _position(
    settings: Settings, frames: Mapping[str, Any], progress: Progress
) -> tuple[float, float, list[str]]:
    station, area = settings.station, frames.get("cell.area", settings.cell.area)
    is_centre = settings.design.enabled and not settings.design.keep_station
    if station.lon is not None and station.lat is not None:
        return station.lon, station.lat, []
    if station.place:
        from risgeo.inputs.osm.online import geocode  # osmnx is slow to import

        lon, lat, name = geocode(station.place, settings.osm, progress)
        subject = "The area's centre" if is_centre else "The station"
        return lon, lat, [f"{subject} is at the best match for its place: {name} (--lon {lon} --lat {lat})."]
    if is_centre and area is not None:
        return *area_centre(area, settings.tables), []
    if is_centre:
        raise InputError("The design has no area. Give --area, or its centre as --lon and --lat or --place.")
    is_network = settings.network.stations and not settings.design.enabled
    listed = ", or run risgeo network for network.stations" if is_network else ""
    raise InputError(f"The station has no position. Give --lon and --lat, or --place{listed}.")

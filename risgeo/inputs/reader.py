"""Assembling a study area from a scenario's inputs: its scene, its receivers and its nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.geometry.mounts.snapping import snapped
from risgeo.geometry.obstacles import Obstacles
from risgeo.inputs.buildings.reading import BuiltEnvironment
from risgeo.inputs.crs import WGS84, Window, grid_north_deg, transformer, utm_zone
from risgeo.inputs.demand import footfall
from risgeo.inputs.demand.ground import OpenGround
from risgeo.inputs.demand.sources import read_demand
from risgeo.inputs.osm import layers as osm
from risgeo.inputs.plausibility import check_area
from risgeo.inputs.sources import Inputs, require_buildings, surroundings
from risgeo.inputs.synthetic import synthetic_area
from risgeo.inputs.vectors import VectorReader
from risgeo.model.area import Provenance, StudyArea, Territory
from risgeo.model.nodes import EXISTING, NO_NODES, Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.settings import HEIGHT_RASTERS, Settings
from risgeo.support.arrays import Floats
from risgeo.support.progress import Progress, silent


def read_area(
    settings: Settings,
    frames: Mapping[str, Any],
    progress: Progress = silent,
    territory: Territory | None = None,
    is_traced: bool = False,
) -> StudyArea:
    """Read every input. `frames` stand in for files, by the setting that would name them.

    The tracer needs the buildings further around the cell.
    """
    if settings.synthetic.station_m is not None:
        return synthetic_area(settings)
    require_buildings(settings)
    lon, lat, notes = _locate(settings, progress)
    inputs = Inputs(settings, frames, VectorReader(utm_zone(lon, lat), settings.tables, notes))
    crs = inputs.reader.crs
    mast = shapely.Point(transformer(WGS84, crs).transform(lon, lat))
    site_area, existing = inputs.cell(mast), inputs.existing(mast)
    territory = territory or Territory(site_area, (), np.zeros((0, 2)))
    cell = territory.cell
    grid = Grid.covering(cell, settings.cell.grid_m)
    masts = np.vstack([(mast.x, mast.y, settings.station.height_m), *(n.xyz for n in territory.neighbours)])
    window = Window(surroundings(site_area, np.vstack([masts, existing.xyz])[:, :2]), crs, (lon, lat))

    built = BuiltEnvironment.read(inputs, window, cell, masts, is_traced, progress)
    footprints, around, terrain = built.footprints(), built.around, built.landscape.terrain
    level, obstacles = built.obstacles(footprints.table)
    if not settings.design.enabled:
        built.check_station(footprints.table, obstacles)
    notes += built.landscape.doubts(footprints.table)
    water = around.water if around else shapely.Polygon()
    empty = shapely.union_all([inputs.water(around), mask := inputs.mask(window)])
    ground = OpenGround.of(grid, cell, level, settings.users.height_m, empty, terrain)
    sources, options = inputs.densities(), settings.density
    demand, kind = read_demand(
        sources, options, ground, mask, replace(window, area=cell), around, inputs.reader
    )
    demand.require_people()
    if settings.users.from_density and kind == "uniform":
        raise InputError("users.from_density needs a density that counts active users. Give --density too.")
    if settings.radio.flat and settings.station.height_m != type(settings.station)().height_m:
        notes.append("The station's height has no effect in a flat world. Use --set radio.flat=false.")
    poles = inputs.poles(around, window)
    if settings.costs.column not in (None, "none") and "cost" not in {*poles, *footprints.table}:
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
        reflectors=built.reflectors() if is_traced else footprints.table,
        excluded=excluded,
        water=water,
        streets=around and around.streets,
    )
    existing, moves = snapped(scene, replace(existing, xyz=terrain.lifted(existing.xyz)), settings.sites)
    stations = NO_NODES if settings.design.enabled else _station(settings, crs, built.station)
    area = StudyArea(
        scene=scene,
        receivers=demand,
        nodes=stations + existing.with_values(status=EXISTING),
        station_lonlat=(lon, lat),
        cell=cell,
        site_area=site_area,
        neighbours=tuple(replace(n, xyz=terrain.lifted(n.xyz[None])[0]) for n in territory.neighbours),
        taken=territory.taken,
        provenance=Provenance(
            repaired=footprints.repaired,
            skipped=footprints.skipped,
            replaced_by_parts=footprints.replaced_by_parts,
            heights=footprints.heights,
            demand=kind,
            download=built.download.read_bytes() if built.download else None,
            trees=built.landscape.tree_sources,
            inputs={role: account.report() for role, account in inputs.reader.accounts.items()},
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
    require_buildings(settings)
    lon, lat, _ = _locate(settings, silent)
    inputs = Inputs(settings, frames, VectorReader(crs := utm_zone(lon, lat), settings.tables))
    mast = shapely.Point(transformer(WGS84, crs).transform(lon, lat))
    station, area = np.array([mast.x, mast.y, settings.station.height_m]), inputs.cell(mast)
    window = Window(surroundings(area, station[None, :2]), crs, (lon, lat))
    built = BuiltEnvironment.read(inputs, window, area, station[None], is_traced=True)
    level, obstacles = built.obstacles(table := built.reflectors())
    built.check_station(table, obstacles)
    credit = settings.buildings.credit or (osm.CREDIT if built.around else None)
    return Surroundings(crs, _station(settings, crs, built.station), area, level, obstacles, credit)


def _station(settings: Settings, crs: CRS, xyz: Floats) -> Nodes:
    """Return the scenario's station as a node, with a sector's azimuth from grid north."""
    if (azimuth_deg := settings.station.azimuth_deg) is not None:
        azimuth_deg -= float(grid_north_deg(crs, xyz[None, :2])[0])
    return Nodes.stations(xyz[None], [azimuth_deg])


def _locate(settings: Settings, progress: Progress) -> tuple[float, float, list[str]]:
    station = settings.station
    if station.lon is not None and station.lat is not None:
        return station.lon, station.lat, []
    if not station.place:
        listed = ", or run risgeo network for network.stations" if settings.network.stations else ""
        raise InputError(f"The station has no position. Give --lon and --lat, or --place{listed}.")
    from risgeo.inputs.osm.online import geocode  # osmnx is slow to import

    lon, lat, name = geocode(station.place, settings.osm, progress)
    return lon, lat, [f"The station is at the best match for its place: {name} (--lon {lon} --lat {lat})."]

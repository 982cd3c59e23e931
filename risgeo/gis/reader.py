"""Assembling a Scene from a scenario's inputs."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.arrays import Floats
from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.geometry.obstacles import Obstacles, outlines
from risgeo.geometry.scene import Demand, Provenance, Scene
from risgeo.geometry.sites import Sites
from risgeo.gis import osm
from risgeo.gis.constraints import read_area, read_exclusions, read_existing
from risgeo.gis.crs import WGS84, Window, grid_north_deg, transformer, utm_zone
from risgeo.gis.footprints import Footprints, clean_footprints
from risgeo.gis.poles import no_poles, pole_table, read_poles
from risgeo.gis.raster import read_density
from risgeo.gis.synthetic import synthetic_scene
from risgeo.gis.vectors import Layer, Vectors, read_buildings
from risgeo.scenario.settings import Settings

_MARGIN_M = 40.0  # context for the map, and for courtyards that straddle the rim


def read_scene(settings: Settings, frames: Mapping[str, GeoDataFrame]) -> Scene:
    """Read every input. `frames` stand in for files, by the setting that would name them."""
    if settings.synthetic.station_m is not None:
        return synthetic_scene(settings)
    buildings = frames.get("buildings.path", settings.buildings.path)
    area = frames.get("cell.area", settings.cell.area)
    fixed = frames.get("sites.existing", settings.sites.existing)
    barred = frames.get("sites.exclude", settings.sites.exclude)
    lon, lat = settings.station.lon, settings.station.lat
    if buildings is None:
        raise InputError("No buildings were given. Name a file with --buildings, or buildings.path.")
    if lon is None or lat is None:
        raise InputError("The station has no position. Give --lon and --lat, or station.lon and station.lat.")

    crs = utm_zone(lon, lat)
    mast = shapely.Point(transformer(WGS84, crs).transform(lon, lat))
    station = np.array([mast.x, mast.y, settings.station.height_m])
    cell = mast.buffer(settings.cell.radius_m, quad_segs=90) if area is None else read_area(area, crs, mast)
    grid = Grid.covering(cell, settings.cell.grid_m)
    existing = Sites.free(np.zeros((0, 3)))
    if fixed is not None:
        existing = read_existing(fixed, crs, mast, settings.sites.height_m)
    reach = shapely.GeometryCollection([cell, mast, *shapely.points(existing.xyz[:, :2])]).convex_hull
    window = Window(reach.buffer(_MARGIN_M), crs, (lon, lat))

    layer = _read_layer(buildings, window, settings)
    footprints = _footprints(layer, window, cell, settings)
    poles, pole_warnings = _poles(frames.get("sites.poles", settings.sites.poles), layer, window, settings)
    obstacles = Obstacles.from_frame(footprints.table, flat=settings.radio.flat)
    _check_station(station, footprints.table, obstacles, settings.radio.flat)
    people, demand_kind, warnings = _read_people(settings, grid, Window(cell, crs, (lon, lat)))
    excluded = shapely.Polygon()
    if barred is not None:
        excluded = read_exclusions(barred, footprints.table, settings.sites.exclude_margin_m)
        if not excluded.intersects(cell):
            warnings.append("Nothing in --exclude touches the cell. Check its position.")
    if settings.users.from_density and demand_kind == "uniform":
        raise InputError("users.from_density needs a density that counts active users. Give --density too.")
    if settings.radio.flat and settings.station.height_m != type(settings.station)().height_m:
        warnings.append("The station's height has no effect in a flat world. Use --set radio.flat=false.")

    sector = settings.station.azimuth_deg
    from_osm = isinstance(buildings, Path) and osm.is_osm(buildings)
    credits = (settings.buildings.credit or (osm.CREDIT if from_osm else None), settings.density.credit)
    return Scene(
        station=station,
        station_lonlat=(lon, lat),
        sector_azimuth_deg=None
        if sector is None
        else sector - float(grid_north_deg(crs, station[None, :2])[0]),
        cell=cell,
        footprints=footprints.table,
        poles=poles,
        obstacles=obstacles,
        demand=Demand.outdoors(grid, people, cell, obstacles, settings.users.height_m),
        existing=existing,
        excluded=excluded,
        provenance=Provenance(
            repaired=footprints.repaired,
            skipped=footprints.skipped,
            replaced_by_parts=footprints.replaced_by_parts,
            demand=demand_kind,
            warnings=(*footprints.warnings, *pole_warnings, *warnings),
            credits=tuple(filter(None, credits)),
        ),
    )


def _read_layer(source: Vectors, window: Window, settings: Settings) -> Layer:
    if isinstance(source, Path) and osm.is_osm(source):
        return osm.read_osm(source, window)
    return read_buildings(source, window, settings.buildings.layer, settings.buildings.crs)


def _footprints(layer: Layer, window: Window, cell: shapely.Geometry, settings: Settings) -> Footprints:
    options = settings.buildings
    clearance_m = settings.users.height_m if settings.radio.flat else None
    footprints = clean_footprints(layer.features, window.area, options, clearance_m)
    rim = transformer(window.crs, layer.extent_crs).transform(*shapely.get_coordinates(cell).T)
    if not len(footprints.table):
        footprints.warnings.append("No building lies in the cell, so all of it counts as open ground.")
    elif not shapely.intersects_xy(shapely.box(*layer.extent), *rim).all():
        footprints.warnings.append(
            "The cell reaches past the edge of the building data. Ground there counts as open, which "
            "overstates coverage if buildings are missing."
        )
    assumed = footprints.table.query("kind == 'building' and height_source == 'default' and not canopy")
    if len(assumed) and not settings.radio.flat:
        footprints.warnings.append(
            f"Buildings without a height are taken as {options.default_height_m:g} m high: {len(assumed)} of "
            f"{(footprints.table['kind'] == 'building').sum()}. Set buildings.default_height_m to suit."
        )
    return footprints


def _poles(
    source: Vectors | None, layer: Layer, window: Window, settings: Settings
) -> tuple[GeoDataFrame, list[str]]:
    """Those of a file, else those that came with the buildings; and warnings."""
    options = settings.sites
    if source is not None:
        return read_poles(source, window, options.pole_height_m)
    if layer.poles is None or "pole" not in options.mounts:
        return no_poles(window.crs), []
    return pole_table(layer.poles, window.area, options.pole_height_m), []


def _read_people(settings: Settings, grid: Grid, cell: Window) -> tuple[Floats, str, list[str]]:
    """People on the grid, the kind of demand, and warnings."""
    options = settings.density
    if options.path is None:
        if options.band is not None:
            raise InputError("--band needs a raster to choose from. Give --density too.")
        note = "No density was given, so demand is uniform: 'people' counts one for each square metre."
        return np.full(len(grid.centres), grid.spacing_m**2), "uniform", [note]
    people, warnings = read_density(options.path, options, grid, cell)
    if options.modelled:
        warnings.append("Demand is modelled, not measured.")
    return people, "modelled" if options.modelled else "raster", warnings


def _check_station(station: Floats, table: GeoDataFrame, obstacles: Obstacles, flat: bool) -> None:
    (owner,) = obstacles.containing(station[None])
    if owner < 0:
        return
    host, mast = table.iloc[owner], shapely.Point(station[:2])
    built = shapely.union_all(shapely.buffer(outlines(obstacles.parts, obstacles.radius_m), 1.0))
    outdoors = shapely.shortest_line(mast, built.boundary)
    lon, lat = transformer(table.crs, WGS84).transform(*outdoors.coords[1])
    roof = f"--bs-height above {host.height_m:g}" + (" and --set radio.flat=false" if flat else "")
    raise InputError(
        f"The station is inside {host.kind} {host.id}, which is {host.height_m:g} m high. The nearest "
        f"outdoor point is {outdoors.length:.0f} m away, at --lon {lon:.6f} --lat {lat:.6f}. "
        f"For the roof, use {roof}."
    )

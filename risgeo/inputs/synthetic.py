"""A study area from shapes in plain metres.

Its plane is pinned to longitude 0, latitude 0, so that it is exported and mapped like any other.
"""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.geometry.obstacles import Obstacles
from risgeo.inputs.account import Account
from risgeo.inputs.buildings.footprints import clean_footprints
from risgeo.inputs.crs import WGS84, transformer
from risgeo.inputs.demand.ground import OpenGround
from risgeo.inputs.sites.poles import no_poles
from risgeo.model.area import Provenance, StudyArea
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.settings import Settings
from risgeo.scenario.synthetic import Synthetic, Wall
from risgeo.support.arrays import Floats

PLANE = CRS.from_proj4("+proj=tmerc +lat_0=0 +lon_0=0 +k=1 +datum=WGS84 +units=m")

_SUBSAMPLES = 4  # along each side of a square, so that a hotspot's rim gets its share


def synthetic_area(settings: Settings) -> StudyArea:
    """Return the study area that the section [synthetic] describes."""
    layout = settings.synthetic
    assert layout.station_m is not None
    station = np.array([*layout.station_m, settings.station.height_m])
    cell = shapely.Point(layout.centre_m or layout.station_m).buffer(settings.cell.radius_m, quad_segs=90)
    grid = Grid.covering(cell, settings.cell.grid_m)
    everywhere = shapely.box(-1e5, -1e5, 1e5, 1e5)
    footprints = clean_footprints(_features(layout), everywhere, settings.buildings, None, Account())
    obstacles = Obstacles.from_frame(footprints.table, flat=settings.radio.flat)
    (host,) = obstacles.containing(station[None])
    if host >= 0:
        raise InputError(f"The station lies in {footprints.table['id'][host]}. Move synthetic.station_m.")

    warnings: tuple[str, ...] = ()
    if not (layout.uniform_per_m2 or layout.hotspots or layout.gaussians):
        layout = layout.model_copy(update={"uniform_per_m2": settings.users.mean / cell.area})
        warnings = ("No density was given, so demand is uniform.",)
    people = _people(layout, grid)
    if not people[grid.within(cell)].any() and grid.within(cell).any():
        raise InputError(
            "The synthetic densities put nobody in the cell. Check their centres and synthetic.centre_m."
        )
    demand = OpenGround.of(grid, cell, obstacles, settings.users.height_m, shapely.Polygon()).demand(people)
    demand.require_people()
    table, nothing = footprints.table, shapely.Polygon()
    return StudyArea(
        scene=Scene(table, no_poles(PLANE), obstacles, table, excluded=nothing, water=nothing, streets=None),
        receivers=demand,
        nodes=Nodes.stations(station[None], [settings.station.azimuth_deg]),
        station_lonlat=transformer(PLANE, WGS84).transform(*layout.station_m or ()),
        cell=cell,
        site_area=cell,
        provenance=Provenance(
            skipped=footprints.skipped, heights=footprints.heights, demand="synthetic", warnings=warnings
        ),
    )


def _features(layout: Synthetic) -> GeoDataFrame:
    rows = [
        (f"circle {n}", circle.radius_m, circle.height_m, shapely.Point(circle.centre_m))
        for n, circle in enumerate(layout.circles, 1)
    ]
    rows += [(f"wall {n}", 0.0, wall.height_m, _segment(wall)) for n, wall in enumerate(layout.walls, 1)]
    return GeoDataFrame(rows, columns=["id", "radius_m", "height_m", "geometry"], crs=PLANE)


def _segment(wall: Wall) -> shapely.LineString:
    turn = np.radians(wall.orientation_deg)
    half = wall.length_m / 2 * np.array([np.cos(turn), np.sin(turn)])
    return shapely.LineString([wall.centre_m - half, wall.centre_m + half])


def _people(layout: Synthetic, grid: Grid) -> Floats:
    """Return the density's integral over each square, (n_squares,)."""
    steps = ((np.arange(_SUBSAMPLES) + 0.5) / _SUBSAMPLES - 0.5) * grid.spacing_m
    total = np.zeros(len(grid.centres))
    for offset in np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2):
        points = grid.centres + offset
        for spot in layout.hotspots:
            total += spot.users_per_m2 * (np.hypot(*(points - spot.centre_m).T) <= spot.radius_m)
        for bell in layout.gaussians:
            total += bell.users_per_m2 * np.exp(
                -0.5 * (np.hypot(*(points - bell.centre_m).T) / bell.sigma_m) ** 2
            )
    return (layout.uniform_per_m2 + total / _SUBSAMPLES**2) * grid.spacing_m**2

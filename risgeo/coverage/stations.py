"""Where a new station may stand, and which ways a sector may face there."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from risgeo.coverage.candidates import shared_spots
from risgeo.geometry.mounts import spots
from risgeo.geometry.mounts.clearance import displaced
from risgeo.geometry.mounts.facades import Facades
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.scenario.settings import SiteSettings
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

SPACING_M = 5.0  # along a wall, whose two ends are places too
_KEPT_SHARE = 2 / 3  # of the demand in line of sight, when a station is off by the tolerance
_N_DIRECTIONS = 4
_PLACES_AT_ONCE = 256
_SECTORS_ON_A_POLE = 4


def station_places(area: StudyArea, options: SiteSettings, listed: Nodes | None = None) -> Nodes:
    """Return the `listed` places with their spots, or else those on the mounts of the area."""
    if listed is not None:
        return replace(listed, spot=shared_spots(listed, spots.spot_size_m(options)))
    inside = np.append(shapely.get_coordinates(area.site_area.representative_point())[0], 0)
    where, facades = spots.SiteArea(area.site_area, inside), Facades.of(area.scene, options)
    return spots.places(area.scene, facades, where, options, options.spacing_m or SPACING_M)


def is_near_area(places: Nodes, area: StudyArea) -> Bools:
    """Return which places lie in the area, or just beyond its rim."""
    return shapely.intersects_xy(area.site_area.buffer(spots.BEYOND_CELL_M), *places.xyz[:, :2].T)


def is_vacant(places: Nodes, taken: Floats, options: SiteSettings) -> Bools:
    """Return which places keep their distance from the (n, 2) positions that are taken."""
    return KDTree(taken).query(places.xyz[:, :2])[0] > spots.spot_size_m(options)


def keeps_ground(
    obstacles: Obstacles, places: Nodes, points: Floats, weights: Floats, tolerance_m: float
) -> Bools:
    """Return which places still see most of the weight that they see, when they are off by the tolerance.

    The others look through a gap, or only just over a roof.
    """
    is_kept = np.ones(len(places), bool)
    for chunk in chunks(len(places) if tolerance_m else 0, _PLACES_AT_ONCE):
        some = places[chunk]
        eyes = np.vstack([some.xyz, *displaced(obstacles, some, tolerance_m, _N_DIRECTIONS)])
        seen = np.array([weights[row].sum() for row in sight_matrix(obstacles, eyes, points)])
        seen = seen.reshape(-1, len(some))
        is_kept[chunk] = seen.min(axis=0) >= _KEPT_SHARE * seen[0]
    return is_kept


def sector_azimuths_deg(normal_deg: float, beamwidth_deg: float, step_deg: float) -> Floats:
    """Return the ways that a sector may face. On a wall, which has a normal, its beam must clear the wall."""
    if np.isnan(normal_deg):
        return np.arange(0, 360, step_deg, dtype=float)
    widest_deg = max(90 - beamwidth_deg / 2, 0)
    return (
        normal_deg + np.linspace(-widest_deg, widest_deg, 2 * int(np.ceil(widest_deg / step_deg)) + 1)
    ) % 360


def station_spots(places: Nodes, azimuth_deg: Floats) -> Ints:
    """Return the spots of stations that face these ways. Off a wall, each quadrant takes a sector."""
    quadrant = np.nan_to_num(azimuth_deg) * _SECTORS_ON_A_POLE // 360 * np.isnan(places.azimuth_deg)
    return places.spot * _SECTORS_ON_A_POLE + quadrant.astype(np.int64)


def fibre_m(fibre: shapely.Geometry | None, xyz: Floats) -> Floats:
    """Return the distance in plan from each of (n, 3) stations to the fibre, in whole metres; 0 if none."""
    if fibre is None or fibre.is_empty or not len(xyz):
        return np.zeros(len(xyz))
    tree = shapely.STRtree(shapely.get_parts(fibre))
    return tree.query_nearest(shapely.points(xyz[:, :2]), return_distance=True, all_matches=False)[1].round()

"""Which places keep a clear feed when they, or the station, are not quite where the map has them."""

import math
from typing import NamedTuple

import numpy as np

from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.geometry.surfaces import CIRCLE
from risgeo.geometry.terrain import Terrain
from risgeo.model.nodes import Nodes
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

FRESNEL_SHARE = 0.6  # of the first zone's radius; with that much clear, an edge takes nothing
_DIRECTIONS = 16
_GROUND_SAMPLES = np.linspace(0, 1, 26)[1:-1]
_PAIRS_AT_ONCE = 500_000


class Edges(NamedTuple):
    """The walls of obstacles, by their (n, 2) ends. A circle has its centre as both ends."""

    start: Floats
    end: Floats
    radius_m: Floats
    base_m: Floats
    top_m: Floats

    def of(self, rows: Ints) -> "Edges":
        return Edges(*(column[rows] for column in self))


def keeps_feed(
    obstacles: Obstacles, station: Floats, places: Nodes, tolerance_m: float, wavelength_m: float
) -> Bools:
    """Return which places keep the Fresnel zone of their feed clear, with either end off by the tolerance.

    The station moves level, all round. A place moves up and down, and along its wall or else all round.
    Neither moves into an obstacle.
    """
    xyz, edges = places.xyz, _edges(obstacles)
    place, edge = _pairs_nearby(edges, station, xyz, 1.1 * tolerance_m, wavelength_m)
    near, is_clear = edges.of(edge), np.ones(len(xyz), bool)
    ring = _ring(tolerance_m)
    moved = station + ring[sight_matrix(obstacles, station[None], station + ring)[0]]
    feeds = [(each, xyz) for each in (station, *moved)]
    feeds += [(station, each) for each in displaced(obstacles, places, tolerance_m)]
    for start, ends in feeds:
        is_clear[place[_is_grazed(near, start, ends[place], 0.0, wavelength_m)]] = False
        place, near = place[is_clear[place]], near.of(np.flatnonzero(is_clear[place]))
        if obstacles.terrain.is_hilly:
            is_clear[is_clear] = _clears_ground(obstacles.terrain, start, ends[is_clear], wavelength_m)
    return is_clear


def displaced(
    obstacles: Obstacles, places: Nodes, tolerance_m: float, n_directions: int = _DIRECTIONS
) -> list[Floats]:
    """Return the (n, 3) positions of the places after each shift by the tolerance.

    A place moves up and down, and along its wall or else all round. It stays put where it would enter an
    obstacle or the ground.
    """
    positions = []
    for shifted in _shifted(places, _ring(tolerance_m, n_directions), tolerance_m):
        is_possible = obstacles.outside(shifted) & (obstacles.terrain.height_m(shifted) > 0)
        positions.append(np.where(is_possible[:, None], shifted, places.xyz))
    return positions


def _ring(tolerance_m: float, n_directions: int = _DIRECTIONS) -> Floats:
    """Return (n, 3) offsets whose polygon holds the circle of the tolerance."""
    turn = np.linspace(0, 2 * np.pi, n_directions, endpoint=False)
    radius_m = tolerance_m / math.cos(np.pi / n_directions)
    return radius_m * np.column_stack([np.sin(turn), np.cos(turn), 0 * turn])


def _shifted(places: Nodes, ring: Floats, tolerance_m: float) -> list[Floats]:
    turn = np.radians(places.azimuth_deg)
    along = np.column_stack([np.cos(turn), -np.sin(turn), 0 * turn])
    on_wall = ~np.isnan(turn)[:, None]
    level = [np.where(on_wall, along * each[0], each) for each in ring]
    return [places.xyz + each for each in (*level, (0, 0, tolerance_m), (0, 0, -tolerance_m))]


def _edges(obstacles: Obstacles) -> Edges:
    surfaces = obstacles.surfaces
    is_round, start = surfaces.kind == CIRCLE, surfaces.shape[:, :2]
    base_m = np.where(surfaces.base_m > 0, surfaces.base_m, -np.inf)
    return Edges(
        start,
        np.where(is_round[:, None], start, surfaces.shape[:, 2:]),
        surfaces.shape[:, 2] * is_round,
        base_m[surfaces.part],
        surfaces.top_m[surfaces.part],
    )


def _pairs_nearby(
    edges: Edges, station: Floats, xyz: Floats, slack_m: float, wavelength_m: float
) -> tuple[Ints, Ints]:
    """Return the places and edges that a shift by `slack_m` could bring into one Fresnel zone."""
    offsets, (a, b) = xyz[:, :2] - station[:2], (each - station[:2] for each in edges[:2])
    farthest_m = np.hypot(*offsets.T).max(initial=0)
    reach_m = slack_m + edges.radius_m + FRESNEL_SHARE * math.sqrt(wavelength_m * (farthest_m + slack_m)) / 2
    share = (-(a * (b - a)).sum(axis=1) / np.maximum(((b - a) ** 2).sum(axis=1), 1e-12)).clip(0, 1)
    nearest_m = np.hypot(*(a + share[:, None] * (b - a)).T)
    first = np.arctan2(*a.T)
    span = (np.arctan2(*b.T) - first + np.pi) % (2 * np.pi) - np.pi
    widened = np.where(reach_m < nearest_m, np.arcsin(reach_m / np.maximum(nearest_m, reach_m)), np.pi)
    middle, half = first + span / 2, np.minimum(np.abs(span) / 2 + widened, np.pi)

    bearing = np.arctan2(*offsets.T)
    order = np.argsort(bearing)
    turns = np.add.outer(2 * np.pi * np.arange(-2, 3), bearing[order]).ravel()
    low, high = (np.searchsorted(turns, middle + side * half) for side in (-1, 1))
    counts = (high - low) * (nearest_m - reach_m < farthest_m)
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64))]
    for chunk in chunks(len(counts), max(_PAIRS_AT_ONCE * len(counts) // max(int(counts.sum()), 1), 1)):
        edge = np.repeat(np.arange(len(counts))[chunk], counts[chunk])
        number = np.arange(len(edge)) - np.repeat(np.cumsum(counts[chunk]) - counts[chunk], counts[chunk])
        place = order[(low[edge] + number) % max(len(order), 1)]
        is_before = nearest_m[edge] - reach_m[edge] < np.hypot(*offsets[place].T)
        place, edge = place[is_before], edge[is_before]
        is_near = _is_grazed(edges.of(edge), station, xyz[place], slack_m, wavelength_m)
        found.append((place[is_near], edge[is_near]))
    places, walls = zip(*found, strict=True)
    return np.concatenate(places), np.concatenate(walls)


def _is_grazed(edges: Edges, start: Floats, ends: Floats, slack_m: float, wavelength_m: float) -> Bools:
    """Return for pairs of an edge and a path whether the edge reaches into the path's Fresnel zone.

    A wall that only runs beside the way reflects, and takes nothing.
    """
    way = ends - start
    run_m = np.maximum(np.hypot(way[:, 0], way[:, 1]), 1e-9)
    ux, uy = way[:, 0] / run_m, way[:, 1] / run_m
    (ax, ay), (bx, by) = ((each - start[:2]).T for each in edges[:2])
    along_a, along_b, side_a, side_b = (
        ax * ux + ay * uy,
        bx * ux + by * uy,
        ax * uy - ay * ux,
        bx * uy - by * ux,
    )
    crosses = side_a * side_b < 0
    crossing_m = along_a + (along_b - along_a) * side_a / np.where(crosses, side_a - side_b, 1)
    is_grazed = np.zeros(len(ends), bool)
    for at_m, aside_m in ((along_a, side_a), (along_b, side_b), (crossing_m, np.where(crosses, 0, np.inf))):
        share = (at_m / run_m).clip(0, 1)
        z = start[2] + share * way[:, 2]
        # A shift sideways also moves the crossing along a slanting wall, and so up or down the way.
        drift_m = slack_m and np.abs(way[:, 2]) * np.minimum(np.abs(along_b - along_a) / run_m, 1)
        over_m = np.maximum(np.maximum(z - edges.top_m, edges.base_m - z) - drift_m, 0)
        gap_m = np.hypot(np.maximum(np.abs(aside_m) - edges.radius_m, 0), over_m)
        is_between = (at_m > -slack_m) & (at_m < run_m + slack_m)
        is_grazed |= is_between & (gap_m <= slack_m + _zone_m(share, run_m, wavelength_m, slack_m))
    if slack_m:  # a wall at either end may be crossed only after the shift
        for xy in (start[:2], ends[:, :2]):
            is_grazed |= _distance_m(edges, xy) <= slack_m
    return is_grazed


def _distance_m(edges: Edges, xy: Floats) -> Floats:
    along, offset = edges.end - edges.start, xy - edges.start
    share = ((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)).clip(0, 1)
    return np.hypot(*(offset - share[:, None] * along).T) - edges.radius_m


def _zone_m(share: Floats, run_m: Floats, wavelength_m: float, slack_m: float = 0.0) -> Floats:
    return FRESNEL_SHARE * np.sqrt(wavelength_m * (run_m * share * (1 - share) + 2 * slack_m))


def _clears_ground(terrain: Terrain, start: Floats, ends: Floats, wavelength_m: float) -> Bools:
    points = start + _GROUND_SAMPLES[:, None, None] * (ends - start)
    zone_m = _zone_m(_GROUND_SAMPLES[:, None], np.linalg.norm(ends - start, axis=1), wavelength_m)
    return (terrain.height_m(points.reshape(-1, 3)).reshape(zone_m.shape) - zone_m).min(axis=0) > 0

"""Feeds that stay clear, against sight lines through the whole Fresnel zone, and closed forms."""

import geopandas
import numpy as np
import pytest
import shapely

from risgeo.geometry.grid import Grid
from risgeo.geometry.mounts.clearance import keeps_feed
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.geometry.terrain import Terrain
from risgeo.model.nodes import Nodes

STATION = np.array([0.0, 0.0, 10.0])


def prisms(*shapes, **columns):
    return Obstacles.from_frame(geopandas.GeoDataFrame(columns, geometry=list(shapes)), flat=False)


def keeps(obstacles, tolerance_m, wavelength_m, end=(100, 0, 10)):
    return keeps_feed(obstacles, STATION, Nodes.free(np.array([end], float)), tolerance_m, wavelength_m)[0]


@pytest.mark.parametrize("wavelength_m", [0.0107, 0.0857])
def test_a_corner_a_roof_a_canopy_a_tower_and_a_ridge_must_clear_the_zone(wavelength_m):
    zone_m, grid = 0.6 * np.sqrt(wavelength_m * 50 * 50 / 100), Grid(-20.5, 20.5, 1.0, (41, 141))
    ridge = (np.abs(grid.centres[:, 0] - 50) < 4).reshape(grid.shape)
    for factor in (0.9, 1.1):
        gap_m = factor * (zone_m + 0.5 * 1.02)  # half way, half of either end's move is left
        scenes = [
            prisms(shapely.box(49.9, gap_m, 50.1, 9), height_m=[30]),
            prisms(shapely.Point(50, -2 - gap_m), radius_m=[2], height_m=[30]),
            prisms(shapely.LineString([(50, -9), (50, 9)]), height_m=[10 - gap_m]),
            prisms(shapely.box(49.9, -9, 50.1, 9), base_m=[10 + gap_m], height_m=[30]),
        ]
        none = prisms(shapely.box(0, 50, 1, 51))
        scenes.append(Obstacles(*list(vars(none).values())[:5], Terrain.of(grid, ridge * (10 - gap_m))))
        assert [keeps(each, 1, wavelength_m) for each in scenes] == [factor > 1] * 5


def test_a_station_on_a_wall_does_not_move_into_it():
    assert keeps(prisms(shapely.box(-10, -5, -0.3, 5), height_m=[30]), 1, 0.01)


@pytest.mark.parametrize("seed", range(6))
def test_with_a_thin_zone_it_is_sight_from_all_moved_ends(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(-90, 90, (40, 2))
    shapes = [
        shapely.affinity.rotate(shapely.box(*c, *(c + rng.uniform(2, 16, 2))), 90 * rng.random())
        for c in corners
    ]
    shapes = [shape for shape in shapes if shape.distance(shapely.Point(0, 0)) > 2]
    obstacles = prisms(*shapes, height_m=rng.uniform(3, 14, len(shapes)))
    ends = np.column_stack([rng.uniform(-100, 100, (1500, 2)), rng.uniform(3, 12, 1500)])
    ends = ends[sight_matrix(obstacles, STATION[None], ends)[0]]
    turn = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = np.column_stack([np.sin(turn), np.cos(turn), 0 * turn]) / np.cos(np.pi / 16)
    expected = sight_matrix(obstacles, STATION + ring, ends).all(axis=0)
    for step in (*ring, (0, 0, 1), (0, 0, -1)):
        expected &= sight_matrix(obstacles, STATION[None], ends + step)[0] | ~obstacles.outside(ends + step)
    assert 0.3 < expected.mean() < 0.97
    assert keeps_feed(obstacles, STATION, Nodes.free(ends), 1.0, 1e-12).tolist() == expected.tolist()

"""Sight and the depth in crowns, against dense sampling of the same bilinear ground."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

from risgeo.geometry.crowns import TREELESS, crowns_of
from risgeo.geometry.draping import drape
from risgeo.geometry.grid import Grid
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.geometry.terrain import LEVEL, Terrain

GRID = Grid(0.0, 200.0, 2.0, (100, 100))
SHARES = np.linspace(0, 1, 3001)[:, None]


def hills(rng):
    """Elevations, and their own interpolation above the lowest."""
    rough = ndimage.gaussian_filter(rng.normal(size=GRID.shape), rng.choice([1, 3, 8]))
    elevation_m = 500 + rough / rough.std() * rng.choice([0.7, 3, 8])
    nodes = np.arange(1, 200, 2.0)
    return elevation_m, RegularGridInterpolator((nodes, nodes), (elevation_m - elevation_m.min())[::-1].T)


def table_of(shapes, height_m, base_m=0.0, building_id=None):
    columns = {"height_m": height_m, "base_m": base_m, "radius_m": 0.0}
    return geopandas.GeoDataFrame(
        columns | {"building_id": building_id or range(len(shapes))}, geometry=shapes
    )


def stood(table, terrain):
    return drape(Obstacles.from_frame(table, flat=False), table, terrain, TREELESS)


@pytest.mark.parametrize("seed", range(8))
def test_sight_on_random_terrain_is_that_of_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    elevation_m, ground = hills(rng)
    terrain = Terrain.of(GRID, elevation_m)
    shapes = [shapely.box(*corner, *corner + 14) for corner in rng.uniform(10, 170, (5, 2))]
    table = table_of(shapes, rng.uniform(5, 15, 5))
    tops_m = table["height_m"] + [ground(shapely.get_coordinates(s.segmentize(0.1))).min() for s in shapes]

    def points(count, height_m):
        xy = rng.uniform(2, 198, (count, 2))
        xy = xy[~shapely.intersects_xy(shapely.union_all(shapes), *xy.T)]
        return np.column_stack([xy, ground(xy) + height_m])

    observers, targets = points(3, 4.0), points(80, 1.5)
    observers = np.repeat(observers, 2, axis=0) + np.tile([(0, 0, 0), (0, 0, 6)], (len(observers), 1))
    seen, n_decided = sight_matrix(stood(table, terrain), observers, targets), 0
    for (o, t), is_seen in np.ndenumerate(seen):
        way = observers[o] + SHARES * (targets[t] - observers[o])
        floor_m = ground(way[:, :2])
        for shape, top_m in zip(shapes, tops_m, strict=True):
            floor_m = np.where(shapely.contains_xy(shape, *way[:, :2].T), np.maximum(floor_m, top_m), floor_m)
        clear_m = (way[:, 2] - floor_m).min()
        if abs(clear_m) > 0.25:
            assert is_seen == (clear_m > 0)
            n_decided += 1
    assert n_decided > 0.8 * seen.size


def test_a_building_counts_from_its_lowest_ground_and_a_wall_follows_the_slope():
    terrain = Terrain.of(GRID, 0.2 * GRID.centres[:, 0].reshape(GRID.shape))
    shapes = [
        shapely.box(21, 20, 41, 40),
        shapely.box(41, 20, 61, 40),
        shapely.LineString([(21, 90), (121, 90)]),
    ]
    obstacles = stood(table_of(shapes, [20, 12, 2], building_id=["a", "a", "wall"]), terrain)
    assert obstacles.top_m[:2] == pytest.approx([4 + 20, 4 + 12], abs=1e-4)
    across = terrain.lifted(
        np.array([(x, y, z) for z in (1.5, 2.6) for x in (25, 117) for y in (85, 95)], float)
    )
    seen = sight_matrix(obstacles, across[::2], across[1::2]).diagonal()
    assert seen.tolist() == [False, False, True, True]


def test_ground_under_a_canopy_stays_open_on_a_slope():
    terrain = Terrain.of(GRID, 0.3 * GRID.centres[:, 0].reshape(GRID.shape))
    obstacles = stood(table_of([shapely.box(20, 20, 60, 40)], [4.0], 3.5), terrain)
    assert obstacles.outside(terrain.lifted(np.array([(x, 30, 1.5) for x in range(21, 60)], float))).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_depth_in_crowns_is_that_of_dense_sampling(seed):
    rng, grid = np.random.default_rng(seed), replace(GRID, spacing_m=1.0, shape=(200, 200))
    elevation_m, ground = hills(rng)
    terrain, height_m = Terrain.of(GRID, elevation_m), np.zeros(grid.shape)
    for row, column in rng.integers(5, 180, (40, 2)):
        height_m[row : row + 9, column : column + 9] = rng.uniform(4, 20)
    crowns = crowns_of(grid, height_m, np.ones(grid.shape), 2.5, terrain)
    starts, ends = (
        terrain.lifted(np.column_stack([rng.uniform(3, 197, (12, 2)), [z] * 12])) for z in (9, 1.5)
    )
    depths_m = crowns.depths_m(starts, ends)
    for (s, e), depth_m in np.ndenumerate(depths_m):
        way = starts[s] + SHARES * (ends[e] - starts[s])
        tree_m = height_m[(200 - way[:, 1]).astype(int), way[:, 0].astype(int)]
        above_m = way[:, 2] - ground(np.floor(way[:, :2]) + 0.5)
        inside = (tree_m > 0) & (above_m >= np.minimum(2.5, tree_m / 2)) & (above_m <= tree_m)
        assert depth_m == pytest.approx(
            inside.mean() * np.linalg.norm(ends[e] - starts[s]), abs=1.2, rel=0.05
        )
    assert depths_m.max() > 10


def test_level_ground_is_no_terrain_but_knows_its_elevation():
    terrain = Terrain.of(GRID, np.full(GRID.shape, 3650.0))
    assert (terrain.is_hilly, terrain.elevation_m(np.zeros((1, 2))).tolist()) == (False, [3650])
    assert not LEVEL.is_known

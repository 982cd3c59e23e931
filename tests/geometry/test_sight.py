import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from risgeo import InputError, line_of_sight
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import first_blockers, sight_matrix
from tests import oracles

seeds = st.integers(0, 2**32)


def table(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes))


def random_scene(rng, on_lattice):
    """Terraces with party walls, courtyards, L-shapes, walls and circles; a third of them raised."""
    shapes, radii = [], []
    for _ in range(rng.integers(1, 9)):
        x, y = rng.integers(-20, 14, 2)
        w, h = rng.integers(3, 10, 2)
        box = shapely.box(x, y, x + w, y + h)
        group = [
            [box, shapely.box(x + w, y, x + w + 4, y + h), shapely.box(x - 3, y - 3, x, y)],
            [box.difference(shapely.box(x + 1, y + 1, x + w - 1, y + h - 1))],
            [box.difference(shapely.box(x + 2, y + 2, x + w, y + h))],
            [shapely.LineString([(x, y), (x + w, y), (x + 2 * w, y + h)])],
            [shapely.Point(x, y)],
            [shapely.MultiPolygon([box, shapely.box(x + w + 2, y, x + w + 4, y + 2)])],
        ][rng.integers(6)]
        angle = 0 if on_lattice else rng.uniform(0, 360)
        shapes += [shapely.affinity.rotate(shape, angle, origin=(x, y)) for shape in group]
        radii += [rng.uniform(0.5, 4) * (shape.geom_type == "Point") for shape in group]
    base_m = rng.uniform(1, 12, len(shapes)) * (rng.random(len(shapes)) < 0.35)
    return table(*shapes, radius_m=radii, base_m=base_m, height_m=base_m + rng.uniform(0.2, 12, len(shapes)))


def assert_matches_shapely(scene, observers, targets):
    expected = [[oracles.sees(scene, a, b) for b in targets] for a in observers]
    np.testing.assert_array_equal(line_of_sight(scene, observers, targets), expected)


@pytest.mark.slow
@settings(max_examples=40)
@given(seeds, st.sampled_from([2, 3]), st.sampled_from([0, 6_700_000]))
def test_random_scenes_match_shapely(seed, dimensions, offset):
    rng = np.random.default_rng(seed)
    scene = random_scene(rng, on_lattice=False)
    points = rng.uniform([-24, -24, 0.1], [24, 24, 22], (36, 3)) + np.array([offset, offset, 0])
    points[-4:, :2] = points[:4, :2]  # vertical rays
    scene.geometry = scene.translate(offset, offset)
    assert_matches_shapely(scene, points[:6, :dimensions], points[6:, :dimensions])


@pytest.mark.slow
@settings(max_examples=40)
@given(seeds)
def test_rays_through_corners_and_along_walls_match_shapely(seed):
    rng = np.random.default_rng(seed)
    scene = random_scene(rng, on_lattice=True)
    corners = scene.get_coordinates().to_numpy()
    observers = rng.integers(-22, 22, (4, 2))
    aimed = 2 * corners[rng.integers(len(corners), size=24)] - np.tile(observers, (6, 1))
    assert_matches_shapely(scene, observers, np.vstack([aimed, rng.integers(-22, 22, (16, 2))]))


@given(seeds)
def test_no_ray_slips_through_a_party_wall_or_shared_corner(seed):
    rng = np.random.default_rng(seed)
    turn = np.sort(rng.uniform(0, 0.5, 12) + np.arange(12) * np.pi / 6)
    spokes, centre = np.column_stack([np.cos(turn), np.sin(turn)]), rng.uniform(1e5, 7e6, 2)
    inner, outer = centre + 20 * spokes, centre + 30 * spokes
    ring = [shapely.Polygon([inner[n - 1], inner[n], outer[n], outer[n - 1]]) for n in range(12)]
    beyond = centre + 55 * spokes
    assert not line_of_sight(table(*ring), [centre], beyond).any()
    assert not line_of_sight(table(*ring), beyond, [centre]).any()


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_points_in_and_on_obstacles_match_shapely(seed, on_lattice):
    rng = np.random.default_rng(seed)
    scene, points = random_scene(rng, on_lattice), rng.integers(-22, 22, (900, 3)).astype(float)
    feet = shapely.points(points[:, :2] + 0.01 * (not on_lattice))
    points[:, :2] = shapely.get_coordinates(feet)
    inside = np.array(
        [
            shapely.dwithin(row.geometry, feet, row.radius_m)
            & (row.base_m <= points[:, 2])
            & (points[:, 2] <= row.height_m)
            for row in scene.itertuples()
        ]
    )
    found = Obstacles.from_frame(scene, flat=False).containing(points)
    np.testing.assert_array_equal(found >= 0, inside.any(axis=0))
    assert inside[found, np.arange(len(points))][found >= 0].all()


@settings(max_examples=15)
@given(seeds, st.booleans())
def test_whole_grids_of_targets_match_shapely(seed, on_lattice):
    rng = np.random.default_rng(seed)
    scene = random_scene(rng, on_lattice).query("radius_m == 0")
    targets, observers = np.mgrid[-30:30, -30:30].reshape(2, -1).T, rng.integers(-30, 30, (3, 2))
    targets, observers = (points + 0.01 * (not on_lattice) for points in (targets, observers))
    rays = np.stack(np.broadcast_arrays(observers[:, None], targets), axis=2)
    blocked = shapely.intersects(scene.geometry.to_numpy()[:, None, None], shapely.linestrings(rays)).any(
        axis=0
    )
    is_long = (rays[:, :, 0] != rays[:, :, 1]).any(axis=2)
    np.testing.assert_array_equal(line_of_sight(scene, observers, targets)[is_long], ~blocked[is_long])


def test_canopy_is_passed_under_but_not_through():
    canopy = table(shapely.box(-10, -10, 10, 10), base_m=[4], height_m=[4.5])
    seen = line_of_sight(canopy, [(-30, 0, 2), (-30, 0, 30), (1, 1, 30)], [(0, 0, 1.5), (30, 0, 1.5)])
    assert seen.tolist() == [[True, True], [False, True], [False, True]]


def test_missing_height_is_endless():
    scene = table(shapely.box(4, -1, 6, 1), height_m=[None])
    assert not line_of_sight(scene, [(0, 0, 900)], [(10, 0, 900)]).any()


def test_nothing_to_do():
    assert line_of_sight(table(), [(0, 0)], [(5, 5), (0, 0)]).tolist() == [[True, True]]
    assert line_of_sight(table(shapely.box(0, 0, 1, 1)), np.zeros((0, 2)), [(5, 5)]).shape == (0, 1)


@pytest.mark.parametrize(
    ("scene", "observers", "message"),
    [
        (table(shapely.box(0, 0, 1, 1)).set_crs(4326), [(0, 0)], "not the metre"),
        (table(shapely.Point(0, 0)), [(0, 0)], "radius_m"),
        (table(), [(0, np.nan)], "NaN"),
        (table(), [(0, 0, 1)], "heights to both"),
        (table(), [0, 0], "shape"),
    ],
)
def test_bad_arguments(scene, observers, message):
    with pytest.raises(InputError, match=message):
        line_of_sight(scene, observers, [(1, 1)])


@settings(max_examples=25)
@given(seeds)
def test_first_blocker_is_the_nearest_hit(seed):
    rng = np.random.default_rng(seed)
    scene = random_scene(rng, on_lattice=False).query("radius_m == 0").reset_index()
    obstacles = Obstacles.from_frame(scene, flat=True)
    origin, targets = np.array([45.0, 40, 0]), rng.uniform([-30, -30, 0], [30, 30, 0], (30, 3))
    for target, found in zip(targets, first_blockers(obstacles, origin, targets), strict=True):
        hits = scene.intersection(shapely.LineString([origin[:2], target[:2]])).distance(
            shapely.Point(origin)
        )
        assert (found == -1) if hits.isna().all() else hits[found] == pytest.approx(hits.min())


@pytest.mark.parametrize("seed", range(4))
def test_sight_over_low_houses_is_that_of_the_test_ray_by_ray(seed):
    """Whole numbers make rays that touch corners and eaves. `first_blockers` takes no shortcut over roofs."""
    rng = np.random.default_rng(seed)
    corners = 8 * np.mgrid[-4:4, -4:4].reshape(2, -1).T
    shapes = shapely.box(*corners.T, *(corners + rng.integers(2, 7, corners.shape)).T)
    shapes[::5] = shapely.difference(
        shapes[::5], shapely.buffer(shapely.centroid(shapes[::5]), 0.5, quad_segs=1)
    )
    zeros, tops_m = np.zeros(len(shapes)), rng.choice([4.0, 6, 8, 30], len(shapes), p=[0.3, 0.4, 0.25, 0.05])
    town = Obstacles(shapely.orient_polygons(shapes), zeros, zeros, tops_m, np.arange(len(shapes)))
    eyes, marks = (
        points[town.outside(points)]
        for points in (
            np.column_stack([rng.integers(-36, 36, (count, 2)), rng.choice(heights_m, count)])
            for count, heights_m in ((40, [3.0, 6, 10, 14, 24]), (1500, [2.0, 2, 2, 7]))
        )
    )
    expected = np.array([first_blockers(town, eye, marks) < 0 for eye in eyes])
    assert 0.05 < expected.mean() < 0.9
    assert (sight_matrix(town, eyes, marks) == expected).all()

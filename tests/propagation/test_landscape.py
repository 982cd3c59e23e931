"""The tracer over hills and through trees, against ITU-R's cases and closed forms."""

import numpy as np
import pandas
import pytest
import shapely

from risgeo.geometry.crowns import TREELESS, crowns_of
from risgeo.geometry.draping import drape
from risgeo.geometry.grid import Grid
from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.terrain import LEVEL, Terrain
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.raytracer.trace import trace
from risgeo.scenario.radio import Propagation
from tests.propagation.physics import BARE, HZ, db, free, scene

GRID = Grid(-100.0, 100.0, 1.0, (200, 300))
X, Y = GRID.centres.T.reshape(2, *GRID.shape)
WALL = [shapely.box(-50, 20, 150, 30)]


def loss_db(source, targets, terrain=LEVEL, crowns=TREELESS, shapes=(), hz=HZ, **effects):
    """Heights are above the ground."""
    table = scene(*shapes, height_m=[60.0] * len(shapes)).assign(radius_m=0.0, base_m=0.0)
    table["building_id"] = range(len(table))
    obstacles = drape(Obstacles.from_frame(table, flat=False), table, terrain, crowns)
    start, ends = terrain.lifted(np.array([source], float))[0], terrain.lifted(np.array(targets, float))
    options = Propagation(**BARE | effects)
    return db(trace(obstacles, start, ends, hz, options, Antenna(), np.zeros(len(ends), bool)).gain)


def trees(where, height_m=30.0, density=1.0):
    return crowns_of(GRID, where * height_m, np.full(GRID.shape, density), 0.0, LEVEL)


def foliage_db(depth_m):
    return 25 * (1 - np.exp(-depth_m * 0.45 * 28**0.284 / 25))


def test_the_bullington_cases_of_itu_r_p526(real_data):
    """The tracer's earth is flat, so the profile gets the bulge of a radius of 8,500 km."""
    cases = pandas.read_csv(real_data / "itu" / "p526_delta_bullington.csv")
    assert len(cases) == 20
    for case in cases.itertuples():
        at_km, elevation_m = np.loadtxt(real_data / "itu" / f"p526_profile{case.profile}.dat").T
        run_m, fine_km = 1000 * at_km[-1], np.arange(0, at_km[-1] + 0.01, 0.001)  # the last step is uneven
        elevation_m = np.interp(fine_km, at_km, elevation_m + 500 * at_km * (at_km[-1] - at_km) / 8500)
        grid = Grid(-0.5, 1.0, 1.0, (2, len(fine_km)))
        terrain, hz = Terrain.of(grid, np.array([elevation_m] * 2)), case.f_ghz * 1e9
        (found_db,) = loss_db((0, 0, case.htx_m), [(run_m, 0, case.hrx_m)], terrain, hz=hz, diffraction=True)
        rise_m = elevation_m[-1] + case.hrx_m - elevation_m[0] - case.htx_m
        free_db = db(free(np.hypot(run_m, rise_m), 3e8 / hz))
        assert found_db - free_db == pytest.approx(case.bullington_actual_db, abs=0.1), case


def test_a_ridge_is_a_knife_edge_with_bullingtons_correction():
    terrain = Terrain.of(GRID, np.maximum(12 - np.abs(X - 50.5), 0))
    (found_db,) = loss_db((0.5, 0, 10), [(100.5, 0, 10)], terrain, diffraction=True)
    v = 2 * np.sqrt(2 / (3e8 / HZ) * (1 / 50 + 1 / 50))
    edge_db = 6.9 + 20 * np.log10(np.sqrt((v - 0.1) ** 2 + 1) + v - 0.1)
    assert found_db == pytest.approx(db(free(100)) + edge_db + (1 - np.exp(-edge_db / 6)) * 10, abs=0.1)
    assert loss_db((0.5, 0, 10), [(100.5, 0, 10)], terrain) == np.inf


def test_a_ridge_hides_reflections_too():
    ridge = Terrain.of(GRID, np.maximum(25 - np.abs(X - 70), 0))
    ends = (0, 0, 10), [(30, 0, 1.5), (120, 0, 1.5)]
    level_db, hilly_db = (loss_db(*ends, terrain, shapes=WALL, reflections=2) for terrain in (LEVEL, ridge))
    assert hilly_db[0] == pytest.approx(level_db[0], abs=0.2)
    assert np.isfinite(level_db[1])
    assert hilly_db[1] == np.inf


def test_a_gentle_slope_changes_little_since_all_stands_on_it():
    slope, targets = Terrain.of(GRID, 0.05 * X), [(x, y, 1.5) for x in (-40, 30, 90) for y in (-20, 10)]
    level_db, sloped_db = (
        loss_db((0, 0, 10), targets, each, shapes=WALL, reflections=2) for each in (LEVEL, slope)
    )
    assert sloped_db == pytest.approx(level_db, abs=0.4)


@pytest.mark.parametrize(("width_m", "density"), [(6, 1), (40, 1), (10, 0.5)])
def test_a_belt_of_trees_takes_its_depth_by_weissbergers_slope(width_m, density):
    belt = trees((X > 30) & (30 + width_m > X), density=density)
    (found_db,) = loss_db((0, 0, 10), [(100, 0, 10)], crowns=belt)
    assert found_db - db(free(100)) == pytest.approx(foliage_db(width_m * density), abs=0.3)


def test_a_path_over_the_crowns_loses_nothing():
    (found_db,) = loss_db((0, 0, 10), [(100, 0, 10)], crowns=trees((X > 30) & (X < 60), 9.0))
    assert found_db == pytest.approx(db(free(100)), abs=0.01)


def test_a_reflection_loses_what_its_own_way_crosses():
    """A screen hides the target, and the trees stand on the second leg of the way by the wall."""
    shapes, ends = [*WALL, shapely.box(48, -40, 52, 8)], ((0, 0, 10), [(100, 0, 10)])
    bare_db, wooded_db, aside_db = (
        loss_db(*ends, crowns=crowns, shapes=shapes, reflections=1)[0]
        for crowns in (TREELESS, trees((X > 70) & (X < 80)), trees((X > 70) & (X < 80) & (Y < 2)))
    )
    assert wooded_db - bare_db == pytest.approx(foliage_db(10 * np.hypot(1, 0.4)), abs=0.7)
    assert aside_db == pytest.approx(bare_db, abs=0.01)


def test_trees_never_add_signal_with_all_effects():
    rng = np.random.default_rng(0)
    shapes = [shapely.box(x, y, x + 25, y + 25) for x in (-60, -20, 20, 60) for y in (-45, 8)]
    targets = np.column_stack([rng.uniform(-80, 100, 300), rng.uniform(-70, 60, 300), np.full(300, 1.5)])
    effects = {"shapes": shapes, "reflections": 3, "diffraction": True, "scattering": 0.4}
    wood = trees(np.sin(X / 7) * np.sin(Y / 5) > 0.6, 12.0)
    bare_db, wooded_db = (loss_db((0, 0, 10), targets, crowns=each, **effects) for each in (TREELESS, wood))
    extra_db = wooded_db[np.isfinite(bare_db)] - bare_db[np.isfinite(bare_db)]
    assert -0.01 < extra_db.min() <= np.median(extra_db) <= extra_db.max() < 25.5
    assert np.median(extra_db) > 1

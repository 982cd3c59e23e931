"""Free space, walls and the ground, against closed forms and the image method."""

import numpy as np
import pytest
import shapely

import risgeo
from risgeo import InputError
from risgeo.propagation.materials import MATERIALS, reflectances
from tests.propagation import physics
from tests.propagation.physics import db, free, images, loss_db, scene

OPEN = scene()


@pytest.mark.parametrize("hz", [3.5e9, 28e9])
def test_free_space_is_friis(hz):
    targets = np.array([[1, 0, 10], [30, 40, 1.5], [0, 0, 80], [-3000, 2000, 0]])
    expected = db(free(np.linalg.norm(targets - (0, 0, 10), axis=1), 3e8 / hz))
    np.testing.assert_allclose(loss_db(OPEN, (0, 0, 10), targets, hz), expected, atol=1e-4)


def test_a_flat_world_has_no_ground_and_every_obstacle_blocks():
    low = scene(shapely.box(10, -5, 20, 5), height_m=[0.5], base_m=[0.2])
    assert loss_db(OPEN, (0, 0), [(100, 0)], reflections=5) == pytest.approx(db(free(100)), abs=1e-4)
    assert loss_db(low, (0, 0), [(100, 0)], reflections=5).tolist() == [np.inf]


def test_concrete_loses_the_published_values():
    te, tm = reflectances(MATERIALS["concrete"].permittivity(28e9), np.cos(np.radians([0, 45, 75, 66.4])))
    np.testing.assert_allclose(db(te[:3]), [8.1, 5.8, 2.2], atol=0.05)
    assert tm[3] < 0.001  # Brewster's angle


def test_the_materials_are_those_of_the_recommendation(real_data):
    table = np.genfromtxt(
        real_data / "itu/p2040_materials.csv", None, delimiter=",", skip_header=1, encoding="ascii"
    )
    listed = {name: (*law, (low, high)) for name, low, high, *law in table.tolist()}
    assert {name: listed[name] for name in MATERIALS} == MATERIALS


def test_the_ground_adds_its_reflection_in_power():
    for run_m in (5, 26, 300):
        bounce = abs(physics.reflection(11.5 / np.hypot(run_m, 11.5))[1]) ** 2 * free(np.hypot(run_m, 11.5))
        expected = db(free(np.hypot(run_m, 8.5)) + bounce)
        assert loss_db(OPEN, (0, 0, 10), [(run_m, 0, 1.5)], reflections=1) == pytest.approx(
            expected, abs=0.01
        )


@pytest.mark.parametrize(("material", "permittivity"), [("concrete", physics.CONCRETE), ("metal", -1e9j)])
def test_one_wall_reflects_by_fresnels_law(material, permittivity):
    walls = scene(shapely.box(-500, 20, 500, 25), shapely.LineString([(1, -50), (1, 12)]))
    source, run_m = (0, 0), np.array([4.0, 8, 10])
    screened = loss_db(walls, (0, 11), np.column_stack([run_m, [11] * 3]), reflections=1, material=material)
    lengths_m = np.hypot(run_m, 18)
    expected = [abs(physics.reflection(18 / m, permittivity)[0]) ** 2 * free(m) for m in lengths_m]
    np.testing.assert_allclose(screened, db(expected), atol=0.1)
    for run_m in (10, 40, 150):
        length_m = np.hypot(run_m, 40)
        expected = free(run_m) + abs(physics.reflection(40 / length_m, permittivity)[0]) ** 2 * free(length_m)
        got = loss_db(walls[:1], source, [(run_m, 0)], reflections=1, material=material)
        assert got == pytest.approx(db(expected), abs=0.02)


@pytest.mark.parametrize("most", [1, 2, 5])
def test_a_long_canyon_agrees_with_the_image_method(most):
    sides = (shapely.LineString([(-2000, y), (2000, y)]) for y in (-8, 12))
    canyon = scene(*sides, height_m=[40, 40], base_m=[0, 0])
    targets = [(15, 3, 1.5), (80, -6, 1.5), (300, 9, 6), (-900, 0, 25)]
    expected = [images(canyon, (0, 1, 10), target, most) for target in targets]
    np.testing.assert_allclose(loss_db(canyon, (0, 1, 10), targets, reflections=most), db(expected), atol=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_random_towns_agree_with_the_image_method_at_any_height(seed):
    rng = np.random.default_rng(seed)
    town = physics.random_town(rng, 6, 40)
    (source,), targets = (
        physics.outdoors(town, rng, 1, 40, (3, 35)),
        physics.outdoors(town, rng, 25, 50, (1, 25)),
    )
    expected = db([images(town, source, target, 2) for target in targets]).clip(max=160)
    errors = np.abs(loss_db(town, source, targets, reflections=2).clip(max=160) - expected)
    assert np.median(errors) < 0.05
    assert (errors < 1).mean() >= 0.88  # the others lie within a metre of a beam's edge


def test_a_canopy_lets_paths_under_and_over_it_but_none_through():
    canopy = scene(shapely.box(10, -50, 60, 50), height_m=[5.0], base_m=[4.5])
    wall = scene(shapely.box(-30, -50, -20, 50), *canopy.geometry, height_m=[90, 5], base_m=[0, 4.5])
    for obstacles in (canopy, wall):
        under, above, beyond = loss_db(
            obstacles, (0, 0, 40), [(40, 0, 1.5), (40, 0, 8), (62, 0, 1.5)], reflections=3
        )
        assert (under, beyond) == (np.inf, np.inf)
        assert above <= db(free(np.hypot(40, 32))) + 1e-4
    assert loss_db(canopy, (0, 0, 3), [(80, 0, 1.5)]) == pytest.approx(db(free(np.hypot(80, 1.5))))


def test_a_roof_hides_the_ground_from_those_on_it():
    block = scene(shapely.box(-60, -60, 60, 60), height_m=[20])
    direct = db(free(np.hypot(50, 3)))
    assert loss_db(block, (0, 0, 25), [(50, 0, 22)], reflections=3) == pytest.approx(direct, abs=1e-4)
    assert loss_db(block, (0, 0, 25), [(50, 0, 19), (62, 0, 1.5)], reflections=3).tolist() == [np.inf] * 2


def test_a_circle_blocks_as_a_circle_and_spreads_what_it_reflects():
    tower = scene(shapely.Point(30, 0), radius_m=[10])
    behind, beside = loss_db(tower, (0, 0), [(60, 21.1), (60, 21.3)])
    assert (behind, beside) == (np.inf, pytest.approx(db(free(np.hypot(60, 21.3)))))
    turn = np.radians(np.linspace(160, 200, 200))
    arc = np.column_stack([30 + 50 * np.cos(turn), 50 * np.sin(turn)])
    both, direct = (
        10 ** (-loss_db(tower, (0, 0), arc, reflections=n, material="metal") / 10) for n in (1, 0)
    )
    spreading = 1 + 2 * 20 * 40 / (10 * (20 + 40))  # of a convex mirror, at its normal
    assert db((both - direct).mean()) == pytest.approx(db(free(60) / spreading), abs=1)


@pytest.mark.slow
def test_scatter_is_lamberts_law_summed_over_the_wall():
    wall, source = scene(shapely.box(-40, 20, 40, 30), height_m=[30]), np.array([0, 0, 10])
    x, z = np.mgrid[-39.75:40:0.5, 0.25:30:0.5].reshape(2, -1)
    patches = np.column_stack([x, np.full(len(x), 20), z])
    kept = np.array([physics.off_wall(each, np.array([0, 1])) for each in patches - source])
    fallen = 0.25 * 20 / np.linalg.norm(patches - source, axis=1) ** 3 * kept * 0.6**2
    targets = np.array([[10, 5, 1.5], [-70, -30, 1.5], [60, 10, 20]])
    lambert = [(20 - each[1]) / np.pi / np.linalg.norm(patches - each, axis=1) ** 3 for each in targets]
    with_it, without = (10 ** (-loss_db(wall, source, targets, scattering=s) / 10) for s in (0.6, 0))
    np.testing.assert_allclose(db(with_it - without), db(free(1) * (lambert @ fallen)), atol=0.7)


def test_what_scatters_is_taken_from_the_reflection():
    loss = [
        loss_db(OPEN, (0, 0, 10), [(500, 0, 1.5)], reflections=n, scattering=s)
        for n, s in ((0, 0), (1, 0), (1, 0.4))
    ]
    direct, smooth, rough = 10 ** (-np.ravel(loss) / 10)
    assert (rough - direct) / (smooth - direct) == pytest.approx(0.84, abs=0.001)


def test_clutter_takes_its_law_where_one_end_is_in_the_street():
    def taken_db(source, target):
        return (loss_db(OPEN, source, [target], clutter_db_per_m=0.06) - loss_db(OPEN, source, [target]))[0]

    expected = 25 * (1 - np.exp(-np.hypot(200, 8.5) * 0.06 / 25))
    assert (
        taken_db((0, 0, 10), (200, 0, 1.5)) == taken_db((200, 0, 1.5), (0, 0, 10)) == pytest.approx(expected)
    )
    assert taken_db((0, 0, 10), (200, 0, 6)) == 0

    walls = scene(shapely.box(-500, 50, 500, 55), shapely.LineString([(50, -50), (50, 10)]))
    bare, cluttered = (
        loss_db(walls, (0, 0), [(100, 0)], reflections=1, clutter_db_per_m=g) for g in (0, 0.06)
    )
    assert cluttered - bare == pytest.approx(25 * (1 - np.exp(-np.hypot(100, 100) * 0.06 / 25)), abs=0.01)


def test_an_end_inside_an_obstacle_has_no_path_and_no_targets_give_no_losses():
    house = scene(shapely.box(10, -5, 20, 5), height_m=[8])
    with pytest.warns(UserWarning, match="in or on an obstacle"):
        assert risgeo.path_loss(house, (15, 0, 8), [(30, 0, 2)], 28e9).tolist() == [np.inf]
    assert np.isinf(
        risgeo.path_loss(house, (0, 0, 2), [(15, 0, 2), (30, 0, 2), (0, 0, 2)], 28e9)
    ).tolist() == [1, 0, 0]
    assert risgeo.path_loss(house, (0, 0, 2), [], 28e9).shape == (0,)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frequency_hz": 28}, "in hertz"),
        ({"source": [(0, 0, 1), (1, 1, 1)]}, "one point"),
        ({"source": (0, 0)}, "heights to both"),
        ({"targets": [(0, np.nan, 1)]}, "NaN"),
        ({"targets": [(5, 0, -1)]}, "under the ground"),
        ({"obstacles": []}, "GeoDataFrame"),
        ({"obstacles": OPEN.set_crs(4326)}, "not the metre"),
        ({"settings": {"scattering": 0}}, "Did you mean propagation.scattering"),
        ({"settings": {"propagation.scattering": 2}}, "less than or equal to 1"),
    ],
)
def test_bad_arguments_are_refused_with_their_fix(change, words):
    good = {"obstacles": OPEN, "source": (0, 0, 10), "targets": [(9, 9, 1)], "frequency_hz": 28e9}
    with pytest.raises(InputError, match=words):
        risgeo.path_loss(**good | change)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"propagation.material": "brick"}, "brick from 1 to 40 GHz"), ({"radio.power_dbm": 3}, "no effect")],
)
def test_settings_that_may_mislead_are_warned_of(settings, words):
    with pytest.warns(UserWarning, match=words):
        risgeo.path_loss(OPEN, (0, 0, 10), [(9, 9, 1)], 60e9, settings)

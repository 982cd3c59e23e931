"""Directional terminals, targets on walls and roofs, and clutter that fades with height."""

import math

import numpy as np
import pytest
import shapely

import risgeo
from risgeo.geometry.obstacles import Obstacles
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.links import Links
from risgeo.propagation.paths import Paths
from risgeo.propagation.raytracer import corners, scattering
from risgeo.propagation.raytracer.screening import ScreeningTracer
from risgeo.propagation.raytracer.targets import strips_of
from risgeo.propagation.raytracer.trace import Run, trace
from risgeo.propagation.terminal import Terminal, aim_deg
from risgeo.radio.street_model import StreetModel
from risgeo.radio.traced_model import TracedModel
from risgeo.scenario.radio import Propagation, Radio
from tests.propagation.physics import (
    BARE,
    HZ,
    db,
    free,
    images,
    loss_db,
    off_wall,
    outdoors,
    random_town,
    reflection,
    scene,
)

TERMINAL = Terminal.of(20.0)
NOTHING = scene(shapely.box(900, 900, 901, 901), height_m=[1.0])


def traced(town, source, targets, effects, **named):
    ends = np.array(source, float), np.array(targets, float)
    options = Propagation(**BARE | effects)
    return trace(Obstacles.from_frame(town, flat=False), *ends, HZ, options, Antenna(), **named)


def linked(source, targets, paths=None, in_sight=True):
    users, clear = np.array(targets, float), np.full(len(targets), in_sight)
    return Links(np.array(source, float), users[:0], np.zeros(0), users, clear, clear[None][:0], paths=paths)


def pattern(off_axis_deg):
    return 10 ** (-min(12 * (off_axis_deg / 18.1) ** 2, 30) / 10)


def on_buildings(town, rng, count, outside_m):
    """Points outside the walls at any height, or over the roofs if `outside_m` is negative."""
    blocks, points = town[(town.base_m == 0) & (town.area > 0)], []
    for block in blocks.sample(2 * count, replace=True, random_state=rng).itertuples():
        spot = block.geometry.buffer(outside_m).exterior.interpolate(rng.random(), normalized=True)
        if (town.distance(spot) < 1).sum() == 1:
            z = rng.uniform(1.5, block.height_m - 1) if outside_m > 0 else block.height_m + 1.5
            points.append((spot.x, spot.y, z))
    return np.array(points[:count])


@pytest.mark.parametrize("gain_db", [10, 15, 20, 30])
def test_the_pattern_conserves_power(gain_db):
    terminal = Terminal.of(gain_db)
    assert 0.9 < terminal.mean_gain * 10 ** (gain_db / 10) < 1.01
    half_width = np.cos(np.radians([terminal.beamwidth_deg / 2]))
    assert db(terminal.gain(half_width)) == pytest.approx(3)


def test_an_antenna_without_gain_or_a_beam_has_no_pattern():
    assert Terminal.of(0.0) is Terminal.of(20.0, 360) is None


def test_a_terminal_takes_the_ground_reflection_at_its_angle_off_the_beam():
    run_m = np.array([30.0, 100.0, 400.0])
    targets = np.column_stack([run_m, 0 * run_m, 6 + 0 * run_m])
    paths = traced(NOTHING, (0, 0, 15), targets, {"reflections": 1}, terminal=TERMINAL)
    up, down = np.arctan2(9, run_m), np.arctan2(21, run_m)
    bounce = [
        abs(reflection(math.sin(b))[1]) ** 2 * pattern(math.degrees(a + b))
        for a, b in zip(up, down, strict=True)
    ]
    assert db(paths.gain) == pytest.approx(
        db(free(np.hypot(run_m, 9)) + bounce * free(np.hypot(run_m, 21))), abs=0.01
    )
    assert np.array(aim_deg(linked((0, 0, 15), targets, paths))) == pytest.approx(
        np.array([[270] * 3, np.degrees(up)]), abs=0.1
    )


def test_a_terminal_is_aimed_at_the_reflection_that_serves_it():
    town = scene(shapely.box(40, -10, 50, 10), shapely.box(0, 30, 100, 40), height_m=[50, 50])
    source, targets = (0, 0, 25), [(100, 0, 10)]
    paths = traced(town, source, targets, {"reflections": 1}, terminal=TERMINAL)
    way = np.array([100, 60, -15])
    assert db(paths.gain) == pytest.approx(
        db(free(np.linalg.norm(way)) * off_wall(way, np.array([0, 1]))), abs=0.05
    )
    links = linked(source, targets, paths)
    aim = 360 - math.degrees(math.atan2(100, 60)), math.degrees(math.atan2(15, math.hypot(100, 60)))
    assert np.ravel(aim_deg(links)) == pytest.approx(aim, abs=0.1)
    for turn_deg in (0, 90):
        share = TERMINAL.share_from(links, np.array([aim[0] + turn_deg]), np.array([aim[1]]))
        assert db(share) == pytest.approx(db(pattern(turn_deg)), abs=0.1)


def test_behind_a_roof_a_terminal_is_aimed_up_at_its_edge():
    town, targets = scene(shapely.box(-500, 40, 500, 50), height_m=[20]), [(0, 70, 10)]
    paths = traced(town, (0, 0, 25), targets, {"diffraction": True}, terminal=TERMINAL)
    assert np.ravel(aim_deg(linked((0, 0, 25), targets, paths))) == pytest.approx(
        [180, math.degrees(math.atan(0.5))], abs=0.1
    )


@pytest.fixture(scope="module")
def walls():
    rng = np.random.default_rng(1)
    town = random_town(rng)
    return town, outdoors(town, rng, 1, heights_m=(15, 15), room_m=3)[0], on_buildings(town, rng, 150, 0.3)


ALL = {"reflections": 2, "diffraction": True, "scattering": 0.4}


def test_a_terminal_collects_no_more_than_all_paths_and_keeps_their_sum(walls):
    paths = traced(*walls, ALL, terminal=TERMINAL)
    plain = traced(*walls, ALL, at_wall=np.ones(len(paths.gain), bool))
    assert plain.arrivals is None
    assert len(plain.columns()) == 5  # as traces were always stored
    assert (paths.isotropic().gain == plain.gain).all()
    assert (paths.gain <= plain.gain).all()
    assert (paths.gain >= 0.99 * TERMINAL.mean_gain * plain.gain).all()
    share = TERMINAL.share_of(linked(walls[1], walls[2], paths))
    assert share * plain.gain == pytest.approx(paths.gain, rel=0.02, abs=0)
    is_odd = np.arange(len(share)) % 2 == 1
    again = Paths(*paths[is_odd].among(is_odd).columns())
    assert (again.arrivals[is_odd] == paths.arrivals[is_odd]).all()


def test_screening_gives_a_terminal_in_sight_the_gain_of_a_full_trace(walls):
    town, source, targets = walls
    targets = targets[risgeo.line_of_sight(town, [source], targets)[0]]
    obstacles, options = Obstacles.from_frame(town, flat=False), Propagation(**BARE | ALL)
    rough = ScreeningTracer(obstacles, source[None], targets, HZ, options, TERMINAL).paths(source)
    assert (
        np.median(abs(db(rough.gain) - db(traced(town, source, targets, ALL, terminal=TERMINAL).gain))) < 0.05
    )


@pytest.mark.slow
def test_targets_on_walls_get_what_far_finer_rays_give(walls, monkeypatch):
    at_wall = np.ones(len(walls[2]), bool)
    usual_db = db(traced(*walls, ALL, at_wall=at_wall).gain)
    monkeypatch.setattr(scattering, "_RAYS", 100)
    monkeypatch.setattr(scattering, "_WIDTH_M", 0.6)
    monkeypatch.setattr(corners, "_WIDTH_M", 0.2)
    fine_db = db(traced(*walls, ALL, at_wall=at_wall).gain)
    assert (abs(usual_db - fine_db)[fine_db < 145] < 1).mean() > 0.9


def test_stacks_and_bands_of_targets_get_what_each_floor_gets_alone(walls, monkeypatch):
    town, source, on_walls = walls
    floors_m, street = (1.5, 4.5, 12, 21, 33), outdoors(town, np.random.default_rng(2), 60)
    targets = np.vstack([*(on_walls[:60] * (1, 1, 0) + (0, 0, z) for z in floors_m), street])
    at_wall = np.arange(len(targets)) < len(targets) - len(street)
    quick = traced(town, source, targets, ALL, at_wall=at_wall)

    def floor_by_floor(run):
        floor = np.searchsorted(floors_m, run.targets["z"])
        indexed = (strips_of(run.targets, np.flatnonzero(floor == n)) for n in np.unique(floor))
        return [strips._replace(lowest_m=-1e6, highest_m=1e6) for strips in indexed]

    monkeypatch.setattr(Run, "_strips", property(floor_by_floor))
    assert (quick.gain > 0).mean() > 0.5
    assert (quick.gain == traced(town, source, targets, ALL, at_wall=at_wall).gain).all()


def test_what_a_wall_sends_back_does_not_enter_it():
    town = scene(shapely.box(50, -40, 70, 40), height_m=[30])
    targets = np.array([(49.7, y, z) for y in (-30, 0, 21) for z in (1.5, 10.5, 25.5)])
    entering = traced(
        town, (0, 0, 15), targets, {"reflections": 2, "scattering": 0.4}, at_wall=np.ones(9, bool)
    )
    assert db(entering.gain) == pytest.approx(
        loss_db(NOTHING, (0, 0, 15), targets, reflections=2, scattering=0.4), abs=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("outside_m", [0.3, -0.5])
def test_walls_and_roofs_of_many_heights_follow_the_image_method(outside_m):
    rng = np.random.default_rng(3)
    town = random_town(rng, count=7, size_m=45)
    source, targets = outdoors(town, rng, 1, 45, (32, 32))[0], on_buildings(town, rng, 80, outside_m)
    targets = targets[np.isfinite(loss_db(town, source, targets, reflections=2))][:14]
    found_db = loss_db(town, source, targets, reflections=1)
    exact_db = db(np.array([images(town, source, target, 1) for target in targets]))
    assert np.isfinite(exact_db).sum() >= 10
    is_alike = np.isclose(found_db, exact_db, atol=0.5)
    assert is_alike.sum() >= 12
    for target, each_db in zip(targets[~is_alike], found_db[~is_alike], strict=True):
        # It lies at a beam's edge, and takes the mean across it.
        around = target + 0.28 * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
        around_db = db(np.array([images(town, source, point, 1) for point in around]))
        assert around_db.min() - 0.1 < each_db < around_db.max()


def test_a_target_gets_the_same_whatever_the_heights_of_the_others(walls):
    town, source, targets = walls
    low = np.flatnonzero(targets[:, 2] < 5)
    among, alone = (
        db(traced(town, source, each, ALL, terminal=TERMINAL).gain) for each in (targets, targets[low])
    )
    assert np.isclose(among[low], alone, atol=0.5).mean() >= 0.9


HEIGHTS = np.array([(200.0, 0, z) for z in (1.5, 3, 6.5, 10, 30)])
FADED = np.array([1, 1, 0.5, 0, 0])


def test_clutter_fades_with_a_terminals_height_and_plain_path_loss_keeps_its_rule():
    def clutter_db(settings=(), **named):
        given = {
            f"propagation.{key}": value
            for key, value in (BARE | {"clutter_db_per_m": 0.06} | dict(settings)).items()
        }
        return risgeo.path_loss(NOTHING, (0, 0, 10), HEIGHTS, HZ, given, **named) - db(free(length_m))

    length_m = np.linalg.norm(HEIGHTS - (0, 0, 10), axis=1)
    whole_db = 25 * (1 - np.exp(-length_m * 0.06 / 25))
    assert clutter_db() == pytest.approx(whole_db * [1, 1, 0, 0, 0], abs=1e-3)
    assert clutter_db(terminal_gain_db=20) == pytest.approx(whole_db * FADED, abs=1e-3)
    assert clutter_db({"clutter_fades": False}) == pytest.approx(whole_db, abs=1e-3)


def test_clutter_fades_on_reflected_paths_too():
    town = scene(shapely.box(90, -10, 110, 10), shapely.box(0, 30, 200, 40), height_m=[50, 50])
    bare, cluttered = (
        db(traced(town, (0, 0, 10), HEIGHTS, {"reflections": 1, "clutter_db_per_m": g}).gain)
        for g in (0, 0.06)
    )
    assert cluttered - bare == pytest.approx(
        FADED * 25 * (1 - np.exp(-math.hypot(200, 60) * 0.06 / 25)), abs=0.01
    )


def test_clutter_fades_on_the_hop_from_a_panel():
    panel, clear = np.array([[0.0, 0, 6]]), np.ones((1, 5), bool)
    links = Links(np.array([50.0, 20, 10]), panel, np.array([90.0]), HEIGHTS, clear[0], clear)
    bare, cluttered = (
        TracedModel(Radio(), propagation=Propagation(clutter_db_per_m=g)).by_panels(links)[0]
        for g in (0, 0.06)
    )
    whole_db = 25 * (1 - np.exp(-np.linalg.norm(HEIGHTS - panel, axis=1) * 0.06 / 25))
    assert db(cluttered / bare) == pytest.approx(whole_db * FADED)


@pytest.mark.parametrize(("in_sight", "best"), [(True, 0.9), (False, 0.6)])
def test_under_a_statistical_law_a_terminal_collects_its_best_path(in_sight, best):
    links, radio = linked((0, 0, 10), HEIGHTS, in_sight=in_sight), Radio(model="umi")
    aimed, plain = (StreetModel(radio, terminal=each).gains(links)[0] for each in (TERMINAL, None))
    assert aimed / plain == pytest.approx(best + (1 - best) / 100, abs=1e-3)
    assert aim_deg(links)[0] == pytest.approx(270)


def test_path_loss_takes_a_sectors_pattern():
    given, ends = {"propagation": BARE}, ((0, 0, 10), [(100, 0, 10)])
    turned = risgeo.path_loss(NOTHING, *ends, HZ, given, azimuth_deg=90 - 32.5)
    tilted = risgeo.path_loss(NOTHING, *ends, HZ, given, azimuth_deg=90, tilt_deg=32.5)
    assert [*turned, *tilted] == pytest.approx([db(free(100)) + 3] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"terminal_gain_db": "20"}, "terminal_gain_db is '20'"),
        ({"terminal_beamwidth_deg": 10}, "terminal_gain_db is None"),
        ({"terminal_gain_db": 20, "terminal_beamwidth_deg": 0}, "from 1 to 360"),
        ({"azimuth_deg": math.nan}, "azimuth_deg is nan"),
        ({"tilt_deg": 5}, "Give azimuth_deg too"),
    ],
)
def test_path_loss_refuses_antennas_that_cannot_be(named, message):
    with pytest.raises(risgeo.InputError, match=message):
        risgeo.path_loss(NOTHING, (0, 0, 10), HEIGHTS, HZ, **named)

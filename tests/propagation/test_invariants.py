"""What must hold in any town: reciprocity, sealed courtyards, and no favourite place, direction or thread."""

import numba
import numpy as np
import pytest
import shapely

import risgeo
from risgeo.support.native import one_thread
from tests.propagation.physics import loss_db, outdoors, random_town, scene

NO_SCATTER = {"reflections": 5, "diffraction": True, "clutter_db_per_m": 0.06}


@pytest.mark.slow
def test_both_directions_lose_the_same_without_scatter():
    errors = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        town = random_town(rng)
        ends = outdoors(town, rng, 7, heights_m=(1.5, 14))
        loss = np.array([loss_db(town, each, ends, **NO_SCATTER) for each in ends]).clip(max=160)
        errors += np.abs(loss - loss.T)[np.triu_indices(7, 1)].tolist()
    assert np.median(errors) < 0.05
    assert (
        np.mean(np.array(errors) < 1) > 0.85
    )  # the others lie near a beam's edge, which one end averages over


def test_a_street_corner_is_reciprocal_everywhere():
    blocks = [shapely.box(x, y, x + 200, y + 200) for x in (-210, 10) for y in (-208, 8)]
    crossing = scene(*blocks, height_m=[30, 24, 36, 27])
    for target in [(2, y, 1.5) for y in (20, 45, 80, 150)]:
        there = loss_db(crossing, (-60, -3, 10), [target], **NO_SCATTER)
        assert there == pytest.approx(loss_db(crossing, target, [(-60, -3, 10)], **NO_SCATTER), abs=1)


def sealed_block(rng):
    """Houses that share walls, overlap, or meet only at a corner, round a yard; and points in the yard."""
    turns = (np.arange(9) + rng.uniform(0, 0.8, 9)) * 2 * np.pi / 9
    unit = np.column_stack([np.cos(turns), np.sin(turns)])
    inner = unit * rng.uniform(12, 20, (9, 1))
    outer, houses = inner + unit * rng.uniform(4, 15, (9, 1)), []
    for n in range(9):
        a, b, style = inner[n - 1], inner[n], rng.integers(4)
        far = [outer[n - 1] + unit[n - 1] * rng.uniform(0, 5), outer[n]]
        shapes = [
            shapely.Polygon([a, *far, b]),
            shapely.Polygon([a, (far[0] + far[1]) / 2, b]),
            shapely.LineString([a, b]),
            shapely.Polygon([a, *far, b]).buffer(0.5, join_style="mitre"),
        ]
        houses.append(shapes[style])
    yard = shapely.Polygon(inner)
    hugging = shapely.get_coordinates(yard.buffer(-0.02).exterior.segmentize(0.7))
    anywhere = rng.uniform(-20, 20, (300, 2))
    return houses, np.vstack([hugging, anywhere[shapely.contains_xy(yard, *anywhere.T)]])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_nothing_leaks_into_a_sealed_courtyard_or_out_of_it(seed):
    rng = np.random.default_rng(seed)
    (houses, yard), turn = sealed_block(rng), rng.uniform(0, 7)
    mirrors = [shapely.box(-90, -90, 90, -80), shapely.box(70, -60, 80, 60), shapely.box(-80, 60, 0, 70)]
    shift = rng.uniform(0, 7e6, 2)
    town = scene(*houses, *mirrors).translate(*shift).to_frame("geometry")
    source = np.append(shift + 52 * np.array([np.cos(turn), np.sin(turn)]), rng.uniform(2, 40))
    inside = np.column_stack([yard + shift, rng.uniform(0.5, 30, len(yard))])
    assert np.isinf(risgeo.path_loss(town, source, inside, 3.5e9, {"propagation.material": "metal"})).all()
    assert np.isinf(risgeo.path_loss(town, (*shift, 5), [source], 3.5e9)).all()

    tall = town.assign(height_m=[*rng.uniform(41, 60, 9), 9, 20, 30])
    assert np.isinf(loss_db(tall, source, inside, reflections=8)).all()
    opened = town.drop(index=range(4))
    assert np.isfinite(risgeo.path_loss(opened, source, inside, 3.5e9)).any()


@pytest.mark.parametrize("source_m", [3, 30])
@pytest.mark.parametrize(
    ("lids", "base_m", "ring_m"),
    [
        ([(19, -21, 61, 21)], 7.5, 8),
        ([(20, -20, 40, 20), (40, -20, 60, 20)], 8, 8),
        ([(25, -15, 55, 15)], 8, 12),
    ],
)
def test_nothing_leaks_into_a_covered_room(lids, base_m, ring_m, source_m):
    ring = shapely.box(20, -20, 60, 20) - shapely.box(25, -15, 55, 15)
    shapes = [
        ring,
        shapely.box(-30, -50, 90, -30),
        shapely.box(70, -30, 80, 50),
        *(shapely.box(*each) for each in lids),
    ]
    town = scene(
        *shapes, height_m=[ring_m, 40, 40, *[9] * len(lids)], base_m=[0, 0, 0, *[base_m] * len(lids)]
    )
    room = np.random.default_rng(0).uniform([25.1, -14.9, 0.5], [54.9, 14.9, 7], (2000, 3))
    assert np.isinf(risgeo.path_loss(town, (0, 3, source_m), room, 28e9)).all()
    assert np.isinf(
        risgeo.path_loss(town, room[0], [(0, 3, source_m), (40, 0, 20), (65, 0, 1.5)], 28e9)
    ).all()


@pytest.mark.parametrize("seed", range(4))
def test_moving_and_turning_a_town_changes_nothing_beyond_sampling(seed):
    rng = np.random.default_rng(seed)
    town, turn, shift = random_town(rng, 20), rng.uniform(0, 7), np.array([385_000, 6_672_000])
    points = np.vstack([outdoors(town, rng, 1, heights_m=(6, 20)), outdoors(town, rng, 600)])
    matrix = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])

    def placed(move):
        moved = np.column_stack([move(points[:, :2]), points[:, 2]])
        return risgeo.path_loss(town.set_geometry(town.geometry.transform(move)), moved[0], moved[1:], 28e9)

    here = placed(lambda xy: xy).clip(max=150)
    np.testing.assert_allclose(placed(lambda xy: xy + shift).clip(max=150), here, atol=0.01)
    errors = np.abs(placed(lambda xy: xy @ matrix + shift).clip(max=150) - here)
    assert np.median(errors) < 0.1
    assert np.quantile(errors, 0.9) < 1.5


@pytest.mark.slow
def test_the_result_is_the_same_on_any_number_of_threads(monkeypatch):
    rng = np.random.default_rng(0)
    town = random_town(rng, 25)
    points = outdoors(town, rng, 13_000, heights_m=(1, 9), room_m=0.1)
    with one_thread():
        alone = risgeo.path_loss(town, points[0], points, 28e9)
    for count in (2, 7):
        monkeypatch.setattr(numba, "get_num_threads", lambda count=count: count)
        np.testing.assert_array_equal(risgeo.path_loss(town, points[0], points, 28e9), alone)

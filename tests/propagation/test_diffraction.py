"""Roofs and corners, against the Fresnel integrals and Keller's theory."""

import numpy as np
import pytest
import shapely

from tests.propagation.physics import WAVELENGTH_M, db, free, half_plane, loss_db, reflection, scene


def screen(x, height_m):
    return scene(shapely.LineString([(x, -5000), (x, 5000)]), height_m=[height_m])


@pytest.mark.parametrize("hz", [3.5e9, 28e9])
@pytest.mark.parametrize("v", [-2, -0.5, 0, 0.5, 1, 2.4, 10])
def test_one_roof_edge_loses_what_the_fresnel_integrals_give(v, hz):
    height_m = 20 + v / np.sqrt(2 * hz / 3e8 * (1 / 60 + 1 / 140))
    got = loss_db(screen(60, height_m), (0, 0, 20), [(200, 0, 20)], hz, diffraction=True) - db(
        free(200, 3e8 / hz)
    )
    assert got == pytest.approx(db(half_plane(v)) if v > -0.78 else 0, abs=0.25)


def test_a_wide_roof_is_two_edges_as_in_the_geometrical_theory_however_it_is_cut_up():
    a, b, c = np.hypot(100, 10), 40, np.hypot(60, 10)
    edges = [WAVELENGTH_M / (4 * np.pi**2 * np.arctan(10 / run_m) ** 2) for run_m in (100, 60)]
    expected = db(free(1) * np.prod(edges) / (a * b * c * (a + b + c)))
    whole = scene(shapely.box(100, -900, 140, 900), height_m=[20])
    cut = scene(*(shapely.box(x, -900, x + 10, 900) for x in (100, 110, 120, 130)), height_m=[20] * 4)
    for roof in (whole, cut):
        assert loss_db(roof, (0, 0, 10), [(200, 0, 10)], diffraction=True) == pytest.approx(expected, abs=0.3)


def test_nothing_goes_over_an_endless_wall_or_down_through_a_canopy():
    assert loss_db(screen(50, np.nan), (0, 0, 10), [(90, 0, 2)], diffraction=True).tolist() == [np.inf]
    canopy = scene(shapely.box(-900, -900, 900, 900), height_m=[5], base_m=[4])
    assert loss_db(canopy, (0, 0, 30), [(0, 0, 2), (9, 0, 2)], diffraction=True).tolist() == [np.inf] * 2


@pytest.mark.parametrize("v", [-0.5, -0.1, 0.1, 0.5, 1, 2.4])
def test_the_end_of_a_wall_loses_what_the_fresnel_integrals_give(v):
    y = v / np.sqrt(2 / WAVELENGTH_M * (1 / 60 + 1 / 140))
    wall = scene(shapely.LineString([(60, -5000), (60, y)]))
    got = loss_db(wall, (0, 0), [(200, 0)], diffraction=True) - db(free(200))
    assert got == pytest.approx(db(half_plane(v)), abs=0.4)


@pytest.mark.parametrize("went_deg", [215, 235, 255])
@pytest.mark.parametrize("material", ["metal", "concrete"])
def test_deep_behind_a_corner_is_kellers_wedge(went_deg, material):
    came, went, n = np.radians(20), np.radians(went_deg), 1.5
    source, target = (m * np.array([np.cos(turn), np.sin(turn)]) for m, turn in ((50, came), (30, went)))
    near, far = (
        reflection(np.sin(each))[0].real if material == "concrete" else -1
        for each in (came, n * np.pi - went)
    )
    cot = 1 / np.tan((np.pi + np.array([went - came, came - went, -went - came, went + came])) / (2 * n))
    squared = (cot @ [1, 1, near, far]) ** 2 * WAVELENGTH_M / (4 * np.pi * n) ** 2
    got = loss_db(
        scene(shapely.box(0, -5000, 5000, 0)), source, [target], diffraction=True, material=material
    )
    assert got == pytest.approx(db(free(1) * squared / (50 * 30 * 80)), abs=0.3)


def test_a_corner_is_the_same_however_its_building_is_cut_up():
    whole = scene(shapely.box(0, -60, 60, 0), height_m=[80])
    halves = [shapely.Polygon([(0, 0), corner, (60, -60)]) for corner in ((0, -60), (60, 0))]
    stacked = scene(shapely.box(0, -60, 60, 0), shapely.box(0, -20, 20, 0), height_m=[40, 80])
    losses = [
        loss_db(each, (40, 10, 10), [(-10, -30, 1.5)], diffraction=True)[0]
        for each in (whole, scene(*halves, height_m=[80, 80]), stacked)
    ]
    assert losses == pytest.approx([losses[0]] * 3, abs=0.3)
    assert losses[0] < 160


STEPS = np.linspace(-3, 3, 601)
SHADOWS = {
    "corner": (scene(shapely.box(50, -80, 90, 0), height_m=[60]), (0, -10, 10), (100, 10 + STEPS, 1.5)),
    "wall's end": (
        scene(shapely.LineString([(50, -80), (50, 0)]), height_m=[60]),
        (0, 0, 10),
        (100, STEPS, 1.5),
    ),
    "roof": (scene(shapely.box(20, -900, 50, 900), height_m=[20]), (0, 0, 30), (100, 0, 10 + STEPS)),
    "second edge": (scene(shapely.box(20, -900, 50, 900), height_m=[20]), (0, 0, 18), (100, 0, 20 + STEPS)),
}


@pytest.mark.parametrize("hz", [3.5e9, 28e9])
@pytest.mark.parametrize("name", SHADOWS)
@pytest.mark.parametrize("reflections", [0, 5])
def test_the_loss_is_continuous_across_a_shadows_edge(name, hz, reflections):
    obstacles, source, line = SHADOWS[name]
    loss = loss_db(
        obstacles,
        source,
        np.column_stack(np.broadcast_arrays(*line)),
        hz,
        diffraction=True,
        reflections=reflections,
    )
    assert loss[0] > loss[-1] + 10
    assert np.abs(np.diff(loss)).max() < 1  # in steps of a centimetre


@pytest.mark.parametrize("hz", [3.5e9, 28e9])
@pytest.mark.parametrize(
    ("shape", "radius_m", "source_y"),
    [
        *((shapely.Point(50, radius_m), radius_m, 0) for radius_m in (1, 3, 10)),
        *((shapely.box(50, 0, 70, 50), None, y) for y in (-0.3, -0.01, 0, 0.002, 0.01, 0.3)),
    ],
)
def test_no_step_lies_behind_a_round_tower_or_a_wall_that_is_seen_end_on(shape, radius_m, source_y, hz):
    targets = np.column_stack([np.full(101, 100), np.linspace(-1, 1, 101)])
    loss = loss_db(scene(shape, radius_m=[radius_m]), (0, source_y), targets, hz, diffraction=True)
    assert np.abs(np.diff(loss)).max() < 4  # in steps of 2 cm
    assert loss[-1] > loss[0] + 2

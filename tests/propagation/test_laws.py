import numpy as np
import pytest

from risgeo.coverage.panels import panel_gain, quantisation_efficiency
from risgeo.propagation.tr38901 import sector_loss_db, urban_loss_db
from risgeo.radio.apertures import quantised

WAVELENGTH_M = 3e8 / 28e9


def decibels(ratio):
    return 10 * np.log10(ratio)


def area_m2(side):
    return (side * WAVELENGTH_M / 2) ** 2


@pytest.mark.parametrize(
    ("model", "station_m", "in_sight", "expected_db"),
    [  # from the test suite of ns-3
        ("umi", 10, True, [69.8591, 88.4122, 119.3114, 147.2696]),
        ("umi", 10, False, [76.7563, 107.9432, 143.1886, 167.8617]),
        ("uma", 25, True, [72.9380, 86.2362, 109.7252, 137.6794]),
        ("uma", 25, False, [82.5131, 106.1356, 144.7641, 172.0753]),
    ],
)
def test_urban_losses_match_ns3(model, station_m, in_sight, expected_db):
    loss_db = urban_loss_db(model, np.array([10, 100, 1000, 5000]), station_m, 1.5, 5e9, in_sight)
    np.testing.assert_allclose(loss_db, expected_db, atol=1e-4)


@pytest.mark.parametrize(("side", "loss_db"), [(16, 138.64), (32, 126.60), (64, 114.56)])
def test_a_lossless_panel_at_broadside(side, loss_db):
    assert -decibels(panel_gain(area_m2(side), 100, 50, 1, WAVELENGTH_M)) == pytest.approx(loss_db, abs=0.005)


def test_the_blocked_path_round_that_corner_beats_a_32_by_32_panel():
    assert urban_loss_db("umi", np.hypot(100, 50), 10, 1.5, 28e9, False) == pytest.approx(125.6, abs=0.05)


@pytest.mark.parametrize(("in_deg", "out_deg"), [(0, 0), (20, -50), (58, 35)])
def test_the_aperture_law_is_the_sum_over_elements_in_the_far_field(in_deg, out_deg):
    """Each element catches power over its projected area, and radiates it with that aperture's gain."""
    across, up = np.mgrid[-15.5:16, -15.5:16].reshape(2, -1) * WAVELENGTH_M / 2
    elements = np.column_stack([across, np.zeros_like(up), up])

    def hop(distance_m, angle_deg):
        end = distance_m * np.array([np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg)), 0])
        length_m = np.linalg.norm(end - elements, axis=1)
        gain = 4 * np.pi * area_m2(1) / WAVELENGTH_M**2 * end[1] / length_m
        return (
            gain**0.5 * WAVELENGTH_M / (4 * np.pi * length_m) * np.exp(2j * np.pi * length_m / WAVELENGTH_M)
        )

    summed = np.abs(hop(80, in_deg) * hop(40, out_deg)).sum() ** 2
    projection = np.cos(np.radians([in_deg, out_deg])).prod()
    assert panel_gain(area_m2(32), 80, 40, projection, WAVELENGTH_M) == pytest.approx(summed, rel=1e-4)


def test_near_a_large_panel_the_gain_is_that_of_free_space():
    free_space_db = 20 * np.log10(4 * np.pi * 25 / WAVELENGTH_M)
    assert -decibels(panel_gain(area_m2(256), 20, 5, 1, WAVELENGTH_M)) == pytest.approx(free_space_db)


@pytest.mark.parametrize(("bits", "loss_db"), [(1, 3.92), (2, 0.91), (3, 0.22)])
def test_quantising_many_phases(bits, loss_db):
    phases = np.exp(2j * np.pi * (np.arange(4000)[None] + 0.3) / 4000)
    rounded = quantised(phases, bits)
    np.testing.assert_allclose(rounded ** (2**bits), 1)
    assert -decibels(abs(np.mean(rounded / phases)) ** 2) == pytest.approx(loss_db, abs=0.005)
    assert -decibels(quantisation_efficiency(bits)) == pytest.approx(loss_db, abs=0.005)


def test_a_sector_is_3_db_down_at_half_its_width_and_30_behind():
    np.testing.assert_allclose(sector_loss_db(np.array([0, 32.5, 327.5, 180]), 65), [0, 3, 3, 30])

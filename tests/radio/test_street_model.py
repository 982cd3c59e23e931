from dataclasses import replace

import numpy as np
import pytest

from risgeo import ImperfectCsi, Links, beamform
from risgeo.radio.apertures import planar_steering
from risgeo.radio.beamforming.duality import Duality
from risgeo.radio.channel import sum_rate_bps_hz
from risgeo.radio.street_model import StreetModel
from risgeo.scenario.radio import Radio

CORNER = Links(
    station=np.array([0.0, 0.0, 10.0]),
    panels=np.array([[60.0, 0.0, 7.0], [0.0, -40.0, 4.0]]),
    azimuth_deg=np.array([315.0, 45.0]),
    users=np.array([[60, 90, 1.5], [55, 140, 1.5], [120, -40, 1.5], [150, -45, 1.5], [30, 1, 1.5]]),
    direct_clear=np.array([0, 0, 0, 0, 1], bool),
    access_clear=np.array([[1, 1, 0, 0, 1], [0, 0, 1, 1, 0]], bool),
)


def test_planar_steering_is_the_path_difference_to_a_far_point():
    far, turn = np.array([3e6, -5e6, 2e6]), np.radians(130)
    row, column = np.mgrid[:3, :5].reshape(2, -1) * 0.4
    elements = np.column_stack([column * np.cos(turn), -column * np.sin(turn), row])
    shorter = np.linalg.norm(far) - np.linalg.norm(far - elements, axis=1)
    response = planar_steering((3, 5), 0.4, np.array([130.0]), far[None])[0]
    np.testing.assert_allclose(response, np.exp(2j * np.pi * shorter), atol=1e-5)


def test_a_panel_works_only_with_both_ends_in_its_field_of_view():
    def works(azimuth_deg):
        links = replace(CORNER, azimuth_deg=np.array([azimuth_deg, 45.0]))
        return bool(StreetModel(Radio()).gains(links)[1][0, 0])

    assert [works(deg) for deg in (135, 295, 305, 325, 335)] == [False, False, True, True, False]


def test_shadowing_has_the_standards_spread_about_the_median_gain():
    model, rng = StreetModel(Radio(model="umi", n_elements=4)), np.random.default_rng(0)
    gains_db = 10 * np.log10([model.draw(CORNER, rng).statistics.direct_gain for _ in range(3000)])
    np.testing.assert_allclose(gains_db.std(axis=0)[[0, 4]], [7.82, 4], rtol=0.04)
    np.testing.assert_allclose(gains_db.mean(axis=0), 10 * np.log10(model.path_gains(CORNER)[0]), atol=0.4)


def test_focusing_on_one_user_gives_nearly_what_free_phases_do():
    radio = Radio(n_elements=256, element_pitch=1, frequency_hz=7e9, power_dbm=20)
    model, rng, focused, free = StreetModel(radio), np.random.default_rng(0), [], []
    for _ in range(40):
        channel = model.draw(CORNER, rng)
        precoder, phases = Duality().factored(channel, radio.power_w, radio.noise_w)
        rows = channel.direct + np.einsum("jn,jknm->km", phases, channel.cascade)
        np.testing.assert_allclose(channel.rows(phases), rows, atol=1e-15)
        focused.append(sum_rate_bps_hz(rows, precoder, radio.noise_w))
        free.append(beamform(channel.direct, channel.cascade, radio.power_w, radio.noise_w).sum_rate_bps_hz)
    assert np.mean(focused) > 0.98 * np.mean(free)


def test_pilots_learn_a_cascade_of_rank_one():
    radio, rng = Radio(n_elements=64, frequency_hz=3e9), np.random.default_rng(0)
    channel = StreetModel(radio).draw(CORNER, rng)
    _, cascade = ImperfectCsi("cascade", -20)(channel, radio.power_w, 1e-20, rng)
    assert np.linalg.norm(cascade - channel.cascade) == pytest.approx(0, abs=0.01 * np.linalg.norm(cascade))

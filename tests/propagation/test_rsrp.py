import numpy as np
import pytest

from risgeo.propagation import rsrp
from risgeo.scenario.radio import Radio


@pytest.mark.parametrize(
    ("frequency_hz", "bandwidth_hz", "spacing_hz", "count"),
    [
        (28e9, 100e6, None, 792),
        (28e9, 400e6, None, 3168),
        (28e9, 100e6, 60e3, 1584),
        (3.5e9, 100e6, None, 3276),
        (3.5e9, 100e6, 60e3, 1620),
        (1.8e9, 20e6, None, 1272),
        (28e9, 240e6, None, 1900),  # in no table, so 95% of the width
        (28e9, 1e3, None, 1),
    ],
)
def test_a_channel_has_the_subcarriers_of_its_width(frequency_hz, bandwidth_hz, spacing_hz, count):
    radio = Radio(frequency_hz=frequency_hz, bandwidth_hz=bandwidth_hz, subcarrier_hz=spacing_hz)
    assert rsrp.n_subcarriers(radio) == count


def test_rsrp_is_the_eirp_of_a_subcarrier_less_the_broadcast_beams_shortfall_and_the_path_loss():
    assert rsrp.reference_dbm(Radio()) == pytest.approx(27, abs=0.06)
    radio = Radio(broadcast_loss_db=7, noise_figure_db=5)
    snr = 10 ** ((radio.eirp_dbm - 120 - radio.noise_floor_dbm) / 10)
    by_hand = 36 + 10 * np.log10(16) + 8 - 10 * np.log10(792) - 7 - 120
    assert rsrp.rsrp_dbm(np.array([snr, 0]), radio) == pytest.approx([by_hand, -np.inf])
    assert rsrp.snr_at_rsrp(by_hand, radio) == pytest.approx(snr)

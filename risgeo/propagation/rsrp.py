"""SS-RSRP: the received power of one subcarrier of a station's broadcast beam."""

import math

import numpy as np

from risgeo.scenario.radio import Radio
from risgeo.support.arrays import Floats

_FR2_HZ = 24e9
_USUAL_SPACING_HZ = ((_FR2_HZ, 120e3), (2.4e9, 30e3), (0.0, 15e3))  # from a frequency up
_OCCUPIED = 0.95  # of a channel that the tables do not list
_PER_BLOCK = 12  # subcarriers
# Resource blocks by the spacing in kHz and the channel's width in MHz: table 5.3.2-1 of TS 38.101-1 and -2.
_FR1_BLOCKS: dict[float, dict[float, int]] = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133}
    | {60: 162, 70: 189, 80: 217, 90: 245, 100: 273},
    60: {10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 40: 51, 50: 65, 60: 79, 70: 93, 80: 107, 90: 121, 100: 135},
}
_FR2_BLOCKS: dict[float, dict[float, int]] = {
    60: {50: 66, 100: 132, 200: 264},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}


def n_subcarriers(radio: Radio) -> int:
    """Return the channel's subcarriers: by NR's tables, or else as many as fill 95% of its width."""
    usual_hz = next(spacing_hz for from_hz, spacing_hz in _USUAL_SPACING_HZ if radio.frequency_hz >= from_hz)
    spacing_hz = radio.subcarrier_hz or usual_hz
    table = _FR2_BLOCKS if radio.frequency_hz >= _FR2_HZ else _FR1_BLOCKS
    if blocks := table.get(spacing_hz / 1e3, {}).get(radio.bandwidth_hz / 1e6):
        return blocks * _PER_BLOCK
    return max(round(_OCCUPIED * radio.bandwidth_hz / spacing_hz), 1)


def subcarrier_share_db(radio: Radio) -> float:
    """Return by how much one subcarrier's power is under that of the whole channel."""
    return 10 * math.log10(n_subcarriers(radio))


def reference_dbm(radio: Radio) -> float:
    """Return the EIRP of one subcarrier of the broadcast beam. RSRP is this, less the path loss."""
    return radio.eirp_dbm - subcarrier_share_db(radio) - radio.broadcast_loss_db


def rsrp_at_0_db(radio: Radio) -> float:
    """Return the RSRP in dBm where the downlink's SNR, without interference, is 0 dB."""
    return radio.noise_floor_dbm + reference_dbm(radio) - radio.eirp_dbm


def rsrp_dbm(snr: Floats, radio: Radio) -> Floats:
    """Return the RSRP that goes with a downlink SNR, which is a ratio without interference. 0 gives -inf."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(snr) + rsrp_at_0_db(radio)


def snr_at_rsrp(least_dbm: float, radio: Radio) -> float:
    """Return the downlink SNR, as a ratio without interference, at which the RSRP is `least_dbm`."""
    return 10 ** ((least_dbm - rsrp_at_0_db(radio)) / 10)

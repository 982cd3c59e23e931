"""A repeater's link budget. It amplifies what it receives, its own noise included."""

from dataclasses import dataclass

import numpy as np

from risgeo.support.arrays import Floats

_THERMAL_W_HZ = 10 ** (-174 / 10 - 3)


@dataclass(frozen=True)
class Repeater:
    """The gains, output limit and noise of an amplify-and-forward repeater."""

    gain_db: float  # with both antennas
    antenna_gain_db: float  # of each
    max_eirp_dbm: float
    noise_figure_db: float
    size_m: float

    def eirp_w(self, received_w: Floats, bandwidth_hz: float) -> tuple[Floats, Floats]:
        """Return the EIRP of the signal and of the noise. An isotropic antenna would get `received_w`.

        At its output limit, the SNR from end to end is s1 s2 / (s1 + s2 + 1), from those of the two hops.
        """
        noise_w = _THERMAL_W_HZ * bandwidth_hz * 10 ** ((self.noise_figure_db - self.antenna_gain_db) / 10)
        gain = np.minimum(
            10 ** (self.gain_db / 10), 10 ** (self.max_eirp_dbm / 10 - 3) / (received_w + noise_w)
        )
        return gain * received_w, gain * noise_w

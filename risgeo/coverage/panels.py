"""A panel's link budget. Array arguments broadcast against each other."""

import numpy as np

from risgeo.support.arrays import Floats


def panel_gain(
    area_m2: float, feed_m: Floats, access_m: Floats, projection: Floats, wavelength_m: float
) -> Floats:
    """Return the power gain of the path station -> lossless panel -> user, between isotropic ends.

    It is the aperture law, where `projection` is cos(in) * cos(out), capped at what an endless mirror
    gives: free space over the whole way.
    """
    aperture = (area_m2 / (4 * np.pi * feed_m * access_m)) ** 2 * projection
    return np.minimum(aperture, (wavelength_m / (4 * np.pi * (feed_m + access_m))) ** 2)


def quantisation_efficiency(phase_bits: int) -> float:
    """Return the share of a beam's power that is left after phase quantisation. 0 bits means none."""
    return float(np.sinc(0.5**phase_bits) ** 2) if phase_bits else 1.0

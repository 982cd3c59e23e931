"""Reflection off walls and the ground: Fresnel's equations for a thick slab, with ITU-R P.2040's values."""

from typing import NamedTuple

import numpy as np

from risgeo.support.arrays import Floats


class Material(NamedTuple):
    """Relative permittivity a f^b and conductivity c f^d in S/m, for f in GHz within `range_ghz`."""

    a: float
    b: float
    c: float
    d: float
    range_ghz: tuple[float, float]

    def permittivity(self, frequency_hz: float) -> complex:
        """Return the complex relative permittivity."""
        ghz = frequency_hz / 1e9
        return complex(self.a * ghz**self.b, -17.98 * self.c * ghz**self.d / ghz)


MATERIALS = {
    "concrete": Material(5.24, 0, 0.0462, 0.7822, (1, 100)),
    "brick": Material(3.91, 0, 0.0238, 0.16, (1, 40)),
    "plasterboard": Material(2.73, 0, 0.0085, 0.9395, (1, 100)),
    "wood": Material(1.99, 0, 0.0047, 1.0718, (0.001, 100)),
    "glass": Material(6.31, 0, 0.0036, 1.3394, (0.1, 100)),
    "marble": Material(7.074, 0, 0.0055, 0.9262, (1, 60)),
    "metal": Material(1, 0, 1e7, 0, (1, 100)),
}


def reflectances(permittivity: complex, cosine: Floats) -> tuple[Floats, Floats]:
    """Return the TE and TM power reflection coefficients, by the cosine of the angle of incidence."""
    root = np.sqrt(permittivity - 1 + cosine**2)
    te, tm = (np.abs((each - root) / (each + root)) ** 2 for each in (cosine, permittivity * cosine))
    return te, tm


def wall_reflectance(permittivity: complex, plan_cosine: Floats, rise: float) -> Floats:
    """Return the power reflection coefficient of a vertical wall, for a vertically polarised wave.

    `rise` is the sine of its elevation. A level wave is all TE; one that slopes straight at the wall, all TM.
    """
    cosine = plan_cosine * np.sqrt(1 - rise**2)
    te, tm = reflectances(permittivity, cosine)
    share_te = (1 - plan_cosine**2) / (1 - cosine**2) if rise else 1.0
    return share_te * te + (1 - share_te) * tm

"""Look-up tables for the ray tracer's kernels: reflection, clutter, foliage and the antenna pattern."""

from typing import NamedTuple

import numpy as np

from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.clutter import MOST_CLUTTER_DB, clutter_loss_db
from risgeo.propagation.foliage import MOST_FOLIAGE_DB, foliage_db_per_m, foliage_loss_db
from risgeo.propagation.materials import MATERIALS, reflectances, wall_reflectance
from risgeo.scenario.radio import LIGHT_M_S, Propagation
from risgeo.support.arrays import Floats
from risgeo.support.native import inline

_STEPS = 1024
_SLOPING = 0.4  # the sine of the elevation at which a wall's reflectance is exact, besides 0
_CLUTTER_DEPTHS = 8.0  # the clutter and foliage tables end at this many saturation depths


class Physics(NamedTuple):
    """The tables of one frequency and antenna. Those of one axis run from 0 to 1, for `interpolate`."""

    wavelength_m: float
    wall: Floats  # by the cosine from the normal in plan: the power that a level wave keeps
    steep: Floats  # the same axis: a sloping wave keeps exp(-steep * sine^2) of that
    face: Floats  # the same axis: the share of the field, for a corner's faces
    ground: Floats  # by the sine of the elevation
    specular: float  # the share of reflected power that is not scattered
    clutter: Floats  # a gain, by the distance times `clutter_per_m`
    clutter_per_m: float
    foliage: Floats  # the same, by the depth in crowns times `foliage_per_m`
    foliage_per_m: float
    pattern: Floats  # the antenna's `table`
    facing: float  # the direction of its first row


def physics_of(frequency_hz: float, options: Propagation, antenna: Antenna) -> Physics:
    """Tabulate the reflection coefficients and the losses for one frequency and antenna."""
    permittivity = MATERIALS[options.material].permittivity(frequency_hz)
    steps = np.linspace(0, 1, _STEPS + 1)
    level, sloping = (wall_reflectance(permittivity, steps, rise) for rise in (0, _SLOPING))
    specular, depth_db = 1 - options.scattering**2, _CLUTTER_DEPTHS * MOST_CLUTTER_DB
    deepest_m = _CLUTTER_DEPTHS * MOST_FOLIAGE_DB / foliage_db_per_m(frequency_hz)
    return Physics(
        wavelength_m=LIGHT_M_S / frequency_hz,
        wall=level,
        steep=np.log(level / sloping) / _SLOPING**2,
        face=np.sqrt(level),
        ground=specular * reflectances(permittivity, steps)[1],
        specular=specular,
        clutter=10 ** (-clutter_loss_db(steps, depth_db) / 10),
        clutter_per_m=options.clutter_db_per_m / depth_db,
        foliage=10 ** (-foliage_loss_db(steps * deepest_m, frequency_hz) / 10),
        foliage_per_m=1 / deepest_m,
        pattern=antenna.table,
        facing=np.pi / 2 - np.radians(antenna.azimuth_deg),
    )


@inline
def interpolate(table: Floats, share: float) -> float:
    """Interpolate a table linearly at `share`, from 0 to 1. Past 1 it keeps its last value."""
    place = min(share, 1 - 1e-9) * _STEPS
    n = np.uint64(place)
    return table[n] + (place - n) * (table[n + np.uint64(1)] - table[n])


@inline
def pattern_row(physics: Physics, launch: float) -> int:
    """Return the row of the antenna's table for a launch angle."""
    n_rows = len(physics.pattern)
    return int((physics.facing - launch) / (2 * np.pi) % 1 * n_rows + 0.5) % n_rows


@inline
def pattern_at(physics: Physics, row: int, rise: float) -> float:
    """Return the antenna's power gain in a row of its table, by the sine of the elevation."""
    return physics.pattern[np.uint64(row), np.uint64((rise + 1) * 0.4999999 * physics.pattern.shape[1])]

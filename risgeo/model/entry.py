"""Building entry loss by 3GPP TR 38.901, section 7.4.3.1: an outer wall, and a depth indoors."""

import math
from typing import NamedTuple

from risgeo.support.arrays import Floats

INDOOR_DB_PER_M = 0.5
_OBLIQUE_DB = 5.0  # the standard's allowance for waves that do not meet the wall squarely


class OuterWall(NamedTuple):
    """A wall of glass and concrete. The glass loses `glass_db + glass_db_per_ghz * f`, with f in GHz."""

    glass_share: float
    glass_db: float
    glass_db_per_ghz: float
    spread_db: float  # the standard deviation of the entry loss

    def loss_db(self, frequency_hz: float) -> float:
        """Return the median loss through the wall alone."""
        ghz = frequency_hz / 1e9
        glass = 10 ** (-(self.glass_db + self.glass_db_per_ghz * ghz) / 10)
        concrete = 10 ** (-(5 + 4 * ghz) / 10)
        return _OBLIQUE_DB - 10 * math.log10(self.glass_share * glass + (1 - self.glass_share) * concrete)

    def entry_loss_db(self, frequency_hz: float, depth_m: Floats) -> Floats:
        """Return the median loss from just outside the wall to points this far behind it."""
        return self.loss_db(frequency_hz) + INDOOR_DB_PER_M * depth_m


WALLS = {"low_loss": OuterWall(0.3, 2.0, 0.2, 4.4), "high_loss": OuterWall(0.7, 25.4, 0.11, 6.5)}
"""Plain glass in a concrete wall, and a facade that is mostly coated glass."""

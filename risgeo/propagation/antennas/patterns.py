"""A station's antenna: a pattern in two planes, turned and tilted. Losses are in dB under the peak."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from risgeo.support.arrays import Floats

_FLOOR_DB = 30.0
_VERTICAL_DEG = 65.0
_TABLE = 720, 512


class Pattern(Protocol):
    """An antenna's radiation pattern."""

    def loss_db(self, right_deg: Floats, up_deg: Floats) -> Floats:
        """Return the loss at an azimuth (±180°) and an elevation (±90°) in the antenna's own frame."""


@dataclass(frozen=True)
class SectorPattern:
    """The sector antenna element of 3GPP TR 38.901, table 7.3-1."""

    beamwidth_deg: float = 65.0

    def loss_db(self, right_deg: Floats, up_deg: Floats) -> Floats:
        return np.minimum(
            12 * ((right_deg / self.beamwidth_deg) ** 2 + (up_deg / _VERTICAL_DEG) ** 2), _FLOOR_DB
        )


@dataclass(frozen=True)
class Measured:
    """A pattern of two cuts, by degree. Horizontal angles grow clockwise, and vertical ones downward."""

    gain_dbi: float
    horizontal_db: tuple[float, ...]
    vertical_db: tuple[float, ...]

    def loss_db(self, right_deg: Floats, up_deg: Floats) -> Floats:
        """Add the horizontal cut and the front half of the vertical one, down to the deepest of either.

        Both cuts pass the antenna's back. Adding the vertical one's back half would count that loss twice.
        """
        degrees, floor_db = np.arange(360), max(*self.horizontal_db, *self.vertical_db)
        level_db = np.interp(right_deg, degrees, self.horizontal_db, period=360) - min(self.horizontal_db)
        return np.minimum(level_db + np.interp(-up_deg, degrees, self.vertical_db, period=360), floor_db)


@dataclass(frozen=True)
class Antenna:
    """A pattern with its azimuth and downtilt. Without a pattern, the antenna is isotropic."""

    pattern: Pattern | None = None
    azimuth_deg: float = 0.0  # clockwise from the y axis
    tilt_deg: float = 0.0  # downward, and mechanical: the back rises

    def gain_db(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """Return the gain relative to the peak, so 0 or less. The two angles broadcast."""
        if self.pattern is None:
            return np.zeros(np.broadcast_shapes(np.shape(azimuth_deg), np.shape(elevation_deg)))
        turn = np.radians(azimuth_deg - self.azimuth_deg)
        up = np.radians(elevation_deg)
        tilt = np.radians(self.tilt_deg)
        ahead, right, above = np.cos(up) * np.cos(turn), np.cos(up) * np.sin(turn), np.sin(up)
        ahead, above = (
            ahead * np.cos(tilt) - above * np.sin(tilt),
            ahead * np.sin(tilt) + above * np.cos(tilt),
        )
        return -self.pattern.loss_db(
            np.degrees(np.arctan2(right, ahead)), np.degrees(np.arcsin(above.clip(-1, 1)))
        )

    @property
    def table(self) -> Floats:
        """Return power gains, (azimuth clockwise from boresight, sine of the elevation), in even steps."""
        return np.ones((1, 1)) if self.pattern is None else _table(Antenna(self.pattern, 0.0, self.tilt_deg))


@lru_cache(maxsize=8)
def _table(antenna: Antenna) -> Floats:
    n_rows, n_columns = _TABLE
    elevation_deg = np.degrees(np.arcsin((np.arange(n_columns) + 0.5) * 2 / n_columns - 1))
    return 10 ** (antenna.gain_db(np.arange(n_rows)[:, None] * 360 / n_rows, elevation_deg) / 10)

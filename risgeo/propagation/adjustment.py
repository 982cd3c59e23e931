"""The corrections that a calibration makes to the links of K users."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from risgeo.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Adjustment:
    """Corrections in dB to the direct paths and the paths over panels, and their shadowing."""

    direct_db: Floats  # (K,): added to the direct path
    spread_db: Floats  # (K,): the standard deviation of its shadowing
    panel_db: Floats  # (2, n): lengths of the hop from a panel, and what is added to the path
    panel_spread_db: float

    def __getitem__(self, index: Ints | Bools) -> Self:
        return replace(self, direct_db=self.direct_db[index], spread_db=self.spread_db[index])

    def direct(self, gain: Floats) -> Floats:
        """Apply the correction to the (K,) power gains of the direct paths."""
        return gain * 10 ** (self.direct_db / 10)

    def by_panels(self, gain: Floats, access_m: Floats) -> Floats:
        """Apply the correction to (J, K) power gains over panels, by the length of the hop to the user."""
        return gain * np.interp(access_m, self.panel_db[0], 10 ** (self.panel_db[1] / 10))

"""The result of ray tracing: the total gain from a station to each of n targets, and the strongest paths."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from risgeo.propagation.kinds import NONE
from risgeo.support.arrays import Bools, Floats, Ints, Records

N_PATHS = 4
N_ARRIVALS = 8
_LEAST_GAIN = 1e-37  # about the least that a float32 holds

ARRIVAL_FIELDS = np.dtype(
    [("isotropic", "f4"), *((name, "f2", N_ARRIVALS) for name in ("share", "azimuth", "rise"))]
)
"""The gain without a terminal's pattern, and the directions that most of it comes from, the aim first."""


@dataclass(frozen=True)
class Paths:
    """The total gain at each target, and its strongest paths: (n, N_PATHS), the strongest first.

    Gains include the antennas' patterns, but not their peaks. Floats are short: a network keeps them all.
    """

    gain: NDArray[np.float32]  # (n,): of all paths, summed in power
    share: NDArray[np.float16]  # of that gain, in each path that is kept
    azimuth: NDArray[np.float16]  # at the station, in radians clockwise from the y axis
    rise: NDArray[np.float16]  # at the station: the sine of the elevation
    kind: NDArray[np.uint8]  # (n,): of the strongest
    arrivals: Records | None = None  # (n,): only for directional terminals

    @classmethod
    def none(cls, count: int) -> Self:
        """Return `count` targets that no path reaches."""
        share, azimuth, rise = np.zeros((3, count, N_PATHS), np.float16)
        return cls(np.zeros(count, np.float32), share, azimuth, rise, np.full(count, NONE, np.uint8))

    @classmethod
    def strongest(cls, total: Floats, gain: Floats, azimuth: Floats, rise: Floats, kind: Ints) -> Self:
        """Keep the strongest of (n, n_found) paths, which may come in any order."""
        total = np.where(total > _LEAST_GAIN, total, 0)
        order = np.argsort(-gain, axis=1, kind="stable")[:, :N_PATHS]
        share = gain / np.where(total > 0, total, np.inf)[:, None]
        kept = (np.take_along_axis(each, order, 1).astype(np.float16) for each in (share, azimuth, rise))
        first = np.where(total > 0, np.take_along_axis(kind, order[:, :1], 1)[:, 0], NONE)
        return cls(total.astype(np.float32), next(kept), next(kept), next(kept), first.astype(np.uint8))

    def __getitem__(self, index: Ints | Bools) -> Self:
        return type(self)(*(column[index] for column in self.columns()))

    def among(self, places: Bools) -> Self:
        """Spread these rows over the true entries of `places`, with no path at the others."""
        spread = self.none(len(places))
        if self.arrivals is not None:
            spread = replace(spread, arrivals=np.zeros(len(places), ARRIVAL_FIELDS))
        for whole, column in zip(spread.columns(), self.columns(), strict=True):
            whole[places] = column
        return spread

    def columns(self) -> tuple[NDArray[Any], ...]:
        always = self.gain, self.share, self.azimuth, self.rise, self.kind
        return always if self.arrivals is None else (*always, self.arrivals)

    def isotropic(self) -> Self:
        """Return the paths as they are received without a terminal's pattern."""
        return (
            self if self.arrivals is None else replace(self, gain=self.arrivals["isotropic"], arrivals=None)
        )

    def without_directions(self) -> Self:
        """Return a copy with zeros for the paths' departures, which then take no room in a file."""
        return replace(self.none(len(self.gain)), gain=self.gain, kind=self.kind, arrivals=self.arrivals)


def unit_vectors(azimuth: Floats, rise: Floats) -> Floats:
    """Return (..., 3) unit vectors, from azimuths in radians and sines of the elevation."""
    rise = rise.clip(-1, 1)
    level = np.sqrt(1 - rise**2)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), rise], axis=-1)

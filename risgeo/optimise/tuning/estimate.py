"""A quick estimate of a placement's worth: the demand-weighted log2(1 + SNR) of a lone user."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from risgeo.coverage.signal import Signal
from risgeo.model.nodes import Nodes
from risgeo.radio.simulation.drops import spread_points
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import chunks

_POINTS = 1024


@dataclass(frozen=True)
class LinkBudget:
    """The SNRs at a sample of equally likely receivers. Paths add in power."""

    fixed: NDArray[np.float32]  # (n_points,): from the station and the existing panels
    by_site: NDArray[np.float32]  # (n_sites, n_points)

    @classmethod
    def sample(cls, signal: Signal, existing: Nodes, sites: Nodes, rng: np.random.Generator) -> Self:
        points = spread_points(signal.receivers, _POINTS, rng)
        direct, by_existing = signal.snr(existing, points)
        by_site = np.empty((len(sites), _POINTS), np.float32)
        for chunk in chunks(len(sites), 1024):
            by_site[chunk] = signal.snr(sites[chunk], points)[1]
        return cls((direct + by_existing.sum(axis=0)).astype(np.float32), by_site)

    def of(self, placement: Sequence[int] | Ints) -> float:
        return float(self.with_each(placement[:-1], np.asarray(placement[-1:]))[0])

    def with_each(self, others: Sequence[int] | Ints, sites: Ints) -> Floats:
        """Return the estimate for `others` together with each one of `sites`."""
        snr = self.by_site[sites] + (1 + self.fixed + self.by_site[list(others)].sum(axis=0))
        return np.log2(snr).mean(axis=1, dtype=float)

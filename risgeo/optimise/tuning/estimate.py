"""A quick estimate of a placement's worth: the demand-weighted log2(1 + SNR) of a lone user."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from risgeo.model.nodes import Nodes
from risgeo.radio.simulation.drops import spread_points
from risgeo.radio.simulation.simulator import Simulator
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import chunks

_POINTS = 1024


@dataclass(frozen=True)
class LinkBudget:
    """The SNRs at a sample of equally likely receivers. Paths add in power."""

    fixed: NDArray[np.float32]  # (n_points,): from the best station and the existing panels
    by_site: NDArray[np.float32]  # (n_sites, n_points)

    @classmethod
    def sample(cls, simulator: Simulator, existing: Nodes, sites: Nodes, rng: np.random.Generator) -> Self:
        """Return the budget of `sites`. A device adds only to its station's users and the unserved."""
        best, points = simulator.best, spread_points(simulator.demand, _POINTS, rng)
        fixed, by_site = best.snr[points], np.zeros((len(sites), _POINTS), np.float32)
        for number, rule in enumerate(simulator.rules):
            columns = np.flatnonzero((best.station[points] == number) | ~best.serves[points])
            found, here = rule.signal.among(points[columns])
            columns, own = columns[found], np.flatnonzero(sites.station == number)
            fixed[columns] += rule.signal.snr(existing[existing.station == number], here)[1].sum(axis=0)
            for chunk in chunks(len(own), 1024):
                by_site[np.ix_(own[chunk], columns)] = rule.signal.snr(sites[own[chunk]], here)[1]
        return cls(fixed.astype(np.float32), by_site)

    def of(self, placement: Sequence[int] | Ints) -> float:
        return float(self.with_each(placement[:-1], np.asarray(placement[-1:]))[0])

    def with_each(self, others: Sequence[int] | Ints, sites: Ints) -> Floats:
        """Return the estimate for `others` together with each one of `sites`."""
        snr = self.by_site[sites] + (1 + self.fixed + self.by_site[list(others)].sum(axis=0))
        return np.log2(snr).mean(axis=1, dtype=float)

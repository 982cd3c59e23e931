"""A quick estimate of a placement's worth: the demand-weighted log2(1 + SNR) of a lone user."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from risgeo.coverage.groups import members_of
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import Nodes
from risgeo.radio.simulation.drops import spread_points
from risgeo.radio.simulation.simulator import Simulator
from risgeo.support.arrays import Floats, Ints, union, unpack
from risgeo.support.native import chunks

_POINTS = 1024
_SITES_AT_ONCE = 64  # neighbouring sites see much the same few positions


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
            fixed[columns] += _at_best(rule.signal, existing[existing.station == number], here).sum(axis=0)
            for chunk in chunks(len(own), 1024):
                by_site[np.ix_(own[chunk], columns)] = _at_best(rule.signal, sites[own[chunk]], here)
        return cls(fixed.astype(np.float32), by_site)

    def of(self, placement: Sequence[int] | Ints) -> float:
        return float(self.with_each(placement[:-1], np.asarray(placement[-1:]))[0])

    def with_each(self, others: Sequence[int] | Ints, sites: Ints) -> Floats:
        """Return the estimate for `others` together with each one of `sites`."""
        snr = self.by_site[sites] + (1 + self.fixed + self.by_site[list(others)].sum(axis=0))
        return np.log2(snr).mean(axis=1, dtype=float)


def _at_best(signal: Signal, devices: Nodes, points: Ints) -> Floats:
    """Return the SNR over each device at the best position of each point's group, (J, K)."""
    if (positions := signal.receivers.positions) is None:
        return signal.snr(devices, points)[1]
    _, first, column = np.unique(positions.group[points], return_index=True, return_inverse=True)
    members, owner = members_of(signal.receivers, points[first])
    places, place = np.unique(devices.xyz, axis=0, return_inverse=True)
    sight, best = signal.sight_rows(places, members)[place.ravel()], np.zeros((len(devices), len(first)))
    for some in chunks(len(devices), _SITES_AT_ONCE):
        if len(seen := np.flatnonzero(union(sight[some], len(members)))):
            snr = signal.snr(devices[some], members[seen], unpack(sight[some], len(members))[:, seen])[1]
            groups, starts = np.unique(owner[seen], return_index=True)
            best[some, groups] = np.maximum.reduceat(snr, starts, axis=1)
    return best[:, column]

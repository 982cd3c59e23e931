"""The joint cover problem of a large area, on sparse rows, and a lower bound on its cost."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from risgeo.optimise.joint.bounds import relaxed_cost
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.bitruns import Runs

NO_FEEDER = -1


@dataclass(frozen=True)
class OfferProblem:
    """Offers of stations and devices. A device needs the station that feeds it. A spot takes one offer."""

    rows: csr_array  # (n_offers, n_points): ones where an offer serves a point
    weights: Floats  # (n_points,): shares of the demand
    costs: Floats  # (n_offers,), as are the others
    feeder: Ints  # the offer of a device's station; NO_FEEDER for a station
    spots: Ints
    is_fixed: Bools  # every choice has it
    is_allowed: Bools

    @property
    def is_station(self) -> Bools:
        return self.feeder == NO_FEEDER

    @cached_property
    def columns(self) -> csr_array:
        """The offers that serve each point, (n_points, n_offers)."""
        return self.rows.T.tocsr()

    def merged(self) -> Self:
        """Return an equivalent problem, in which the points that the same offers serve are one."""
        marks = np.random.default_rng(0).integers(1, 2**62, len(self.costs))
        useful = np.flatnonzero((np.diff(self.columns.indptr) > 0) & (self.weights > 0))
        _, first, group = np.unique((self.columns @ marks)[useful], return_index=True, return_inverse=True)
        weights = np.bincount(group, self.weights[useful]).astype(float)
        return replace(self, rows=self.columns[useful[first]].T.tocsr(), weights=weights)

    def served(self, chosen: Bools) -> Bools:
        """Return which points the chosen offers serve."""
        return self.columns @ chosen.astype(float) > 0

    def covered(self, chosen: Bools) -> float:
        return float(self.weights[self.served(chosen)].sum())

    def cost(self, chosen: Bools) -> float:
        return round(float(self.costs[chosen].sum()), 9)

    def cost_bound(self, need: float, enough: float) -> float:
        """Return a cost under which no allowed offers cover `need`. A choice that does costs `enough`."""
        paid, offers = self.cost(self.is_fixed), np.flatnonzero(self.is_allowed)
        if (missing := need - TOLERANCE - self.covered(self.is_fixed)) <= 0:
            return paid
        rows, weights = (
            self.rows[offers],
            self.weights * (self.served(self.is_allowed) > self.served(self.is_fixed)),
        )
        runs = Runs(
            2 * rows.indptr.astype(np.int64), (rows.indices[:, None] + (0, 1)).ravel().astype(np.uint32)
        )
        is_device, costs = ~self.is_station[offers], np.where(self.is_fixed, 0, self.costs)[offers]
        feeder = np.unique(np.where(is_device, self.feeder[offers], offers), return_inverse=True)[1]
        return min(
            round(paid + relaxed_cost(runs, weights, costs, feeder, is_device, missing, enough - paid), 9),
            enough,
        )

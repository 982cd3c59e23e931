"""The offers of all districts in one table, each once."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from risgeo.coverage.candidates import shared_spots
from risgeo.geometry.mounts.spots import spot_size_m
from risgeo.model.nodes import CANDIDATE, STATION_DEVICE, Nodes
from risgeo.optimise.offers.problem import NO_FEEDER, OfferProblem
from risgeo.pipeline.design.districts.offers import Offers, pose_of
from risgeo.pipeline.design.inputs import DesignInputs
from risgeo.pipeline.equipment import Equipment
from risgeo.support.arrays import Bools, Ints, unpack


@dataclass
class OfferPool:
    """Every station and device that has been offered. The stations that stand come first."""

    inputs: DesignInputs
    nodes: Nodes  # a device's `station` is a row of this table
    served: dict[int, Ints] = field(default_factory=dict)  # the receivers of each offer
    paths: dict[int, bytes] = field(default_factory=dict)  # of each station, packed
    _known: dict[tuple[float, ...], int] = field(default_factory=dict)

    def add(self, offers: Offers, given: Ints, receivers: Ints) -> list[list[int]]:
        """Take in the answer of a task with the `given` stations and these receivers. Return its layouts."""
        numbers, new, nodes = given.tolist(), list[int](), offers.nodes
        feeder = np.zeros(len(nodes), np.int64)
        for n in range(len(given), len(nodes)):
            feeder[n] = NO_FEEDER if n < len(offers.paths) else numbers[nodes.station[n]]
            following = len(self.nodes) + len(new)
            numbers.append(self._known.setdefault((*pose_of(nodes, n), feeder[n]), following))
            if numbers[n] == following:
                new.append(n)
        self.nodes += replace(nodes, station=feeder)[np.array(new, np.int64)]
        for n, number in enumerate(numbers):
            self.nodes.status[number] = max(self.nodes.status[number], nodes.status[n] * (n >= len(given)))
            if number not in self.served:
                self.served[number] = receivers[unpack(offers.rows[n], len(receivers))]
                if n < len(offers.paths):
                    self.paths[number] = offers.paths[n]
        return [[numbers[n] for n in layout] for layout in offers.layouts]

    def equipment(self, station: int) -> Equipment:
        inputs = self.inputs
        if station < len(inputs.equipment):
            return inputs.equipment[station]
        return inputs.specs[STATION_DEVICE - self.nodes.device[station]].equipment

    def padded(self, chosen: Bools) -> Bools:
        """Return an earlier choice with an entry for each offer that has come since."""
        return np.pad(chosen, (0, len(self.nodes) - len(chosen)))

    def problem(self) -> OfferProblem:
        """Return the choice among all offers, with a point for each receiver."""
        nodes, shares = self.nodes, self.inputs.area.receivers.shares
        rows = [self.served[n] for n in range(len(nodes))]
        columns, first = np.concatenate([np.zeros(0, np.int64), *rows]), np.cumsum([0, *map(len, rows)])
        feeder, is_fixed = np.where(nodes.is_station, NO_FEEDER, nodes.station), nodes.status != CANDIDATE
        is_fixed[feeder[is_fixed & ~nodes.is_station]] = True
        return OfferProblem(
            rows=csr_array((np.ones(len(columns), np.int8), columns, first), (len(nodes), len(shares))),
            weights=shares,
            costs=nodes.cost,
            feeder=feeder,
            spots=self.spots(),
            is_fixed=is_fixed,
            is_allowed=np.ones(len(nodes), bool),
        )

    def spots(self) -> Ints:
        """Return the offers' spots. Sectors that face different ways may share a position."""
        nodes = self.nodes
        spots = shared_spots(nodes, spot_size_m(self.inputs.settings.sites))
        is_sector = nodes.is_station & ~np.isnan(nodes.azimuth_deg)
        is_shared = is_sector & ~np.isin(spots, spots[~is_sector])
        # Where a sector and something else compete for a position, it takes only one offer.
        return np.where(is_shared, len(nodes) + np.arange(len(nodes)), spots)

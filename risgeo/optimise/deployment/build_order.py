"""The order in which to build a design, so that each step adds the most coverage for its cost."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from risgeo.support.arrays import Bools, Floats, Ints

_LEAST_COST = 1e-12  # so that what is free comes first


class BuildOrder(NamedTuple):
    """The new nodes in their order, and the weight that is covered before the first step and after each."""

    nodes: Ints  # (n_steps,)
    covered: Floats  # (n_steps + 1,)

    def steps(self, n_nodes: int) -> Ints:
        """Return the step that builds each node, from 1, and 0 for one that stands."""
        steps = np.zeros(n_nodes, np.int64)
        steps[self.nodes] = np.arange(1, len(self.nodes) + 1)
        return steps


def build_order(rows: csr_array, weights: Floats, feeders: Ints, costs: Floats, is_new: Bools) -> BuildOrder:
    """Order the new nodes greedily by gain for cost, and never a device before its station.

    `rows` (n_nodes, n_points) is what each node covers, and `feeders` is its station, which for a station is
    itself. A device that stands already begins to serve with its station.
    """
    own = np.split(rows.indices, rows.indptr[1:-1])
    waiting: list[list[int]] = [[] for _ in own]  # the new devices of each station
    is_station = feeders == np.arange(len(own))
    for device in np.flatnonzero(~is_station).tolist():
        station = feeders[device]
        if is_new[device]:
            waiting[station].append(device)
        else:
            own[station] = np.union1d(own[station], own[device])
    left, queue = weights.copy(), list[tuple[float, int]]()

    def entry(node: int) -> tuple[float, int]:
        return -left[own[node]].sum() / max(costs[node], _LEAST_COST), node

    def build(node: int) -> float:
        gain, left[own[node]] = float(left[own[node]].sum()), 0
        for device in waiting[node]:
            heapq.heappush(queue, entry(device))
        return gain

    gains, order = [sum(map(build, np.flatnonzero(is_station & ~is_new).tolist()))], []
    for station in np.flatnonzero(is_station & is_new).tolist():
        heapq.heappush(queue, entry(station))
    while queue:  # gains only fall, so the first entry is the best if it is up to date
        queued = heapq.heappop(queue)
        if (current := entry(queued[1])) == queued:
            order.append(queued[1])
            gains.append(build(queued[1]))
        else:
            heapq.heappush(queue, current)
    return BuildOrder(np.array(order, np.int64), np.cumsum(gains, dtype=float))

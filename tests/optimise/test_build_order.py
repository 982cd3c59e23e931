"""The order of building, against a greedy choice that counts everything again at each step."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from risgeo.optimise.deployment.build_order import build_order


def covered(rows, weights, feeders, built):
    return weights[rows[[n for n in built if feeders[n] in built]].any(axis=0)].sum()


@pytest.mark.parametrize("seed", range(30))
def test_each_step_gains_most_for_its_cost_and_no_device_precedes_its_station(seed):
    rng = np.random.default_rng(seed)
    n_stations, n_devices = rng.integers(1, 6), rng.integers(8)
    feeders = np.append(np.arange(n_stations), rng.integers(n_stations, size=n_devices))
    rows, weights = rng.random((len(feeders), 40)) < 0.25, rng.random(40)
    costs, is_new = rng.uniform(1, 20, len(feeders)), rng.random(len(feeders)) < 0.8
    order = build_order(csr_array(rows), weights, feeders, costs, is_new)

    built = set(np.flatnonzero(~is_new))
    assert order.covered[0] == pytest.approx(covered(rows, weights, feeders, built))
    for step, node in enumerate(order.nodes, 1):
        before = covered(rows, weights, feeders, built)
        ready = [n for n in range(len(feeders)) if n not in built and feeders[n] in {n, *built}]
        yields = {n: (covered(rows, weights, feeders, built | {n}) - before) / costs[n] for n in ready}
        assert yields[node] == pytest.approx(max(yields.values()))
        built.add(node)
        assert order.covered[step] == pytest.approx(covered(rows, weights, feeders, built))
        assert order.steps(len(feeders))[node] == step
    assert len(built) == len(feeders)
    assert not order.steps(len(feeders))[~is_new].any()

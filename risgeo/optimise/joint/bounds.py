"""A lower bound on the cost of any design from the known rows, by Lagrangian relaxation.

Give each point p a price between 0 and `rate` times its weight. A row's profit is the sum of the prices that
it covers, less its cost. At any prices, no design that leaves at most `spare` uncovered costs less than

    sum of all prices - rate * spare - sum over stations of max(0, own + devices' positive profits).

Subgradient steps raise this towards the bound of the linear programme in which a device needs its station.
"""

import math

import numpy as np

from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.least_cost import granule
from risgeo.support.arrays import Bools, Floats, Ints, union
from risgeo.support.bitruns import Runs

_STEPS = 100
_FIRST_STEP, _MOMENTUM = 0.6, 0.8
_SOFTNESS = 0.6  # a row whose profit is within half this share of its cost from nothing is taken in part


def cost_bound(inventory: Inventory, need: float, enough: float) -> float:
    """Return a cost under which no design with known devices covers `need`. One costs `enough`."""
    problem, start = inventory.problem, inventory.problem.start
    if (missing := need - TOLERANCE - start.covered) <= 0:
        return start.cost
    stations = [*problem.fixed, *problem.candidates.tolist()]
    rows = np.append(stations, inventory.offers(stations))
    known, feeder = inventory.whole.among(rows), np.unique(inventory.feeder[rows], return_inverse=True)[1]
    is_device, is_paid = np.arange(len(rows)) >= len(stations), np.arange(len(rows)) < len(problem.fixed)
    costs = np.where(is_paid, 0, known.site_costs)
    weights = problem.open_weights * union(known.rows, len(known.weights))
    bound = relaxed_cost(known.runs, weights, costs, feeder, is_device, missing, enough - start.cost)
    return round(start.cost + bound, 9)


def relaxed_cost(
    runs: Runs, weights: Floats, costs: Floats, feeder: Ints, is_device: Bools, missing: float, enough: float
) -> float:
    """Return a cost under which no rows cover `missing`. A station is its own `feeder`, counted from 0."""
    spare = weights.sum() - missing
    signs, lengths = np.resize([1.0, -1.0], len(runs.bounds)), np.diff(runs.first)

    rate, best = enough / missing / 2, 0.0
    shares, heading = np.ones(len(weights)), np.zeros(len(weights))  # a price is a share of its limit
    for left in np.linspace(1, 0.01, _STEPS):
        prices = rate * shares * weights
        profits = runs.sums(prices) - costs
        totals = np.bincount(feeder, np.where(is_device, np.maximum(profits, 0), profits))
        best = max(best, prices.sum() - rate * spare - np.maximum(totals, 0).sum())

        width = np.maximum(_SOFTNESS * left * costs, TOLERANCE)
        taken = np.clip(0.5 + np.where(is_device, profits, totals[feeder]) / width, 0, 1)
        taken[is_device] *= np.bincount(feeder[~is_device], taken[~is_device])[feeder[is_device]]
        times = np.bincount(runs.bounds, np.repeat(taken, lengths) * signs, len(weights) + 1).cumsum()[:-1]
        heading += (1 - _MOMENTUM) * (np.clip(1 - times, -3, 1) - heading)
        # The rate rises if more than the spare weight stays uncovered at the highest price.
        excess = (weights * np.maximum(heading, 0))[shares >= 1].sum() - spare
        growth = math.exp(_FIRST_STEP * left / 2 * np.clip(excess / (spare + 0.02 * missing), -1, 1))
        shares = shares * np.exp(_FIRST_STEP * left * heading)
        shares, rate = np.where(shares >= 1, 1, np.minimum(shares / growth, 1)), rate * growth
    grain = max(granule(costs), TOLERANCE)
    return math.ceil(best * (1 - TOLERANCE) / grain) * grain

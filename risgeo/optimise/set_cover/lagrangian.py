"""An upper bound on what k sites, or sites of some cost, can cover, by Lagrangian relaxation.

Give each point p a price between 0 and its weight. Whatever the prices, no k sites cover more than

    sum_p (weight_p - price_p) + the k largest of (sum of the prices that a site covers).

With prices at the weights this is the familiar bound of the k largest gains, which is weak where
many sites see the same street. Subgradient steps lower the prices of such points, down to the
bound of the linear programme. Where sites have costs, the k largest become a fractional knapsack.
"""

import numpy as np

from risgeo.support.arrays import Floats, Ints
from risgeo.support.bitruns import Bounds, row_sum
from risgeo.support.native import inline, vector_kernel

_MOMENTUM = 0.7
_PATIENCE = 6  # steps without progress before the step length is halved


@inline
def _insert(top: Ints, values: Floats, count: int, n: int) -> int:
    """Keep `top` the positions of the largest values so far, in falling order; return their number."""
    if count == len(top) and values[n] <= values[top[count - 1]]:
        return count
    count = min(count + 1, len(top))
    slot = count - 1
    while slot > 0 and values[top[slot - 1]] < values[n]:
        top[slot] = top[slot - 1]
        slot -= 1
    top[slot] = n
    return count


@vector_kernel
def _evaluate(
    first: Ints,
    bounds: Bounds,
    sites: Ints,
    costs: Floats,
    budget: float,
    prices: Floats,
    values: Floats,
    top: Ints,
    taken: Floats,
) -> float:
    """Fill in each site's value per cost, the best sites, and the fraction of each that fits the budget.

    Returns the value of those sites less the sum of all prices.
    """
    prefix = np.empty(len(prices) + 1)
    total = prefix[0] = 0.0
    for p in range(len(prices)):
        total += prices[p]
        prefix[p + 1] = total
    count = 0
    for n in range(len(sites)):
        values[n] = row_sum(first, bounds, sites[n], prefix) / costs[sites[n]]
        count = _insert(top, values, count, n)
    for slot, n in enumerate(top):
        spent = min(costs[sites[n]], budget)
        taken[slot], budget = spent / costs[sites[n]], budget - spent
        total -= values[n] * spent
    return -total


@vector_kernel
def _subgradient(
    first: Ints,
    bounds: Bounds,
    sites: Ints,
    top: Ints,
    taken: Floats,
    weights: Floats,
    prices: Floats,
    heading: Floats,
) -> float:
    """Blend the subgradient (times covered, less one) into `heading`; return its weighted square."""
    for p in range(len(heading)):
        heading[p] = _MOMENTUM * heading[p] - 1
    for slot, n in enumerate(top):
        share = taken[slot]
        for run in range(first[sites[n]], first[sites[n] + 1] * (share > 0), 2):
            for p in range(np.uint64(bounds[run]), np.uint64(bounds[run + 1])):
                heading[p] += share
    square = 0.0
    for p in range(len(heading)):
        stuck = ((heading[p] < 0) & (prices[p] >= weights[p])) | ((heading[p] > 0) & (prices[p] <= 0))
        heading[p] = 0.0 if stuck else heading[p]
        square += weights[p] * heading[p] * heading[p]
    return square


@vector_kernel
def lagrangian_bound(
    first: Ints,
    bounds: Bounds,
    sites: Ints,
    costs: Floats,
    weights: Floats,
    start: Floats,
    budget: float,
    need: float,
    steps: int,
) -> tuple[float, Floats, Floats]:
    """Lower the bound for `sites` within `budget`, until it is under `need` or the steps are spent.

    Returns the best bound, its prices (the Lagrange multipliers), and each site's value per cost at them.
    """
    prices, heading, total = np.empty(len(weights)), np.zeros(len(weights)), 0.0
    for p in range(len(weights)):
        prices[p] = min(start[p], weights[p])
        total += weights[p]
    least = np.inf
    for site in sites:
        least = min(least, costs[site])
    most = int(min(np.ceil(budget / least), len(sites)))
    values, top, taken = np.empty(len(sites)), np.empty(most, np.int64), np.empty(most)
    best, best_prices, best_values = np.inf, prices, values
    length, stalled = 1.0, 0
    for _ in range(steps):
        bound = total + _evaluate(first, bounds, sites, costs, budget, prices, values, top, taken)
        stalled += 1
        if bound < best:
            best, best_prices, best_values, stalled = bound, prices.copy(), values.copy(), 0
        if best < need:
            break
        if stalled == _PATIENCE:
            length, stalled = length / 2, 0
        square = _subgradient(first, bounds, sites, top, taken, weights, prices, heading)
        if square == 0 or length < 0.01:
            break
        step = length * (bound - 0.98 * need) / square  # Polyak's rule, aimed a little past the goal
        for p in range(len(prices)):
            prices[p] = min(max(prices[p] - step * weights[p] * heading[p], 0.0), weights[p])
    return best, best_prices, best_values

"""Multi-user scheduling: which users the station serves at once, and for how much of the time.

For the sum rate it serves one group throughout. For throughput it shares the time among groups so that

    the sum over users of log(throughput)

is greatest, which is what a proportional-fair scheduler tends to. Each round finds the group that such a
scheduler would take next, and then shares the time anew among all that were found.
"""

import math
from collections.abc import Callable

import numpy as np

from risgeo.radio.beamforming.groups import BeamChannels, best_sinrs, even_sinrs, gram
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import kernel

# Attenuated Shannon, of 3GPP TR 38.803.
ATTENUATION, LEAST_SINR, MOST_SINR = 0.6, 0.1, 1000.0

_TRIED = 6  # users for each place in a group, and more until one helps
_SETTLED = 1.005  # no group is this much better than the mean of those in use
_SHARING_STEPS, _RETRIES = 12, 2


@kernel
def efficiency(sinr: float) -> float:
    """Return the spectral efficiency in bit/s/Hz, by the attenuated Shannon bound."""
    return ATTENUATION * math.log2(1 + min(sinr, MOST_SINR)) if sinr >= LEAST_SINR else 0.0


@kernel
def _rates(links: BeamChannels, first: int, members: Ints, weights: Floats, enough: float) -> Floats:
    """Return the rates of a group in the drop that begins at `first`; Shannon's if `enough` is infinite."""
    group, own = np.empty(len(members), np.int64), np.empty(len(members))
    for n, member in enumerate(members):
        group[n], own[n] = first + member, weights[member]
    rates = even_sinrs(gram(links, group, own), enough)
    for n in range(len(rates)):
        rates[n] = math.log2(1 + rates[n]) if enough == math.inf else efficiency(rates[n])
    return rates


@kernel
def _lone_rates(links: BeamChannels, first: int, count: int, enough: float) -> Floats:
    rates, weights = np.empty(count), np.ones(count)
    for member in range(count):
        rates[member] = _rates(links, first, np.full(1, member), weights, enough)[0]
    return rates


@kernel
def _best_group(
    links: BeamChannels, first: int, weights: Floats, lone: Floats, most: int, enough: float
) -> Ints:
    """Select users greedily by weighted rate, trying them in the order of what they last added."""
    members, size, value = np.empty(most, np.int64), 0, 0.0
    promise, tried_at = np.empty(len(lone)), np.full(len(lone), -1)
    for k in range(len(lone)):
        promise[k] = weights[k] * lone[k] if lone[k] else -math.inf
    while size < most:
        best, most_added, n_tried = -1, 0.0, 0
        while best < 0 or (size and n_tried < _TRIED):
            next_, highest = -1, -math.inf
            for k in range(len(lone)):
                if tried_at[k] < size and promise[k] > highest:
                    next_, highest = k, promise[k]
            if next_ < 0:
                break
            members[size], tried_at[next_], promise[next_], n_tried = next_, size, -value, n_tried + 1
            for n, rate in enumerate(_rates(links, first, members[: size + 1], weights, enough)):
                promise[next_] += weights[members[n]] * rate
            if promise[next_] > most_added:
                best, most_added = next_, promise[next_]
        if best < 0:
            break
        members[size], promise[best], size, value = best, -math.inf, size + 1, value + most_added
    return members[:size]


@kernel
def shannon_rates(links: BeamChannels, bounds: Ints, rates: Floats) -> None:
    """Fill in each user's part of the best sum rate. Drop d has the users from `bounds[d]` to the next."""
    for drop in range(len(bounds) - 1):
        first, count, enough = bounds[drop], bounds[drop + 1] - bounds[drop], math.inf
        weights, lone = np.ones(count), _lone_rates(links, first, count, enough)
        group = _best_group(links, first, weights, lone, min(count, links.direct.shape[1]), enough)
        for n in range(len(group)):
            group[n] += first
        for n, sinr in enumerate(best_sinrs(gram(links, group, weights)) if len(group) else lone[:0]):
            rates[group[n]] = math.log2(1 + sinr)


@kernel
def _round_robin(lone: Floats) -> tuple[Floats, Floats, Floats, int]:
    """Start with round robin. Return the groups' rates, their time shares, throughputs, and users served."""
    n_served = 0
    for rate in lone:
        n_served += rate > 0
    table, shares = np.zeros((4 * n_served + 8, len(lone))), np.zeros(4 * n_served + 8)
    throughputs, row = np.zeros(len(lone)), 0
    for k, rate in enumerate(lone):
        if rate > 0:
            table[row, k], shares[row], throughputs[k], row = rate, 1 / n_served, rate / n_served, row + 1
    return table, shares, throughputs, n_served


@kernel
def _admit(table: Floats, shares: Floats, throughputs: Floats, n_served: int) -> bool:
    """Give the last group of the table its time, if it is worth any."""
    slope, bend = 0.0, 1e-100
    for k, throughput in enumerate(throughputs):
        if throughput:
            slope, bend = slope + table[-1, k] / throughput - 1, bend + (table[-1, k] / throughput - 1) ** 2
    if slope <= (_SETTLED - 1) * n_served:
        return False
    step = min(slope / bend, 0.9)
    for row in range(len(shares)):
        shares[row] = (1 - step) * shares[row] + step * (row == len(shares) - 1)
    weights = np.zeros(len(throughputs))
    for done in range(_SHARING_STEPS + 1):
        # Each step scales a share by its group's worth, which keeps their sum and never lowers the objective.
        throughputs[:] = 0.0
        for row in range(len(shares)):
            worth = 0.0 if done else 1.0
            for k in range(len(weights)):
                worth += table[row, k] * weights[k]
            shares[row] *= worth
            for k in range(len(weights)):
                throughputs[k] += shares[row] * table[row, k]
        for k, throughput in enumerate(throughputs):
            weights[k] = 1 / (n_served * throughput) if throughput else 0.0
    return True


@kernel
def fair_rates(links: BeamChannels, bounds: Ints, layers: int, rates: Floats) -> None:
    """Fill in each user's proportional-fair throughput in bit/s/Hz, with at most `layers` users at once."""
    for drop in range(len(bounds) - 1):
        first, count, enough = bounds[drop], bounds[drop + 1] - bounds[drop], MOST_SINR
        lone, weights = _lone_rates(links, first, count, enough), np.zeros(count)
        table, shares, throughputs, n_served = _round_robin(lone)
        row, n_failed, allowed = n_served, 0, lone.copy()
        while row < len(table) and n_failed < min(_RETRIES + 1, n_served - 1):
            for k in range(count):
                weights[k] = 1 / throughputs[k] if throughputs[k] else 0.0
                table[row, k], allowed[k] = 0.0, allowed[k] if n_failed else lone[k]
            group = _best_group(links, first, weights, allowed, min(layers, count), enough)
            for n, rate in enumerate(_rates(links, first, group, weights, enough)):
                table[row, group[n]] = rate
            if _admit(table[: row + 1], shares[: row + 1], throughputs, n_served):
                row, n_failed = row + 1, 0
            else:  # the best group may lack the user who is furthest behind
                allowed[group[0]], n_failed = 0.0, n_failed + 1
        for k in range(count):
            rates[first + k] = throughputs[k]


def fair_rates_by(sinrs_of: Callable[[Ints], Floats], count: int, layers: int) -> Floats:
    """Return proportional-fair throughputs, (count,), for any beamformer that gives a group's SINRs.

    Since each design is costly, only the users who are furthest behind are tried together.
    """
    known: dict[tuple[int, ...], Floats] = {}

    def rates(group: Ints) -> Floats:
        if (key := tuple(sorted(group.tolist()))) not in known:
            known[key] = np.zeros(count)
            known[key][list(key)] = [efficiency(sinr) for sinr in sinrs_of(np.array(key)).tolist()]
        return known[key]

    lone = np.array([rates(np.array([k]))[k] for k in range(count)])
    table, shares, throughputs, n_served = _round_robin(lone)
    for row in range(n_served, 2 * n_served if min(layers, n_served) > 1 else 0):
        weights = np.divide(1, throughputs, out=np.zeros(count), where=throughputs > 0)
        order = np.argsort(-weights * lone, kind="stable")[: min(layers, n_served)]
        options = [rates(order[:size]) for size in range(2, len(order) + 1)]
        table[row] = max(options, key=lambda each: each @ weights)
        if not _admit(table[: row + 1], shares[: row + 1], throughputs, n_served):
            break
    return throughputs

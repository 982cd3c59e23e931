"""Joint beamforming for a group of users, where each device carries one stream.

A feed of rank one lets a panel or repeater focus on one user, and leaves it a single phase. So the work
does not grow with its elements, and devices of any kind can be mixed. The precoder is that of `duality`,
and only its SINRs are worked out. A plan designs some 100,000 groups, at a few microseconds each.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from risgeo.support.arrays import Complexes, Floats, Ints
from risgeo.support.native import inline, kernel

_POWER_STEPS = 12


class BeamChannels(NamedTuple):
    """Channels over single-beam devices, at unit power and noise. Axes: J devices, K users, M antennas."""

    direct: Complexes  # (K, M)
    departure: Complexes  # (J, M), of modulus 1
    peak: Complexes  # (J, K): the path's amplitude from one antenna, if the device focuses on that user
    amplified: Floats  # (J, K): the noise that the device then adds
    steps: Floats  # (J, K, 2): of the phase towards the user, from row to row and column to column
    shape: Floats  # (J, 2): rows and columns of elements


@inline
def _squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inline
def _response(links: BeamChannels, j: int, aim: int, user: int) -> float:
    """Return the array factor towards `user` of device j's beam that is aimed at user `aim`."""
    factor = 1.0
    for axis in range(2):
        half, count = (links.steps[j, user, axis] - links.steps[j, aim, axis]) / 2, links.shape[j, axis]
        if abs(math.sin(half)) > 1e-9:
            factor *= math.sin(count * half) / (count * math.sin(half))
    return factor


@inline
def _next_aim(
    links: BeamChannels, group: Ints, weights: Floats, power: Floats, noise: Floats, done: Ints
) -> int:
    """Return the device and member, as one index, whose weighted rate gains most; -1 if none gains."""
    best, most, n_antennas = -1, 0.0, links.direct.shape[1]
    for j in range(len(done)):
        for n in range(0 if done[j] else len(group)):
            added = n_antennas * _squared(links.peak[j, group[n]])
            if added > 0:
                after = (power[n] + added) / (noise[n] + links.amplified[j, group[n]])
                gain = weights[n] * math.log((len(group) + after) / (len(group) + power[n] / noise[n]))
                if gain > most:
                    best, most = j * len(group) + n, gain
    return best


@inline
def _focus(
    links: BeamChannels, j: int, aim: int, group: Ints, rows: Complexes, power: Floats, noise: Floats
) -> None:
    """Add device j to the members' rows, in phase with what member `aim` has already."""
    overlap = 1e-100 + 0j
    for m in range(rows.shape[1]):
        overlap += rows[aim, m] * (links.peak[j, group[aim]] * links.departure[j, m]).conjugate()
    turn = cmath.rect(1.0, cmath.phase(overlap))
    for n, user in enumerate(group):
        if links.peak[j, user]:
            response = _response(links, j, group[aim], user)
            noise[n] += response * response * links.amplified[j, user]
            power[n] = 0.0
            for m in range(rows.shape[1]):
                rows[n, m] += turn * response * links.peak[j, user] * links.departure[j, m]
                power[n] += _squared(rows[n, m])


@kernel
def gram(links: BeamChannels, group: Ints, weights: Floats) -> Complexes:
    """Return a group's Gram matrix H H^H at unit noise, with devices aimed greedily by weighted rate."""
    count, n_antennas = len(group), links.direct.shape[1]
    rows, power, noise = np.empty((count, n_antennas), np.complex128), np.zeros(count), np.ones(count)
    for n in range(count):
        for m in range(n_antennas):
            rows[n, m] = links.direct[group[n], m]
            power[n] += _squared(rows[n, m])
    done = np.zeros(len(links.peak), np.int64)
    for _ in range(len(done)):
        pair = _next_aim(links, group, weights, power, noise, done)
        if pair < 0:
            break
        done[pair // count] = 1
        _focus(links, pair // count, pair % count, group, rows, power, noise)
    products = np.empty((count, count), np.complex128)
    for n in range(count):
        for i in range(n + 1):
            total = 0j
            for m in range(n_antennas):
                total += rows[n, m] * rows[i, m].conjugate()
            products[n, i] = total * (1 / math.sqrt(noise[n] * noise[i]))
            products[i, n] = products[n, i].conjugate()
    return products


@kernel
def mse_matrix(products: Complexes, powers: Floats) -> Complexes:
    """Return the dual uplink's MSE matrix (I + P^1/2 H H^H P^1/2)^-1. Its diagonal is 1 / (1 + SINR)."""
    count = len(powers)
    errors = np.empty((count, count), np.complex128)
    for n in range(count):
        for i in range(count):
            errors[n, i] = products[n, i] * math.sqrt(powers[n] * powers[i]) + (n == i)
    for pivot in range(count):
        scale = 1 / max(errors[pivot, pivot].real, 1.0)
        errors[pivot, pivot] = 1
        for i in range(count):
            errors[pivot, i] *= scale
        for n in range(count):
            if n != pivot:
                factor, errors[n, pivot] = errors[n, pivot], 0
                for i in range(count):
                    errors[n, i] -= factor * errors[pivot, i]
    return errors


@kernel
def even_sinrs(products: Complexes, enough: float) -> Floats:
    """Return the SINRs at equal powers, where members above `enough` leave their surplus to the others."""
    count = len(products)
    powers, sinrs = np.full(count, 1 / count), np.empty(count)
    for _ in range(3):
        errors, total, n_short = mse_matrix(products, powers), 0.0, 0
        for n in range(count):
            sinrs[n] = max(1 / errors[n, n].real - 1, 0.0)
            n_short += sinrs[n] < enough
            powers[n] *= min(1.05 * enough / sinrs[n], 1.0)
            total += powers[n]
        if total > 0.98 or not n_short:
            break
        for n in range(count):
            powers[n] += (1 - total) / n_short * (sinrs[n] < enough)
    return sinrs


@kernel
def best_sinrs(products: Complexes) -> Floats:
    """Return the SINRs at the powers that maximise the sum rate, found by fixed-point iteration.

    At the optimum, a member's marginal gain from power, less the others' marginal loss, is the same for all.
    """
    count = len(products)
    powers, sinrs, best = np.full(count, 1 / count), np.zeros(count), -1.0
    gains, harms = np.empty(count), np.empty(count)
    for _ in range(_POWER_STEPS):
        errors, rate, price, total = mse_matrix(products, powers), 0.0, 1e-100, 1e-100
        for n in range(count):
            gains[n], harms[n] = max(1 - errors[n, n].real, 0.0), 0.0
            for i in range(count):
                harms[n] += (i != n) * _squared(errors[n, i]) / errors[i, i].real
            rate, price = rate - math.log(errors[n, n].real), price + gains[n] - harms[n]
        if rate <= best * (1 + 1e-5):
            break
        best = rate
        for n in range(count):
            sinrs[n] = max(1 / errors[n, n].real - 1, 0.0)
            powers[n] *= gains[n] / (harms[n] + max(price, 0.0) * powers[n] + 1e-100)
            total += powers[n]
        for n in range(count):
            powers[n] /= total
    return sinrs

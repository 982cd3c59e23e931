"""Groups of receivers: a premises, or the people on a patch of a floor, is served if any position of it is.

Without positions every receiver is a group of its own, and these functions change nothing.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from risgeo.model.receivers import Receivers
from risgeo.support.arrays import Floats, Ints

_Values = TypeVar("_Values", bound=np.generic)
_SAMPLE_GROWTH = 3  # a sample of groups holds about so many times the receivers of one without


def over_groups(
    receivers: Receivers, values: NDArray[_Values], points: Ints | None = None
) -> NDArray[_Values]:
    """Give each receiver the greatest value in its group; of booleans, whether any is true.

    `values` are (..., K), for all receivers or for `points`, in which those of a group follow each other.
    """
    if receivers.positions is None or not values.size:
        return values
    group = receivers.positions.group if points is None else receivers.positions.group[points]
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    greatest = np.maximum.reduceat(values, starts, axis=-1)
    return np.repeat(greatest, np.diff(starts, append=len(group)), axis=-1)


def best_positions(receivers: Receivers, *keys: NDArray[Any]) -> Ints:
    """Return the best receiver of each receiver's group, by the first of the keys that tells them apart."""
    is_best, numbers = np.ones(len(receivers), bool), np.arange(len(receivers))
    if receivers.positions is None:
        return numbers
    for key in keys:
        ranked = np.where(is_best, key, -np.inf)
        is_best &= ranked == over_groups(receivers, ranked)
    return -over_groups(receivers, np.where(is_best, -numbers, -len(numbers)))


def members_of(receivers: Receivers, points: Ints) -> tuple[Ints, Ints]:
    """Return the receivers of each point's group, group after group, and whose entry each is."""
    if receivers.positions is None:
        return points, np.arange(len(points))
    group = receivers.positions.group
    starts, ends = (np.searchsorted(group, group[points], side) for side in ("left", "right"))
    owner = np.repeat(np.arange(len(points)), ends - starts)
    return np.arange(len(owner)) + (ends - np.cumsum(ends - starts))[owner], owner


def anchors(receivers: Receivers) -> Floats:
    """Return one point for each receiver, (n_receivers, 3), which is the same throughout its group."""
    return receivers.xyz[best_positions(receivers)]


def sample_groups(
    receivers: Receivers, weights: Floats, draw: Callable[[Floats, int], tuple[Ints, Floats]], size: int
) -> tuple[Ints, Floats]:
    """Return a sample of whole groups: its receivers, and the weight that each stands for.

    `draw` picks at most so many entries by their weights, in ascending order, and gives their new weights.
    """
    if receivers.positions is None:
        return draw(weights, size)
    group = receivers.positions.group
    sizes, totals = np.bincount(group), np.bincount(group, weights).astype(float)
    mean_size = sizes[totals > 0].mean() if totals.any() else 1.0
    drawn, stands_for = draw(totals, math.ceil(size * min(_SAMPLE_GROWTH / mean_size, 1)))
    points, owner = members_of(receivers, np.searchsorted(group, drawn))
    return points, (stands_for / sizes[drawn])[owner]

"""Groups of receivers: a premises, or the people on a patch of a floor, is served if any position of it is.

Without positions every receiver is a group of its own, and these functions change nothing.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from risgeo.model.receivers import Receivers
from risgeo.support.arrays import Ints

_Values = TypeVar("_Values", bound=np.generic)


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


def whole_groups(receivers: Receivers, points: Ints) -> Ints:
    """Return, in ascending order, all receivers of the groups that `points` belong to."""
    is_taken = np.zeros(len(receivers), bool)
    is_taken[points] = True
    return np.flatnonzero(over_groups(receivers, is_taken))

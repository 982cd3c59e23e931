"""Random sets of active users, drawn from the demand."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from risgeo.model.receivers import Receivers
from risgeo.scenario.settings import Users
from risgeo.support.arrays import Floats, Ints

SEARCH, CONFIRM, REPORT, POOL, THROUGHPUT = range(5)
"""Independent random streams of one seed."""
FADING, PILOT_NOISE, SHADOWING, ENTRY = range(4)
"""Independent random streams of one drop."""
_MOST_OF_FEW = 20  # users: a mean under 1 never gives as many


@dataclass(frozen=True)
class Drop:
    """One drop: the users who are active at one moment, and the seed of their fading."""

    points: Ints
    seed: tuple[int, ...]

    def rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, purpose + 1])

    def at_station(self, number: int, points: Ints) -> "Drop":
        """Return one station's part of the drop. Each but the first has random streams of its own."""
        return Drop(points, (*self.seed, 0, number) if number else self.seed)


def user_counts(users: Users) -> Any:
    """Return the distribution of the number of active users, as a frozen scipy distribution."""
    from scipy import stats  # slow to import, and not needed without rates

    if users.process == "poisson":
        return stats.poisson(users.mean)
    trials = round(users.mean) if users.process == "fixed" else int(np.ceil(users.mean / users.activity))
    return stats.binom(trials, users.mean / trials)


def independent_drops(demand: Receivers, users: Users, count: int, seed: tuple[int, ...]) -> list[Drop]:
    """Return drops that are independent of each other, as a confidence interval needs."""
    rng = np.random.default_rng(seed)
    sizes = user_counts(users).rvs(count, random_state=rng)
    return _deal(rng.choice(len(demand.people), sizes.sum(), p=_chances(demand)), sizes, seed)


def busy_drops(demand: Receivers, users: Users, count: int, seed: tuple[int, ...]) -> list[Drop]:
    """Return independent drops among those that have a user, for a mean under 1."""
    rng, possible = np.random.default_rng(seed), np.arange(1, _MOST_OF_FEW)
    chances = user_counts(users).pmf(possible)
    sizes = rng.choice(possible, count, p=chances / chances.sum())
    return _deal(rng.choice(len(demand.people), sizes.sum(), p=_chances(demand)), sizes, seed)


def stratified_drops(demand: Receivers, users: Users, count: int, seed: tuple[int, ...]) -> list[Drop]:
    """Return drops that together spread evenly over user counts and over the demand.

    Their mean is a closer estimate than that of as many independent ones.
    """
    rng = np.random.default_rng(seed)
    sizes = user_counts(users).ppf(_strata(count, rng)).astype(np.int64)
    return _deal(rng.permutation(spread_points(demand, int(sizes.sum()), rng)), sizes, seed)


def spread_points(demand: Receivers, count: int, rng: np.random.Generator) -> Ints:
    """Return receivers at equal steps of demand along a Z-order curve, so each district gets its share."""
    row, column = np.divmod(demand.squares, demand.grid.shape[1])
    code = sum(((row >> bit & 1) << 1 | (column >> bit & 1)) << 2 * bit for bit in range(22))
    order = np.argsort(code)
    cumulative = np.cumsum(demand.people[order])
    return order[np.searchsorted(cumulative, _strata(count, rng) * cumulative[-1])]


def _chances(demand: Receivers) -> Floats:
    """Return each receiver's chance to hold a user. Premises without a position have no users."""
    return demand.people / demand.people.sum()


def _strata(count: int, rng: np.random.Generator) -> Floats:
    """Return one value in each of `count` equal parts of (0, 1)."""
    return (np.arange(count) + rng.uniform(1e-9, 1 - 1e-9, count)) / count


def _deal(points: Ints, sizes: Ints, seed: tuple[int, ...]) -> list[Drop]:
    return [Drop(hand, (*seed, n)) for n, hand in enumerate(np.split(points, np.cumsum(sizes)[:-1]))]

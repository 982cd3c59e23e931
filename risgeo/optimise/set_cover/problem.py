"""The weighted set cover problem, and the local search that finds good covers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from risgeo.optimise.set_cover import greedy
from risgeo.optimise.set_cover.completion import complete
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.optimise.set_cover.reduction import columns_of, merged, undominated
from risgeo.support.arrays import Bits, Floats, Ints, union
from risgeo.support.bitruns import Runs

ROUNDING = 1 + 1e-14
"""A budget is stretched by this factor, since sums of large prices are not exact to the cent."""


@dataclass(frozen=True)
class CoverProblem:
    """Site s covers point p if bit (s, p) of `rows` is set. Of sites on one spot, one may be chosen."""

    rows: Bits  # (n_sites, words)
    weights: Floats  # (n_points,)
    spots: Ints | None = None  # (n_sites,); None if each site has its own
    costs: Floats | None = None  # (n_sites,), if plans go by cost
    cap: float = np.inf  # the most that the chosen sites may cost together

    @cached_property
    def relaxed(self) -> Self:
        """Return the problem without the limit of one site on a spot. Its optimum bounds this one's."""
        return self if self.spots is None else type(self)(self.rows, self.weights)

    @cached_property
    def uncapped(self) -> Self:
        return self if self.cap == np.inf else replace(self, cap=np.inf)

    @cached_property
    def site_costs(self) -> Floats:
        return np.ones(len(self.rows)) if self.costs is None else self.costs

    def cost(self, chosen: Sequence[int] | Ints) -> float:
        return round(float(self.site_costs[np.asarray(chosen, np.int64)].sum()), 9)

    def among(self, sites: Ints) -> Self:
        """Return the problem with only these sites."""
        spots = None if self.spots is None else self.spots[sites]
        return type(self)(self.rows[sites], self.weights, spots, self.site_costs[sites])

    def allows(self, chosen: Sequence[int]) -> bool:
        """Return whether the sites' cost is within the cap."""
        return self.cost(chosen) <= self.cap * (1 + TOLERANCE)

    def spot_of(self, sites: Sequence[int] | Ints) -> Ints:
        sites = np.asarray(sites, np.int64)
        return sites if self.spots is None else self.spots[sites]

    def taken(self, chosen: Sequence[int] | Ints) -> Ints:
        """Return all sites on the spots of `chosen`."""
        spots = self.spot_of(chosen)
        return spots if self.spots is None else np.flatnonzero(np.isin(self.spots, spots, kind="table"))

    def first_on_each_spot(self, chosen: Sequence[int]) -> list[int]:
        """Return `chosen` without the sites whose spot an earlier one has taken."""
        spots = self.spot_of(chosen).tolist()
        return [site for n, site in enumerate(chosen) if spots[n] not in spots[:n]]

    @cached_property
    def runs(self) -> Runs:
        return Runs.of(self.rows)

    @cached_property
    def _layout(self) -> greedy.CoverArrays:
        spots = np.unique(self.spot_of(np.arange(len(self.rows))), return_inverse=True)[1]
        rows, weights = np.require(self.rows, requirements=["C", "W"]), np.array(self.weights, float)
        return greedy.CoverArrays(rows, self.runs.first, self.runs.bounds, weights, spots)

    def covered(self, chosen: Sequence[int] | Ints) -> float:
        """Return the weight of the points that the chosen sites cover."""
        return float((self.weights * union(self.rows[np.asarray(chosen, np.int64)], len(self.weights))).sum())

    def with_one_more(self, chosen: Sequence[int]) -> Floats:
        """Return the weight that each site covers together with `chosen`; -inf where it is not allowed."""
        totals = np.empty(len(self.rows))
        greedy.with_one_more(self._layout, np.array(chosen, np.int64), -1, totals)
        if self.cap < np.inf:
            totals[self.cost(chosen) + self.site_costs > self.cap * (1 + TOLERANCE)] = -np.inf
        return totals

    @cached_property
    def reduced(self) -> tuple[Self, Ints]:
        """Return a smaller, equivalent problem without costs, and the original number of each site.

        It drops the points that nobody reaches or that weigh nothing, and every site whose points
        another site covers too. Where spots are shared, that must be a site on the same spot. Points
        that the same sites cover become one.
        """
        useful = np.flatnonzero(union(self.rows, len(self.weights)) & (self.weights > 0))
        rows = columns_of(self.rows, len(self.weights), useful)
        kept = undominated(rows, self.spots)
        spots = None if self.spots is None else self.spots[kept]
        return type(self)(*merged(rows[kept], self.weights[useful]), spots), kept

    def improved(self, chosen: Sequence[int]) -> list[int]:
        """Swap one site at a time for the best there is, until no swap covers more."""
        sites = np.array(chosen, np.int64)
        greedy.swap(self._layout, sites)
        return sites.tolist()

    def grown(self, need: float, most: int, start: Sequence[int] = ()) -> list[int]:
        """Add the best site and swap, until `need` is covered, there are `most` sites, or none adds any."""
        sites = np.empty(max(min(most, len(self.rows)), len(start)), np.int64)
        sites[: len(start)] = start
        return sites[: greedy.grow(self._layout, float(need), sites, len(start))].tolist()

    def completed(
        self, chosen: Sequence[int], offered: Ints, need: float, budget: float, appeal: Floats | None = None
    ) -> tuple[list[int], Floats]:
        """Add `offered` sites by greedy steps, until `need` is covered or nothing more fits the budget.

        Sites go by their gain times their `appeal`, by default by their gain per cost. Returns all sites,
        and the weight that is covered before the first step and after each.
        """
        costs, sites = self.site_costs, np.array(chosen, np.int64)
        appeal = 1 / costs[offered] if appeal is None else appeal
        left = float(budget * ROUNDING + TOLERANCE - costs[sites].sum())
        added, covered = complete(self._layout, costs, sites, offered, appeal, float(need), left)
        return [*chosen, *added.tolist()], covered

    def trimmed(self, chosen: Sequence[int], need: float, kept: Sequence[int] = ()) -> list[int]:
        """Drop the sites that `need` can do without, dearest first, except those that must be `kept`."""
        sites = list(chosen)
        for site in sorted(set(chosen) - set(kept), key=lambda each: (-self.site_costs[each], each)):
            if self.covered(others := [each for each in sites if each != site]) >= need - TOLERANCE:
                sites = others
        return sites

    def stand_ins(self, chosen: Sequence[int], need: float) -> list[Ints]:
        """Return, for each chosen site, every site that can replace it and still cover `need`."""
        others = ([site for site in chosen if site != leaving] for leaving in chosen)
        return [np.flatnonzero(self.with_one_more(rest) >= need - TOLERANCE) for rest in others]

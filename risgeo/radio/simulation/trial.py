"""The settings that rates are measured and positions tuned under."""

import math
from dataclasses import dataclass, replace
from typing import Self

from risgeo.radio.simulation.simulator import Simulator
from risgeo.scenario.settings import Rates, SearchSettings, Settings, Users

LEAST_DROPS = 16  # for a confidence interval
_CHEAP_CELLS = 4  # get as many drops as one does, where each device is reduced to one beam


@dataclass(frozen=True)
class Trial:
    """The seed and the settings of users, rates and search."""

    seed: int
    users: Users  # of the whole area
    rates: Rates
    search: SearchSettings
    n_cells: int = 1
    effort: float = 1.0  # the drops that are taken, as a share of those for one cell

    @classmethod
    def of(cls, settings: Settings, simulator: Simulator) -> Self:
        """Return the trial of an area, in which `users.mean` counts for each cell."""
        users, n_cells, system = settings.users, simulator.n_cells, simulator.system
        if not users.from_density:
            users = users.model_copy(update={"mean": users.mean * n_cells})
        in_full = _CHEAP_CELLS if system.focuses and not system.by_element else 1
        return cls(settings.seed, users, settings.rates, settings.search, n_cells, min(in_full / n_cells, 1))

    def with_evaluations(self, count: int) -> Self:
        return replace(self, search=self.search.model_copy(update={"evaluations": count}))

    def n_drops(self, for_one_cell: int) -> int:
        """Return how many drops to take. A drop of many cells says more, and takes longer."""
        return max(math.ceil(for_one_cell * self.effort), min(for_one_cell, LEAST_DROPS))

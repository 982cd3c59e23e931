"""The settings that rates are measured and positions tuned under."""

from dataclasses import dataclass

from risgeo.scenario.settings import Rates, SearchSettings, Users


@dataclass(frozen=True)
class Trial:
    """The seed and the settings of users, rates and search."""

    seed: int
    users: Users
    rates: Rates
    search: SearchSettings

"""The settings that rates are measured and positions tuned under."""

from dataclasses import dataclass

from risgeo.scenario.settings import Rates, SearchSettings, Users


@dataclass(frozen=True)
class Trial:
    seed: int
    users: Users
    rates: Rates
    search: SearchSettings

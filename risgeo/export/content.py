"""Everything that a result holds. The map and all exports are made from this, saved or not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from geopandas import GeoDataFrame

from risgeo.export import layers
from risgeo.export.geotiff import Coverage
from risgeo.outcome import Outcome
from risgeo.scenario.settings import Settings

LAYERS = {
    "panels": layers.panels,
    "candidates": layers.candidates,
    "obstacles": layers.obstacles,
    "poles": layers.poles,
    "shadows": layers.shadows,
    "served": layers.served,
    "basemap": layers.basemap,
}


@dataclass(frozen=True)
class Content:
    summary: dict[str, Any]
    settings: Settings
    layers: Mapping[str, GeoDataFrame]  # in WGS 84, by the stems of their files
    coverage: Coverage

    @classmethod
    def of(cls, outcome: Outcome, summary: dict[str, Any]) -> Self:
        made = {name: make(outcome) for name, make in LAYERS.items()}
        if summary["demand"] == "modelled":
            made |= {name: made[name].assign(demand="modelled") for name in ("panels", "shadows", "served")}
        return cls(summary, outcome.settings, made, Coverage.of(outcome))

    @property
    def title(self) -> str:
        return self.summary["name"] or "RIS plan"

    @property
    def station_lonlat(self) -> tuple[float, float]:
        return self.summary["station"]["lon"], self.summary["station"]["lat"]

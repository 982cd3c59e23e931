"""A finished plan, as users see it."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame

from risgeo.export import layers
from risgeo.export.summary import summarise
from risgeo.export.writer import write_result
from risgeo.outcome import Outcome

if TYPE_CHECKING:
    import folium


class Plan:
    """The result of `risgeo.plan`. Layers are in WGS 84, with the columns of their GeoJSON files.

    `summary` is the content of summary.json. `outcome` keeps each stage's arrays, in metres.
    """

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.summary: dict[str, Any] = summarise(outcome)

    @cached_property
    def panels(self) -> GeoDataFrame:
        """Where the panels go."""
        return layers.panels(self.outcome)

    @cached_property
    def candidates(self) -> GeoDataFrame:
        """For each new panel, every site that can replace it and keep the target."""
        return layers.candidates(self.outcome)

    @cached_property
    def obstacles(self) -> GeoDataFrame:
        """The obstacles as they were used."""
        return layers.obstacles(self.outcome)

    @cached_property
    def shadows(self) -> GeoDataFrame:
        """What the station does not see, by the cluster of obstacles that blocks it first."""
        return layers.shadows(self.outcome)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the result folder, whole or not at all, and return its path."""
        self.summary["seconds"]["export"] = write_result(self.outcome, Path(folder), overwrite)
        return Path(folder)

    def explore(self) -> "folium.Map":
        """The interactive map, which needs no network."""
        from risgeo.export.webmap import build_map  # folium is slow to import

        return build_map(self.outcome)

    def __repr__(self) -> str:
        coverage = self.summary["coverage"]
        return (
            f"<Plan {self.summary['status']}: {self.summary['panels']} panels, "
            f"coverage {coverage['without_ris']:.1%} -> {coverage['achieved']:.1%}>"
        )

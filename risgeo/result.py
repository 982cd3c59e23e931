"""A finished plan, as users see it."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.export import layers
from risgeo.export.summary import summarise
from risgeo.export.writer import write_result
from risgeo.outcome import Outcome
from risgeo.progress import Progress, silent
from risgeo.siting.partition import hypergraph

if TYPE_CHECKING:
    import folium
    import networkx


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
    def poles(self) -> GeoDataFrame:
        """The poles that were offered as mounts."""
        return layers.poles(self.outcome)

    @cached_property
    def shadows(self) -> GeoDataFrame:
        """What the station does not serve, by the cluster of obstacles that blocks it first."""
        return layers.shadows(self.outcome)

    def hypergraph(self) -> "networkx.Graph[Any]":
        """The paper's intersection hypergraph for this target, as a bipartite incidence graph.

        Nodes "set 1", "set 2", ... (`bipartite` 0) are the preliminary candidate sets, with their
        `cluster` and `n_sites`. Nodes "edge 1", ... (`bipartite` 1) are the maximal hyperedges, largest
        first, each joined to sets that share `n_sites` sites. Any subset of one is a hyperedge too.
        """
        return hypergraph(self.outcome.paper_partition().sets)

    def visibility_graph(self, spacing_m: float | None = None) -> "networkx.Graph[Any]":
        """The paper's visibility graph. Node 0 is the station; the others are outdoor points of a grid.

        Nodes have `x`, `y` and `z` in metres, and an edge joins two that see each other. By default
        the spacing gives about 1,000 nodes.
        """
        from risgeo.geometry.graph import visibility_graph

        return visibility_graph(self.outcome.scene, spacing_m)

    def baselines(self, progress: Progress = silent) -> DataFrame:
        """Panels, coverage and sum rate of this plan and of the baselines, on the same fresh drops.

        The rows are planned, greedy_coverage, rate_only, random_phases and no_ris. `sum_rate_ci95` is
        half the width of the 95% interval. It takes about twice as long as the plan did.
        """
        from risgeo.placement.baselines import compare  # its libraries are slow to import
        from risgeo.placement.tuning import Tuner

        return compare(Tuner.after(self.outcome), self.outcome.sites, progress)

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

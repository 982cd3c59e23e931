"""A finished plan, as users see it."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

from risgeo.api.result import BaseResult, layer
from risgeo.errors import InputError
from risgeo.optimise.partition.hypergraph import hypergraph
from risgeo.pipeline.outcome import Outcome
from risgeo.report.wording import counted
from risgeo.results.content import Content
from risgeo.results.store.reader import Stored
from risgeo.results.store.sources import Sources
from risgeo.results.store.writer import inputs_of
from risgeo.results.summary.plan import summarise
from risgeo.support.progress import Progress, silent

if TYPE_CHECKING:
    import networkx

    from risgeo.api.network import Network


class Result(BaseResult):
    """What a result folder holds. Layers are in WGS 84, with the columns of their GeoJSON files.

    `summary` is the content of summary.json. In a notebook, a result shows as its map.
    """

    candidates = layer(
        "candidates", "For each new panel, every site that can replace it and keep the target."
    )
    obstacles = layer("obstacles", "The obstacles as they were used.")
    poles = layer("poles", "The poles that were offered as mounts.")
    shadows = layer("shadows", "What no station serves, by the cluster of obstacles that blocks it first.")
    served = layer("served", "The outdoor ground, by who can serve it.")

    def __repr__(self) -> str:
        if design := self._summary.design:
            count = design.stations_new + design.stations_existing
            return f"<Design {self._summary.status}: {counted(count, 'station')}, {self._headline}>"
        return f"<Plan {self._summary.status}: {self._headline}>"


def load(folder: str | PathLike[str]) -> "Result | Network":
    """Reopen a saved plan, network or design. It needs none of the input files, and plans nothing.

    The files are checked against each other. A layer in another coordinate system is converted, and any
    other disagreement raises an `InputError` that names the file.
    """
    stored = Stored(Path(folder))
    if not stored.is_network:
        return Result(stored.content(), stored.inputs, stored.sources, stored.fields)
    from risgeo.api.network import Network  # a single plan never needs it

    return Network(stored.content(), stored.inputs, stored.sources, stored.fields)


class Plan(Result):
    """The result of `risgeo.plan` or `risgeo.design`. `outcome` also keeps each stage's arrays, in metres."""

    def __init__(self, outcome: Outcome, sources: Sources | None = None) -> None:
        self.outcome, self.summary = outcome, summarise(outcome).as_dict()
        self._sources = sources or Sources(outcome.settings, outcome.surveyed.frames)

    @cached_property
    def _original(self) -> Content:  # type: ignore[override]
        return Content.of(self.outcome, self._summary)

    @cached_property
    def _inputs(self) -> Mapping[str, bytes]:  # type: ignore[override]
        return inputs_of(self.outcome)

    def hypergraph(self) -> "networkx.Graph[Any]":
        """Return the paper's intersection hypergraph for this target, as a bipartite incidence graph.

        Nodes "set 1", "set 2", ... (`bipartite` 0) are the preliminary candidate sets, with their
        `cluster` and `n_sites`. Nodes "edge 1", ... (`bipartite` 1) are the maximal hyperedges, largest
        first, each joined to sets that share `n_sites` sites. Any subset of one is a hyperedge too.
        """
        return hypergraph(self.outcome.paper_partition().sets)

    def visibility_graph(self, spacing_m: float | None = None) -> "networkx.Graph[Any]":
        """Return the paper's visibility graph. Node 0 is the station; the others are outdoor grid points.

        Nodes have `x`, `y` and `z` in metres, and an edge joins two that see each other. By default
        the spacing gives about 1,000 nodes.
        """
        from risgeo.coverage.visibility_graph import visibility_graph

        self._require_one_station("The paper's visibility graph has")
        return visibility_graph(self.outcome.area, spacing_m)

    def baselines(self, progress: Progress = silent) -> DataFrame:
        """Return panels, coverage and sum rate of this plan and the baselines, on the same fresh drops.

        The rows are planned, greedy_coverage, rate_only, random_phases, no_ris and no_ris_wmmse. `no_ris`
        has the plan's own solver, and is the summary's figure; `no_ris_wmmse` is the paper's baseline.
        `sum_rate_ci95` is half the width of the 95% interval.
        """
        self._require_one_station("The paper's baselines have")
        if self.outcome.settings.devices:
            raise InputError("The paper's baselines have one kind of panel. Plan without devices for them.")
        from risgeo.optimise.tuning.baselines import compare  # its libraries are slow to import

        return compare(self.outcome.tuner(), self.outcome.sites, progress)

    def _require_one_station(self, subject: str) -> None:
        if (count := len(self.outcome.area.stations)) > 1:
            raise InputError(f"{subject} one station, and this design has {count}. Use risgeo.plan for one.")

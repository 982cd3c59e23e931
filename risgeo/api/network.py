"""A finished network, as users see it."""

from typing import Self

from pandas import DataFrame

from risgeo.api.result import BaseResult, layer
from risgeo.pipeline.network.planner import NetworkOutcome
from risgeo.report.calibration.page import fit_files
from risgeo.results.network.merging import merge_cells
from risgeo.results.store.sources import Sources
from risgeo.results.store.writer import stored_inputs


class Network(BaseResult):
    """The result of `risgeo.plan_network`, or a saved one. In a notebook it shows as its map.

    `summary` is the content of summary.json, and `reused` counts the checkpoints that spared work.
    """

    reused: int = 0
    cells = layer("cells", "Each planned cell's ground and figures, ranked by the people that panels add.")

    @classmethod
    def of(cls, outcome: NetworkOutcome, sources: Sources) -> Self:
        """Return the network that a run of the pipeline has planned."""
        inputs = stored_inputs(outcome.settings, outcome.frames, outcome.download, {})
        inputs |= fit_files(outcome.fitted, outcome.settings.name)
        network = cls(merge_cells(outcome), inputs, sources)
        network.reused = outcome.reused
        return network

    @property
    def failed(self) -> DataFrame:
        """The stations without a plan: `id`, `place` in the list, and `reason`."""
        failed = [each.as_dict() for each in self._summary.failed_stations]
        return DataFrame(failed, columns=["id", "place", "reason"])

    def __repr__(self) -> str:
        return f"<Network {self._summary.status}: {len(self._original.stations)} cells, {self._headline}>"

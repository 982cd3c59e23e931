"""Tracing a station, or planning its cell, on a worker. A task holds all that it needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from risgeo.errors import InputError
from risgeo.pipeline import planner
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.interference import trace_interference
from risgeo.pipeline.neighbours import Membership
from risgeo.pipeline.network.cell import CellRecord, PlannedCell
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.traces import trace_station
from risgeo.scenario.resolve import with_thinned_trials
from risgeo.scenario.settings import Settings

Describe = Callable[[Outcome], dict[str, Any]]
"""A picklable function that turns a planned cell into its result, as JSON values."""


@dataclass(frozen=True)
class _StationTask(ABC):
    memory_advice: ClassVar[str] = "Try a smaller radius, or a coarser --grid."
    settings: Settings
    sources: dict[str, Any]  # excerpts of the inputs, by setting

    def run(self) -> bytes | str:
        """Return the answer in its stored form, or the reason why there is none."""
        try:
            return self._answer()
        except InputError as error:
            return str(error)
        except Exception as error:  # one cell must not cost the others
            return f"Planning it stopped with {error!r}. Run risgeo plan for this station to see where."

    @abstractmethod
    def _answer(self) -> bytes: ...


@dataclass(frozen=True)
class TraceTask(_StationTask):
    """The ray tracing of one station, for its coverage or for its interference."""

    equipment: Equipment
    is_for_load: bool = False

    def _answer(self) -> bytes:
        survey = trace_interference if self.is_for_load else trace_station
        return survey(self.settings, self.sources, self.equipment).encoded()


@dataclass(frozen=True)
class CellTask(_StationTask):
    """The planning of one cell, by the pipeline of a single plan."""

    member: Membership
    plugins: Plugins
    curve_depth: int | None  # how far the budget curve must go, if further than usual
    describe: Describe

    def _answer(self) -> bytes:
        settings = self.settings
        has_company = self.member.reaches or self.member.territory.neighbours
        if has_company:
            settings = with_thinned_trials(settings)
        outcome = planner.run(settings, self.sources, self.plugins, member=self.member)
        outcome = replace(outcome, searches_curve=self.curve_depth is None)  # a survey goes too far for that
        return PlannedCell.of(CellRecord.of(outcome, self.curve_depth), self.describe(outcome)).encoded()

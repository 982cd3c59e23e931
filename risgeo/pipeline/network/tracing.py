"""Tracing every station once, before any cell is planned.

The traces wait in files, so that memory does not grow with the network. Only what each serves is held.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar, Generic, TypeVar

import numpy as np
import shapely

from risgeo.errors import InputError
from risgeo.inputs.city.city import City
from risgeo.inputs.crs import geocentric, utm_zone
from risgeo.inputs.stations.reading import ListedStation
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.execution.checkpoints import Checkpoints
from risgeo.pipeline.execution.workers import Workers
from risgeo.pipeline.interference import interference_radius_m
from risgeo.pipeline.network.naming import trace_name
from risgeo.pipeline.network.task import TraceTask
from risgeo.pipeline.snr_maps import SnrMap
from risgeo.pipeline.traces import CoverageMask, Trace
from risgeo.support.arrays import Floats
from risgeo.support.progress import Progress

Survey = TypeVar("Survey", Trace, SnrMap)


@dataclass
class _Surveys(ABC, Generic[Survey]):
    step: ClassVar[str]
    kind: type[Survey]
    files: Checkpoints
    city: City
    equipment: Mapping[ListedStation, Equipment]
    names: dict[ListedStation, str] = field(default_factory=dict)
    failed: dict[ListedStation, str] = field(default_factory=dict)  # reasons

    def make(self, stations: Sequence[ListedStation], workers: Workers, progress: Progress) -> None:
        """Trace each station that has no checkpoint."""
        ordered, report = sorted(stations, key=self.city.buildings.number), partial(progress, self.step)
        self.failed = self.files.run(workers, ordered, self._job, self.kind.decoded, self._keep, report)

    def of(self, station: ListedStation) -> Survey:
        """Read a station's trace back from its file."""
        if (survey := self.files.read(self.names[station], self.kind.decoded)) is None:
            raise InputError("A trace was removed from the checkpoints during the run. Repeat the command.")
        return survey

    @abstractmethod
    def _job(self, station: ListedStation) -> tuple[str, TraceTask]:
        """Return the name of a station's checkpoint, which `names` keeps, and its task."""

    def _keep(self, station: ListedStation, survey: Survey) -> None:
        """Hold what cells need of it in memory, if anything."""


@dataclass
class Traces(_Surveys[Trace]):
    """The ray tracing of every station, of which the coverage masks stay in memory."""

    step = "Tracing stations"
    masks: dict[ListedStation, CoverageMask] = field(default_factory=dict)

    def _job(self, station: ListedStation) -> tuple[str, TraceTask]:
        cut, settings = self.city.buildings_around(station), station.settings(self.city.settings)
        self.names[station] = trace_name(settings, cut.fingerprint, self.equipment[station].facts)
        return self.names[station], TraceTask(settings, cut.sources, self.equipment[station])

    def _keep(self, station: ListedStation, survey: Trace) -> None:
        self.masks[station] = survey.reach

    def snr(self, station: ListedStation) -> SnrMap | None:
        """Read only the map of a station's SNR back from its file."""
        return self.files.read(self.names[station], Trace.snr_in)


@dataclass
class InterferenceMaps(_Surveys[SnrMap]):
    """The interference map of every station."""

    step = "Tracing interference"
    discs: dict[ListedStation, tuple[Floats, float]] = field(default_factory=dict)  # geocentric; radii

    def _job(self, station: ListedStation) -> tuple[str, TraceTask]:
        settings, equipment = station.settings(self.city.settings), self.equipment[station]
        radius_m = interference_radius_m(settings, station.radius_m)
        self.discs[station] = geocentric([(station.lon, station.lat)])[0], radius_m
        cut = self.city.buildings_around(replace(station, radius_m=radius_m))
        self.names[station] = trace_name(settings, cut.fingerprint, equipment.facts, "heard", radius_m)
        return self.names[station], TraceTask(settings, cut.sources, equipment, is_for_load=True)

    def around(self, station: ListedStation, cell: shapely.Geometry) -> dict[ListedStation, SnrMap]:
        """Return the interference of other stations on a cell's ground, sorted by their files' names."""
        if station in self.failed:
            raise InputError(self.failed[station])
        centres, radii_m = (np.array(column) for column in zip(*self.discs.values(), strict=True))
        is_near = np.linalg.norm(centres - self.discs[station][0], axis=1) <= radii_m + station.radius_m
        near = [each for each, yes in zip(self.discs, is_near, strict=True) if yes and each != station]
        near = sorted((each for each in near if each not in self.failed), key=self.names.__getitem__)
        crs = utm_zone(station.lon, station.lat)
        return {each: self.of(each).over(cell, crs) for each in near}

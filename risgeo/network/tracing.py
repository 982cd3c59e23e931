"""Tracing every station once, before any cell is planned.

The traces wait in files, so that memory does not grow with the network. Only what each serves is held.
"""

import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from risgeo.errors import InputError
from risgeo.gis.city.city import City
from risgeo.gis.city.stations import Station
from risgeo.network.checkpoints import Checkpoints, trace_name
from risgeo.network.task import TraceTask
from risgeo.network.workers import Workers
from risgeo.planning.equipment import Equipment
from risgeo.planning.traces import Reach, Trace
from risgeo.support.progress import Progress

_STEP = "Tracing stations"


@dataclass
class Traces:
    files: Checkpoints
    names: dict[Station, str] = field(default_factory=dict)
    reaches: dict[Station, Reach] = field(default_factory=dict)
    failed: dict[Station, str] = field(default_factory=dict)  # reasons

    def make(
        self,
        city: City,
        stations: Sequence[Station],
        equipment: Mapping[Station, Equipment],
        workers: Workers,
        progress: Progress,
    ) -> None:
        def tasks() -> Iterator[tuple[Station, TraceTask]]:
            for station in stations:
                progress(_STEP, len(self.reaches) + len(self.failed), len(stations))
                cut, settings = city.buildings_around(station), station.settings(city.settings)
                self.names[station] = trace_name(settings, cut.fingerprint, equipment[station].facts)
                if kept := self._read(station):
                    self.reaches[station] = kept.reach
                else:
                    yield station, TraceTask(settings, cut.sources, equipment[station])

        for station, answer in workers.run(tasks()):
            if isinstance(answer, str):
                self.failed[station] = answer
            else:
                self.files.write(self.names[station], answer)
                self.reaches[station] = Trace.decoded(answer).reach
        progress(_STEP, len(stations), len(stations))

    def _read(self, station: Station) -> Trace | None:
        """A damaged file counts as missing."""
        with suppress(OSError, EOFError, zlib.error, zipfile.BadZipFile, ValueError, LookupError, TypeError):
            return Trace.decoded(self.files.data(self.names[station]))
        return None

    def of(self, station: Station) -> Trace:
        if (trace := self._read(station)) is None:
            raise InputError("Its trace was removed from the checkpoints during the run. Repeat the command.")
        return trace

"""Choosing where the tasks of a network or a large design run."""

from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from risgeo.errors import InputError
from risgeo.pipeline.compiling import compile_rates, compile_sight, compile_siting, compile_tracer
from risgeo.pipeline.execution.workers import ThisProcess, Workers
from risgeo.pipeline.plugins import Plugins
from risgeo.radio.beamforming.api import beamform
from risgeo.scenario.settings import Rates
from risgeo.support.progress import Progress


@dataclass(frozen=True)
class Execution:
    """Where tasks run, and where their answers are kept. None of it changes the result."""

    workers: int | None = None
    scheduler: Any = None
    checkpoints: Path | None = None

    def check(self, plugins: Plugins) -> None:
        """Refuse a bad count of workers, one beside a scheduler, and checkpoints of the user's own code."""
        if self.workers is not None and self.scheduler is not None:
            raise InputError("Give --workers for this machine or --scheduler for a cluster, not both.")
        if self.workers is not None and not (isinstance(self.workers, Integral) and self.workers > 0):
            raise InputError(f"--workers must be a whole number above 0, not {self.workers!r}.")
        if plugins.names and self.checkpoints:
            raise InputError(
                "A checkpoint cannot tell whether your own code has changed. Leave checkpoints out."
            )

    def open_workers(self, n_tasks: int, rates: Rates, is_traced: bool, progress: Progress) -> Workers:
        """Open a cluster, or else as many processes as asked, but never more than cores or tasks."""
        if self.scheduler is not None:
            from risgeo.pipeline.execution.cluster import Cluster

            return Cluster(self.scheduler, progress)
        from risgeo.pipeline.execution.processes import Processes, cpu_count

        count = min(self.workers or cpu_count(), cpu_count(), n_tasks)
        if count == 1:
            return ThisProcess()
        compile_sight()  # here, where the user is told of it, and not in each process
        if is_traced:
            compile_tracer()
        compile_siting()
        if rates.enabled:
            compile_rates()
        if rates.enabled and not is_traced:
            beamform([[1.0]], [[[[1.0]]]], 1.0, 1.0, rates.beamformer)
        return Processes(count)

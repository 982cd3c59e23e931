"""Choosing where a network's tasks run."""

from numbers import Integral
from typing import Any

from risgeo.errors import InputError
from risgeo.pipeline.compiling import compile_rates, compile_sight, compile_siting, compile_tracer
from risgeo.pipeline.execution.workers import ThisProcess, Workers
from risgeo.radio.beamforming.api import beamform
from risgeo.scenario.settings import Rates
from risgeo.support.progress import Progress


def check_workers(count: int | None, scheduler: Any) -> None:
    """Refuse a bad count of workers, or one beside a scheduler."""
    if count is not None and scheduler is not None:
        raise InputError("Give --workers for this machine or --scheduler for a cluster, not both.")
    if count is not None and not (isinstance(count, Integral) and count > 0):
        raise InputError(f"--workers must be a whole number above 0, not {count!r}.")


def open_workers(
    count: int | None, scheduler: Any, n_cells: int, rates: Rates, is_traced: bool, progress: Progress
) -> Workers:
    """Open a cluster, or else as many processes as asked, but never more than cores or cells."""
    if scheduler is not None:
        from risgeo.pipeline.execution.cluster import Cluster

        return Cluster(scheduler, progress)
    from risgeo.pipeline.execution.processes import Processes, cpu_count

    count = min(count or cpu_count(), cpu_count(), n_cells)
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

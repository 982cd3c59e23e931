"""Compiling kernels before a plan needs them, by running each stage on next to nothing.

numba compiles on one thread. So on a first run, a second process takes the kernels that come last.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import shapely

from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.optimise.set_cover.branch_and_bound import root_bound
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.raytracer.trace import compile_direct_path, trace
from risgeo.radio.apertures import planar_steering
from risgeo.radio.beamforming.groups import BeamChannels
from risgeo.radio.scheduling import fair_rates, shannon_rates
from risgeo.scenario.radio import Propagation
from risgeo.support.native import n_threads, on_compiling

_STATION, _TARGETS = np.ones(3), np.full((1, 3), 2.0)


def _block() -> Obstacles:
    one = np.ones(1)
    return Obstacles(np.array([shapely.box(5, 5, 9, 9)]), 0 * one, 0 * one, 9 * one, np.zeros(1, np.int64))


def compile_sight() -> None:
    sight_matrix(_block(), _STATION[None], _TARGETS)


def compile_tracer() -> None:
    trace(_block(), _STATION, _TARGETS, 28e9, Propagation(), Antenna())


def compile_siting() -> None:
    problem = CoverProblem(np.array([[3], [6]], np.uint64), np.ones(3)).reduced[0]
    problem.grown(3, 2)
    root_bound(problem, problem.weights, 1, 3.0)


def compile_rates() -> None:
    """Compile the kernels for devices that are reduced to one beam."""
    one, bounds, rates = planar_steering((1, 1), 0.5, np.zeros(1), _TARGETS), np.arange(2), np.zeros(1)
    links = BeamChannels(one, one, one, np.zeros((1, 1)), np.zeros((1, 1, 2)), np.ones((1, 2)))
    shannon_rates(links, bounds, rates)
    fair_rates(links, bounds, 1, rates)


@contextmanager
def second_compiler() -> Iterator[None]:
    """Start a second process at the first kernel that is not cached. This one compiles whatever is left."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not helpers and n_threads() > 1:
            quiet = subprocess.DEVNULL
            # -P keeps the user's folder off the path of imports.
            words = [sys.executable, "-P", "-m", __name__]
            helpers.append(subprocess.Popen(words, stdin=quiet, stdout=quiet, stderr=quiet))

    try:
        with on_compiling(start):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    compile_direct_path(_block())
    compile_siting()
    compile_rates()

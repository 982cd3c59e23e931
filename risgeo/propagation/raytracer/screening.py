"""Screening traces: quick, rough ray traces from many stations to the same targets.

They share one index of the walls and the targets, launch few rays, and leave out weak scattering and
diffraction round corners. The direct path, over roofs and terrain and through trees, is that of a full trace.
"""

from dataclasses import replace

import numpy as np

from risgeo.geometry.obstacles import Obstacles
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.geometry.terrain import LEVEL
from risgeo.propagation.antennas.patterns import Antenna
from risgeo.propagation.paths import Paths
from risgeo.propagation.raytracer.gains import Received
from risgeo.propagation.raytracer.physics import physics_of
from risgeo.propagation.raytracer.rays import joined
from risgeo.propagation.raytracer.trace import Run, start_run
from risgeo.propagation.terminal import Terminal
from risgeo.scenario.radio import Propagation
from risgeo.support.arrays import Bools, Floats

_AROUND_M = 100.0  # walls further from the box around the stations and targets are left out


class ScreeningTracer:
    """Traces from isotropic antennas to (n, 3) targets. Several threads may use it at once.

    The (m, 3) `stations` are all that may be asked for. `terminal` and `at_wall` are as for `trace`.
    """

    def __init__(
        self,
        obstacles: Obstacles,
        stations: Floats,
        targets: Floats,
        frequency_hz: float,
        options: Propagation,
        terminal: Terminal | None = None,
        at_wall: Bools | None = None,
    ) -> None:
        self._frequency_hz, self._is_open = frequency_hz, obstacles.outside(targets)
        self._ends = ends = targets[self._is_open]
        physics = physics_of(frequency_hz, options, Antenna())
        self._run = None
        if len(ends):
            low, high = ends[:, :2].min(axis=0), ends[:, :2].max(axis=0)
            beyond_m = np.maximum(low - stations[:, :2], stations[:, :2] - high).max(initial=0)
            self._run = start_run(
                obstacles,
                ends[0],
                ends,
                physics,
                options,
                terminal=terminal,
                at_wall=None if at_wall is None else at_wall[self._is_open],
                around_m=_AROUND_M + beyond_m,
            )

    def paths(self, station: Floats) -> Paths:
        """Return the paths from a (3,) station, which must be outdoors."""
        if self._run is None:
            return Paths.none(len(self._is_open))
        run = _moved(self._run, station, self._ends)
        run.launch_coarse_rays()
        return run.paths(Antenna(), self._frequency_hz, self._ends).among(self._is_open)


def _moved(run: Run, station: Floats, ends: Floats) -> Run:
    """Return a new run from another station. Positions count from a station's foot, so all of them shift."""
    (east_m, north_m), walls = (run.station - station)[:2], run.walls
    rows, targets = (joined([each], each.dtype) for each in (walls.rows, run.targets))
    for records in (rows, targets):
        records["x"] += east_m
        records["y"] += north_m
    shift = np.array([east_m, north_m, east_m, north_m])
    walls = walls._replace(
        rows=rows, ends=walls.ends + shift, west_m=walls.west_m + east_m, south_m=walls.south_m + north_m
    )
    past_walls = replace(run.obstacles, terrain=LEVEL) if run.obstacles.terrain.is_hilly else run.obstacles
    targets["in_sight"] = sight_matrix(past_walls, station[None], ends)[0]
    received = Received.nothing(len(ends), with_arrivals=run.terminal is not None)
    return replace(run, station=station, walls=walls, box=run.box + shift, targets=targets, received=received)

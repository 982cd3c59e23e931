"""A station traced over its whole disc, for its own cell and for its neighbours' to draw on."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from risgeo.coverage.service import serves
from risgeo.geometry.grid import Grid, at_height
from risgeo.geometry.sight import sight_matrix
from risgeo.gis.crs import transformer
from risgeo.gis.reader import read_surroundings
from risgeo.planning.equipment import Equipment
from risgeo.planning.plugins import Plugins
from risgeo.propagation.links import Links
from risgeo.propagation.paths import Paths
from risgeo.propagation.tracer.trace import trace
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Reach:
    """The squares that a station serves."""

    epsg: int
    grid: Grid
    bits: bytes  # one for each square

    def at(self, xy: Floats, crs: CRS) -> Bools:
        """For (n, 2) points. Cells of one UTM zone share their squares; across zones the nearest counts."""
        if crs.to_epsg() != self.epsg:
            xy = np.column_stack(transformer(crs, CRS.from_epsg(self.epsg)).transform(*xy.T))
        served = np.unpackbits(np.frombuffer(self.bits, np.uint8)).astype(bool)
        return np.append(served, False)[self.grid.square_at(xy)]


@dataclass(frozen=True)
class Trace:
    reach: Reach
    squares: NDArray[np.int32]  # the open ground, in order
    paths: Paths

    def at(self, xy: Floats) -> Paths:
        """For the centres of some of its squares."""
        wanted = self.reach.grid.square_at(xy)
        rows = np.searchsorted(self.squares, wanted).clip(max=len(self.squares) - 1)
        is_known = self.squares[rows] == wanted
        return self.paths[rows[is_known]].among(is_known)

    def encoded(self) -> bytes:
        grid, buffer = self.reach.grid, io.BytesIO()
        frame = np.array([self.reach.epsg, grid.west_m, grid.north_m, grid.spacing_m, *grid.shape])
        bits, steps = np.frombuffer(self.reach.bits, np.uint8), np.diff(self.squares, prepend=0)
        np.savez_compressed(buffer, *self.paths.columns(), frame=frame, bits=bits, steps=steps)
        return buffer.getvalue()

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            epsg, west_m, north_m, spacing_m, n_rows, n_columns = stored["frame"].tolist()
            grid = Grid(west_m, north_m, spacing_m, (int(n_rows), int(n_columns)))
            paths = Paths(*(stored[name] for name in stored if name.startswith("arr_")))
            return cls(Reach(int(epsg), grid, stored["bits"].tobytes()), stored["steps"].cumsum(), paths)


def trace_station(settings: Settings, sources: Mapping[str, Any], equipment: Equipment) -> Trace:
    """It reads no demand. Without rates, the paths' directions are left out."""
    around, radio = read_surroundings(settings, sources), equipment.radio(settings.radio)
    grid, station, obstacles = (
        Grid.covering(around.area, settings.cell.grid_m),
        around.station,
        around.obstacles,
    )
    squares = np.flatnonzero(grid.within(around.area))
    points = at_height(grid.centres[squares], settings.users.height_m)
    is_open, antenna = around.level.outside(points), equipment.antenna(around.sector_azimuth_deg)
    squares, points = squares[is_open], obstacles.terrain.lifted(points[is_open])
    paths = trace(
        obstacles, station, points, radio.frequency_hz, settings.propagation, antenna, is_open[is_open]
    )

    clear, none = sight_matrix(obstacles, station[None], points), np.zeros((0, 3))
    links = Links(
        station,
        none,
        none[:, 0],
        points,
        clear[0],
        clear[:0],
        around.sector_azimuth_deg,
        paths,
        obstacles.terrain,
    )
    snr = Plugins().model(settings, equipment).gains(links)[0] * (radio.power_w / radio.noise_w)
    served = grid.paint(squares, serves(snr, clear[0], radio.model, settings.service), False)
    reach = Reach(around.crs.to_epsg() or 0, grid, np.packbits(served).tobytes())
    return Trace(
        reach, squares.astype(np.int32), paths if settings.rates.enabled else paths.without_directions()
    )

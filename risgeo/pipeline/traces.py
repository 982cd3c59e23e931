"""A station's rays, traced over its whole disc, for its own cell and for its neighbours to draw on."""

import io
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from risgeo.coverage.margins import spreads_db
from risgeo.coverage.service import N_CASES, OFFSETS_DB, serves_in_cases
from risgeo.geometry.grid import Grid, at_height
from risgeo.inputs.crs import transformer
from risgeo.inputs.reader import read_surroundings
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.signals import Transmitters, radio_map
from risgeo.pipeline.snr_maps import SnrMap
from risgeo.propagation.links import Links
from risgeo.propagation.paths import Paths
from risgeo.propagation.rsrp import snr_at_rsrp
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class CoverageMask:
    """The squares that a station serves."""

    epsg: int
    grid: Grid
    levels: bytes  # deflated: a byte for each square, with a bit for each case in which it is served

    def at(self, xy: Floats, crs: CRS) -> Bools:
        """Return where it serves, (N_CASES, n). Across UTM zones, the nearest square counts."""
        if crs.to_epsg() != self.epsg:
            xy = np.column_stack(transformer(crs, CRS.from_epsg(self.epsg)).transform(*xy.T))
        cases = np.append(np.frombuffer(zlib.decompress(self.levels), np.uint8), 0)[self.grid.square_at(xy)]
        return cases >> np.arange(N_CASES)[:, None] & 1 > 0


@dataclass(frozen=True)
class Trace:
    """A station's traced paths to the open squares of its disc, and its coverage mask."""

    reach: CoverageMask
    squares: NDArray[np.int32]  # the open ground, in order
    paths: Paths
    snr: SnrMap | None  # the checkpoints of earlier releases lack it

    def at(self, xy: Floats) -> Paths:
        """Return the paths to the centres of some of its squares."""
        wanted = self.reach.grid.square_at(xy)
        rows = np.searchsorted(self.squares, wanted).clip(max=len(self.squares) - 1)
        is_known = self.squares[rows] == wanted
        return self.paths[rows[is_known]].among(is_known)

    def encoded(self) -> bytes:
        grid, buffer = self.reach.grid, io.BytesIO()
        frame = np.array([self.reach.epsg, grid.west_m, grid.north_m, grid.spacing_m, *grid.shape])
        levels, steps = np.frombuffer(self.reach.levels, np.uint8), np.diff(self.squares, prepend=0)
        snr = np.frombuffer(self.snr.encoded() if self.snr else b"", np.uint8)
        np.savez_compressed(buffer, *self.paths.columns(), frame=frame, levels=levels, steps=steps, snr=snr)
        return buffer.getvalue()

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            epsg, west_m, north_m, spacing_m, n_rows, n_columns = stored["frame"].tolist()
            grid = Grid(west_m, north_m, spacing_m, (int(n_rows), int(n_columns)))
            paths = Paths(*(stored[name] for name in stored if name.startswith("arr_")))
            reach = CoverageMask(int(epsg), grid, stored["levels"].tobytes())
            return cls(reach, stored["steps"].cumsum(), paths, cls.snr_in(data))

    @staticmethod
    def snr_in(data: bytes) -> SnrMap | None:
        """Return the map of the SNR in an encoded trace, without unpacking its paths."""
        with np.load(io.BytesIO(data)) as stored:
            return SnrMap.decoded(stored["snr"].tobytes()) if len(stored.get("snr", ())) else None


def survey_disc(
    settings: Settings, sources: Mapping[str, Any], equipment: Equipment
) -> tuple[CRS, Grid, Ints, Links, Floats]:
    """Return the open squares of a station's disc, the links to them, and their SNR. No demand is read."""
    around, radio = read_surroundings(settings, sources), equipment.radio(settings.radio)
    grid = Grid.covering(around.area, settings.cell.grid_m)
    squares = np.flatnonzero(grid.within(around.area))
    points = at_height(grid.centres[squares], settings.users.height_m)
    is_open = around.level.outside(points)
    users = around.obstacles.terrain.lifted(points[is_open])
    found = radio_map(Transmitters(around.station, [equipment], settings), around.obstacles, users)
    return around.crs, grid, squares[is_open], found.links[0], found.gain[0] * (radio.power_w / radio.noise_w)


def serves_on_ground(
    snr: Floats,
    over_downlink: float,
    in_sight: Bools,
    spread_db: Floats,
    settings: Settings,
    interference: Floats | float = 0.0,
) -> Bools:
    """Return which squares a station serves, (N_CASES, n). `over_downlink` gives its uplink's SNR."""
    service = settings.service
    served = serves_in_cases(
        snr, snr * over_downlink, in_sight, spread_db, service, settings.uplink, interference
    )
    if service.rsrp_dbm is None:
        return served
    factor = 10 ** (np.array([*OFFSETS_DB, 0])[:, None] / 10)
    return served & (factor * snr >= snr_at_rsrp(service.rsrp_dbm, settings.radio))


def trace_station(settings: Settings, sources: Mapping[str, Any], equipment: Equipment) -> Trace:
    """Trace a station over its disc. Without rates, the paths' directions are left out."""
    crs, grid, squares, links, snr = survey_disc(settings, sources, equipment)
    paths, over_downlink = links.paths, settings.uplink.over_downlink(equipment.radio(settings.radio))
    assert paths is not None
    spread_db = spreads_db(settings.radio.model, links.direct_clear, links.adjustment)[0]
    served = serves_on_ground(snr, over_downlink, links.direct_clear, spread_db, settings)
    levels = grid.paint(squares, np.packbits(served, axis=0, bitorder="little")[0], 0).astype(np.uint8)
    reach = CoverageMask(crs.to_epsg() or 0, grid, zlib.compress(levels.tobytes()))
    paths = paths if settings.rates.enabled else paths.without_directions()
    return Trace(
        reach, squares.astype(np.int32), paths, SnrMap.of(crs, grid, squares, snr, spread_db, over_downlink)
    )

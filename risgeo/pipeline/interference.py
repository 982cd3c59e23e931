"""Interference from other stations. In a network, each is traced once more for it, well beyond its radius."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from risgeo.coverage.margins import spreads_db
from risgeo.coverage.service import N_CASES, serves_in_cases
from risgeo.coverage.signal import Signal
from risgeo.geometry.grid import Grid
from risgeo.inputs.crs import transformer
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.traces import survey_disc
from risgeo.scenario.radio import Radio
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats

_STEP_DB = 0.01
_NOTHING = np.iinfo(np.int16).min


@dataclass(frozen=True)
class InterferenceMap:
    """One station's SNR on a grid, as far as it can interfere."""

    epsg: int
    grid: Grid
    levels: NDArray[np.int16]  # (2, n_rows, n_columns): its SNR and, within its radius, the spread; in steps
    over_downlink: float  # its uplink's SNR

    def at(self, xy: Floats, crs: CRS) -> tuple[Floats, Floats]:
        """Return the SNR as a ratio at (n, 2) points, and the spread in dB, which is NaN past the radius."""
        if crs.to_epsg() != self.epsg:
            xy = np.column_stack(transformer(crs, CRS.from_epsg(self.epsg)).transform(*xy.T))
        square = self.grid.square_at(xy)
        steps = np.hstack([self.levels.reshape(2, -1), [[_NOTHING]] * 2])[:, square]
        snr_db, spread_db = np.where(steps == _NOTHING, np.nan, _STEP_DB * steps)
        return np.nan_to_num(10 ** (snr_db / 10)), spread_db

    def over(self, area: shapely.Geometry, crs: CRS) -> Self:
        """Return only the squares that a cell needs."""
        grid, bounds = self.grid, transformer(crs, CRS.from_epsg(self.epsg)).transform_bounds(*area.bounds)
        corners = (np.reshape(bounds, (2, 2)) - (grid.west_m, grid.north_m)) * (1, -1) / grid.spacing_m
        (left, bottom), (right, top) = (corners + np.array([[-1, 2], [2, -1]])).astype(int).clip(0).tolist()
        levels = self.levels[:, top:bottom, left:right].copy()
        corner = grid.west_m + left * grid.spacing_m, grid.north_m - top * grid.spacing_m
        return replace(self, grid=Grid(*corner, grid.spacing_m, levels.shape[1:]), levels=levels)

    def encoded(self) -> bytes:
        frame = [self.epsg, self.grid.west_m, self.grid.north_m, self.grid.spacing_m, self.over_downlink]
        np.savez_compressed(buffer := io.BytesIO(), frame=frame, levels=self.levels)
        return buffer.getvalue()

    @classmethod
    def decoded(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            (epsg, west_m, north_m, spacing_m, over_downlink), levels = (
                stored["frame"].tolist(),
                stored["levels"],
            )
            return cls(int(epsg), Grid(west_m, north_m, spacing_m, levels.shape[1:]), levels, over_downlink)


def interference_radius_m(settings: Settings, radius_m: float) -> float:
    """Return how far a station's interference is traced."""
    return min(
        radius_m * settings.network.interference_radii, max(900 * settings.cell.grid_m, radius_m), 5000
    )


def trace_interference(
    settings: Settings, sources: Mapping[str, Any], equipment: Equipment
) -> InterferenceMap:
    """Return the interference map of the station that the settings describe."""
    radius_m = settings.cell.radius_m
    wider = changed(settings, {"cell.radius_m": interference_radius_m(settings, radius_m)})
    crs, grid, squares, links, snr = survey_disc(wider, sources, equipment)
    spread_db = spreads_db(settings.radio.model, links.direct_clear, links.adjustment)[0]
    is_within = np.hypot(*(links.users - links.station)[:, :2].T) <= radius_m
    values = (
        np.where(snr > 1e-10, 10 * np.log10(np.maximum(snr, 1e-10)), np.nan),
        np.where(is_within, spread_db, np.nan),
    )
    levels = [
        grid.paint(squares, np.nan_to_num(np.round(each / _STEP_DB), nan=_NOTHING), _NOTHING)
        for each in values
    ]
    over_downlink = settings.uplink.over_downlink(equipment.radio(settings.radio))
    return InterferenceMap(crs.to_epsg() or 0, grid, np.array(levels, np.int16), over_downlink)


def interfering_share(load: float, radio: Radio) -> float:
    """Return a station's mean interference at a receiver, as a share of the signal that it could give it.

    A station that steers at its own users reaches a bystander without its array's gain, on average.
    """
    return load / radio.n_antennas


def interfering(signals: Sequence[Signal], n_receivers: int, load: float) -> list[Signal]:
    """Return the signals of one area's stations, each with the interference of all the others."""
    if not load or len(signals) == 1:
        return list(signals)
    caused = [interfering_share(load, each.radio) * each.direct_snr for each in signals]
    total = np.zeros(n_receivers)
    for signal, own in zip(signals, caused, strict=True):
        total[signal.reached] += own
    return [
        replace(signal, noise_rise=1 + (total[signal.reached] - own))
        for signal, own in zip(signals, caused, strict=True)
    ]


def under_load(
    signal: Signal, interferers: Sequence[InterferenceMap], settings: Settings
) -> tuple[Signal, Bools]:
    """Return the signal with interference, and whom other stations still serve, (N_CASES, n_receivers)."""
    share = interfering_share(settings.network.load, settings.radio)
    others = [each.at(signal.receivers.xyz[:, :2], signal.scene.crs) for each in interferers]
    rise = 1 + share * sum((snr for snr, _ in others), np.zeros(len(signal.in_sight)))
    served, everyone = np.zeros((N_CASES, len(rise)), bool), rise + share * signal.direct_snr
    for each, (snr, spread_db) in zip(interferers, others, strict=True):
        up_snr, interference = snr * each.over_downlink, everyone - share * snr - 1
        served |= serves_in_cases(
            snr, up_snr, signal.in_sight, spread_db, settings.service, settings.uplink, interference
        )
    return replace(signal, noise_rise=rise), served

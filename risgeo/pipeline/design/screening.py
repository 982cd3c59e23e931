"""Screening places for stations: whom each kind and azimuth would serve, among a sample of the demand.

One rough trace from an isotropic antenna stands for all stations on a place. Each antenna's pattern is
applied afterwards, to the directions in which the strongest paths leave.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial.distance import cdist

from risgeo.coverage.margins import spreads_db
from risgeo.coverage.service import ServiceRule, serves
from risgeo.coverage.signal import Signal
from risgeo.coverage.stations import sector_azimuths_deg
from risgeo.geometry.sight.lines import sight_rows
from risgeo.model.nodes import Nodes
from risgeo.pipeline.design.inputs import DesignInputs, StationSpec
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.signals import Transmitters, find_signals, reflectors_of
from risgeo.propagation.paths import Paths
from risgeo.propagation.raytracer.screening import ScreeningTracer
from risgeo.support.arrays import Bits, Floats, Ints, pack
from risgeo.support.native import chunks, in_threads, one_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

_SAMPLE_SIZE = 3500
_PLACES_AT_ONCE = 512


class Screened(NamedTuple):
    """The stations that one place could take, and whom of the sample each would serve."""

    kind: Ints
    azimuth_deg: Floats  # NaN for one that sends all round
    rows: Bits


def sample_demand(weights: Floats, size: int = _SAMPLE_SIZE) -> tuple[Ints, Floats]:
    """Return at most `size` receivers, and the weight that each stands for: a stratified sample."""
    live = np.flatnonzero(weights > 0)
    if len(live) <= size:
        return live, weights[live]
    running = np.cumsum(weights[live])
    marks = (np.arange(size) + np.random.default_rng(0).random(size)) * running[-1] / size
    drawn, counts = np.unique(np.searchsorted(running[:-1], marks), return_counts=True)
    return live[drawn], counts * running[-1] / size


def for_each_station(
    inputs: DesignInputs, work: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """Yield `work` of each item in order. Each has one thread, since one trace gains little from more."""

    def alone(item: Item) -> Result:
        with one_thread():
            return work(item)

    is_thread_safe = inputs.plugins.link_model is None
    return in_threads(alone, items) if is_thread_safe else map(work, items)


def azimuths_of(inputs: DesignInputs, spec: StationSpec, normal_deg: float) -> Floats:
    """Return the ways that a kind of station may face on a place; a lone NaN if it sends all round."""
    if not spec.is_sector:
        return np.array([np.nan])
    step_deg = inputs.settings.sites.azimuth_step_deg
    return sector_azimuths_deg(normal_deg, spec.equipment.beamwidth_deg, step_deg)


class Screener:
    """Screens `places` against a sample of the receivers that have weight."""

    def __init__(self, inputs: DesignInputs, places: Nodes, weights: Floats) -> None:
        area, settings = inputs.area, inputs.settings
        self._inputs, (self.points, self.weights) = inputs, sample_demand(weights)
        self.receivers, self._tracer = area.receivers.among(self.points), None
        if inputs.plugins.traces(settings):
            reflectors = reflectors_of(area.scene, settings.radio.flat)
            self._tracer = ScreeningTracer(
                reflectors, places.xyz, self.receivers.xyz, settings.radio.frequency_hz, settings.propagation
            )

    def sight(self, places: Nodes) -> Bits:
        """Return whom each place sees, within the longest reach of any kind of station."""
        rows = sight_rows(self._inputs.area.scene.obstacles, places.xyz, self.receivers.xyz)
        reach_m = max(each.equipment.reach_m for each in self._inputs.specs)
        for chunk in chunks(len(places) if np.isfinite(reach_m) else 0, _PLACES_AT_ONCE):
            rows[chunk] &= pack(cdist(places.xyz[chunk, :2], self.receivers.xyz[:, :2]) <= reach_m)
        return rows

    def screen(self, place: Nodes) -> Screened:
        """Screen every kind of station on one place. Of azimuths that serve alike, the best aimed stays."""
        paths, found = self._tracer.paths(place.xyz[0]) if self._tracer else None, []
        for kind, spec in enumerate(self._inputs.specs):
            azimuth_deg, rows = self._rows(place, spec, paths)
            kept = np.sort(np.unique(rows, axis=0, return_index=True)[1]) if spec.is_sector else slice(None)
            found.append((np.full(len(rows), kind)[kept], azimuth_deg[kept], rows[kept]))
        return Screened(*map(np.concatenate, zip(*found, strict=True)))

    def _rows(self, place: Nodes, spec: StationSpec, paths: Paths | None) -> tuple[Floats, Bits]:
        """Return the azimuths of one kind, the best aimed first, and the row of each."""
        inputs, settings, equipment = self._inputs, self._inputs.settings, spec.equipment
        station = place.with_values(azimuth_deg=np.nan)
        sender = Transmitters(station, [_isotropic(equipment)], settings, inputs.plugins)
        (signal,) = find_signals(sender, inputs.area.scene, self.receivers, paths)
        snr = ServiceRule.of(signal, settings.service, settings.uplink).direct_snr
        azimuth_deg = azimuths_of(inputs, spec, place.azimuth_deg[0])
        gain = pattern_gains(signal, equipment, azimuth_deg)
        spread_db = spreads_db(signal.radio.model, signal.in_sight, signal.adjustment)[0]
        is_served = serves(snr * gain, signal.in_sight, spread_db, settings.service)
        is_served &= np.hypot(*(self.receivers.xyz - signal.station)[:, :2].T) <= equipment.reach_m
        order = np.argsort(-(gain * is_served * self.weights).sum(axis=1), kind="stable")
        return azimuth_deg[order], pack(is_served[order])


def pattern_gains(isotropic: Signal, equipment: Equipment, azimuth_deg: Floats) -> Floats:
    """Return the factor by which an antenna changes each direct gain, (n_azimuths, n_receivers).

    The paths that a trace does not keep apart are taken to leave as those that it keeps.
    """
    table = equipment.antenna(None if np.isnan(azimuth_deg[0]) else 0.0).table
    if table.size == 1:
        return np.ones((len(azimuth_deg), len(isotropic.in_sight)))
    if paths := isotropic.paths:
        share, bearing, rise = (each.astype(float) for each in (paths.share, paths.azimuth, paths.rise))
        share /= np.maximum(share.sum(axis=1, keepdims=True), 1e-9)
    else:
        x, y, z = (isotropic.receivers.xyz - isotropic.station).T[:, :, None]
        share, bearing, rise = np.ones_like(x), np.arctan2(x, y), np.sin(np.arctan2(z, np.hypot(x, y)))
    n_rows, n_columns = table.shape
    row = np.rint(bearing / (2 * np.pi) * n_rows).astype(int)
    column = ((rise + 1) / 2 * n_columns).astype(int).clip(0, n_columns - 1)
    turns = np.rint(np.nan_to_num(azimuth_deg) / 360 * n_rows).astype(int)
    return np.array([(share * table[(row - turn) % n_rows, column]).sum(axis=1) for turn in turns])


def _isotropic(equipment: Equipment) -> Equipment:
    """Return the equipment with its peak gain in every direction, and no limit to its reach."""
    pattern, level = equipment.pattern, (0.0,) * 360
    even = pattern and replace(pattern, horizontal_db=level, vertical_db=level)
    return replace(equipment, pattern=even, reach_m=np.inf)

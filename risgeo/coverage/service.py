"""What counts as served: an SNR that holds at a stated reliability, or plain line of sight."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from risgeo.coverage.signal import Signal, in_sight
from risgeo.geometry.sites import Sites
from risgeo.propagation.laws import SHADOWING_DB
from risgeo.scenario.radio import Service
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, union, unpack


def fade_margins_db(model: str, reliability: float) -> tuple[float, float]:
    """What shadow fading takes at a reliability: in sight or by a panel, and out of sight."""
    quantile = NormalDist().inv_cdf(reliability)
    clear_db, blocked_db = SHADOWING_DB[model]
    return quantile * clear_db, quantile * blocked_db


@dataclass(frozen=True)
class ServiceRule:
    """Judges links by the gains that channels are drawn from: coverage and rates rest on the same physics."""

    signal: Signal
    service: Service

    @cached_property
    def _needed(self) -> Floats:
        """The median SNR that each margin calls for."""
        margins_db = fade_margins_db(self.signal.radio.model, self.service.reliability)
        return 10 ** ((self.service.snr_db + np.array(margins_db)) / 10)

    def by_station(self) -> Bools:
        clear = self.signal.in_sight
        if self.service.rule == "sight":
            return clear
        return self.signal.direct_snr >= np.where(clear, *self._needed)

    def by_neighbours(self) -> Bools:
        scene, points = self.signal.scene, self.signal.scene.demand.xyz
        served = np.zeros(len(points), bool)
        for other in scene.neighbours:
            near = np.flatnonzero((np.hypot(*(points - other.xyz)[:, :2].T) <= other.radius_m) & ~served)
            demand = replace(scene.demand, xyz=points[near])
            view = replace(
                scene, station=other.xyz, sector_azimuth_deg=other.sector_azimuth_deg, demand=demand
            )
            signal = replace(self.signal, scene=view, in_sight=in_sight(view, demand.xyz))
            served[near] = ServiceRule(signal, self.service).by_station()
        return served

    def by_panels(self, sites: Sites, sight: Bits, points: Ints) -> tuple[Bits, Floats]:
        """A panel gets credit only where it also beats the direct path, blocked though that may be."""
        if self.service.rule == "snr":
            needed = np.maximum(self.signal.direct_snr[points], self._needed[0])
        elif self.signal.radio.directional:
            needed = np.full(len(points), 1e-100)  # any path at all, so within the field of view
        else:
            return sight, union(sight, len(points)).astype(float)
        rows, strength = np.zeros_like(sight), np.zeros(len(points))
        # The sites of one spot see much the same few points.
        for group in np.split(np.arange(len(sites)), np.flatnonzero(np.diff(sites.spot)) + 1):
            seen = np.flatnonzero(union(sight[group], len(points)))
            if len(seen):
                clear = unpack(sight[group], len(points))
                ratio = self.signal.snr(sites[group], points[seen], clear[:, seen])[1] / needed[seen]
                clear[:, seen] = ratio >= 1
                rows[group], strength[seen] = pack(clear), np.maximum(strength[seen], ratio.max(axis=0))
        return rows, strength

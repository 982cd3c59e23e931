"""What counts as served: an SNR that holds at a stated reliability, or plain line of sight."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from risgeo.geometry.sites import Sites
from risgeo.geometry.visibility import in_sight
from risgeo.placement.simulator import Simulator
from risgeo.radio.propagation import SHADOWING_DB
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, union, unpack


def fade_margins_db(settings: Settings) -> tuple[float, float]:
    """What shadow fading takes at the chosen reliability: in sight or by a panel, and out of sight."""
    quantile = NormalDist().inv_cdf(settings.service.reliability)
    clear_db, blocked_db = SHADOWING_DB[settings.radio.model]
    return quantile * clear_db, quantile * blocked_db


@dataclass(frozen=True)
class ServiceRule:
    """Judges links by the simulator's own model, so that coverage and rates rest on the same physics."""

    simulator: Simulator
    settings: Settings

    @cached_property
    def _direct_snr(self) -> Floats:
        return self.simulator.snr(self.simulator.scene.existing[:0], np.arange(len(self.simulator.direct)))[0]

    @cached_property
    def _needed(self) -> Floats:
        """The median SNR that each margin calls for."""
        return 10 ** ((self.settings.service.snr_db + np.array(fade_margins_db(self.settings))) / 10)

    def by_station(self) -> Bools:
        clear = self.simulator.direct
        if self.settings.service.rule == "sight":
            return clear
        return self._direct_snr >= np.where(clear, *self._needed)

    def by_neighbours(self) -> Bools:
        scene, points = self.simulator.scene, self.simulator.scene.demand.xyz
        served = np.zeros(len(points), bool)
        for other in scene.neighbours:
            near = np.flatnonzero((np.hypot(*(points - other.xyz)[:, :2].T) <= other.radius_m) & ~served)
            demand = replace(scene.demand, xyz=points[near])
            view = replace(
                scene, station=other.xyz, sector_azimuth_deg=other.sector_azimuth_deg, demand=demand
            )
            simulator = Simulator(view, in_sight(view, demand.xyz), self.simulator.system)
            served[near] = ServiceRule(simulator, self.settings).by_station()
        return served

    def by_panels(self, sites: Sites, sight: Bits, points: Ints) -> tuple[Bits, Floats]:
        """A panel gets credit only where it also beats the direct path, blocked though that may be."""
        if self.settings.service.rule == "snr":
            needed = np.maximum(self._direct_snr[points], self._needed[0])
        elif self.settings.radio.directional:
            needed = np.full(len(points), 1e-100)  # any path at all, so within the field of view
        else:
            return sight, union(sight, len(points)).astype(float)
        rows, strength = np.zeros_like(sight), np.zeros(len(points))
        # The sites of one spot see much the same few points.
        for group in np.split(np.arange(len(sites)), np.flatnonzero(np.diff(sites.spot)) + 1):
            seen = np.flatnonzero(union(sight[group], len(points)))
            if len(seen):
                clear = unpack(sight[group], len(points))
                ratio = self.simulator.snr(sites[group], points[seen], clear[:, seen])[1] / needed[seen]
                clear[:, seen] = ratio >= 1
                rows[group], strength[seen] = pack(clear), np.maximum(strength[seen], ratio.max(axis=0))
        return rows, strength

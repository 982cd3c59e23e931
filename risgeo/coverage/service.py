"""What counts as served: an SNR that holds at a stated reliability, or plain line of sight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from risgeo.coverage.margins import chance_above, fade_margins_db
from risgeo.coverage.signal import Signal
from risgeo.geometry.sites import Sites
from risgeo.scenario.radio import Service
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, union, unpack


def needed_snr(model: str, service: Service) -> Floats:
    """The median SNR that the margins call for: in sight or by a panel, and out of sight."""
    return 10 ** ((service.snr_db + np.array(fade_margins_db(model, service.reliability))) / 10)


def serves(snr: Floats, in_sight: Bools, model: str, service: Service) -> Bools:
    """Whether a station serves users with this direct SNR."""
    return in_sight if service.rule == "sight" else snr >= np.where(in_sight, *needed_snr(model, service))


@dataclass(frozen=True)
class ServiceRule:
    """Judges links by the gains that channels are drawn from: coverage and rates rest on the same physics."""

    signal: Signal
    service: Service

    def by_station(self) -> Bools:
        return serves(self.signal.direct_snr, self.signal.in_sight, self.signal.radio.model, self.service)

    @cached_property
    def _worthwhile(self) -> Floats:
        """(n_points,): the least SNR by a panel that adds enough to the direct path."""
        return self.signal.direct_snr * 10 ** (self.service.panel_gain_db / 10)

    def chance(self, panel_snr: Floats, is_served: Bools) -> Floats:
        """Of service at each point, by the likelier of the direct path and a panel's that adds enough.

        It reaches the reliability just where the point is served. Under the sight rule it is 0 or 1.
        """
        if self.service.rule == "sight":
            return is_served.astype(float)
        signal, threshold_db = self.signal, self.service.snr_db
        direct = chance_above(signal.direct_snr, threshold_db, signal.radio.model, signal.in_sight)
        credited = np.where(panel_snr >= self._worthwhile, panel_snr, 0)
        return np.maximum(direct, chance_above(credited, threshold_db, signal.radio.model, True))

    def by_panels(self, sites: Sites, sight: Bits, points: Ints) -> tuple[Bits, Floats]:
        """A panel gets credit only where it serves, and also adds enough to the direct path."""
        if self.service.rule == "snr":
            needed = np.maximum(
                self._worthwhile[points], needed_snr(self.signal.radio.model, self.service)[0]
            )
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

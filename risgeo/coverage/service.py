"""The rule of service: an SNR that holds at a stated reliability, or plain line of sight."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from risgeo.coverage.groups import over_groups
from risgeo.coverage.margins import chance_above, margin_in_spreads
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.propagation.rsrp import snr_at_rsrp
from risgeo.scenario.radio import Service, Uplink
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, union, unpack
from risgeo.support.native import chunks

OFFSETS_DB = (-6, -3, 0, 3, 6)
"""On all links, at which a plan's sensitivity is given."""
NOMINAL = OFFSETS_DB.index(0)
N_CASES = len(OFFSETS_DB) + 1  # those, and the uplink
_SITES_AT_ONCE = 64  # neighbouring sites see much the same few receivers
_ANY_PATH = 1e-100  # the SNR that the sight rule needs


def needed_snr(spread_db: Floats | float, service: Service) -> Floats:
    """Return the median SNR that the fade margin calls for."""
    return 10 ** ((service.snr_db + np.asarray(spread_db) * margin_in_spreads(service.reliability)) / 10)


def serves_in_cases(
    snr: Floats,
    up_snr: Floats,
    in_sight: Bools,
    spread_db: Floats,
    service: Service,
    uplink: Uplink,
    interference: Floats | float = 0.0,
) -> Bools:
    """Return whether a station serves n points, (N_CASES, n): at each offset, and last with the uplink too.

    `interference` is other stations' power over the noise, which an offset changes as it does the signal.
    """
    factor = 10 ** (np.array(OFFSETS_DB)[:, None] / 10)
    down = factor * snr / (1 + factor * interference)
    both = np.minimum(down, factor * up_snr)
    return serves(np.vstack([both if uplink.required else down, both[NOMINAL]]), in_sight, spread_db, service)


def serves(snr: Floats, in_sight: Bools, spread_db: Floats, service: Service) -> Bools:
    """Return whether a station serves users with this direct SNR, which is (..., n_points)."""
    if service.rule == "sight":
        return np.broadcast_to(in_sight, snr.shape).copy()
    return snr >= needed_snr(spread_db, service)


@dataclass(frozen=True)
class ServiceRule:
    """The rule of service for one station. It uses the gains that channels are drawn from, as rates do."""

    signal: Signal
    service: Service
    uplink: Uplink | None = None  # if that must hold too

    @classmethod
    def of(cls, signal: Signal, service: Service, uplink: Uplink) -> "ServiceRule":
        return cls(signal, service, uplink if uplink.required else None)

    @cached_property
    def direct_snr(self) -> Floats:
        """The station's own SNR, in the weaker direction if the uplink counts too, (n_receivers,)."""
        return self._weaker_way(NO_NODES, np.arange(len(self.signal.in_sight)))[0]

    @cached_property
    def direct_strength(self) -> Floats:
        """The same as `snr` gives it, with the RSRP."""
        if self.service.rsrp_dbm is None:
            return self.direct_snr
        return self.snr(NO_NODES, np.arange(len(self.signal.in_sight)))[0]

    def snr(self, panels: Nodes, points: Ints, clear: Bools | None = None) -> tuple[Floats, Floats]:
        """Return what the rule compares with the SNR that it needs: direct (K,), and by each device (J, K).

        It is the SNR of the weaker direction, if the uplink counts too. With a least RSRP, it exceeds
        what is needed by no more than the median RSRP exceeds that.
        """
        if clear is None and not self.is_downlink_alone:
            clear = self.signal.sight(panels.xyz, points)
        direct, by_devices = self._weaker_way(panels, points, clear)
        if self.service.rsrp_dbm is None:
            return direct, by_devices
        least, levels = (
            snr_at_rsrp(self.service.rsrp_dbm, self.signal.radio),
            self.signal.received(panels, points, clear),
        )
        return (
            np.minimum(direct, levels[0] / least * self.needed_directly[points]),
            np.minimum(by_devices, levels[1] / least * self.needed_by_panels[points]),
        )

    def _weaker_way(self, panels: Nodes, points: Ints, clear: Bools | None = None) -> tuple[Floats, Floats]:
        down = self.signal.snr(panels, points, clear)
        if not self.uplink:
            return down
        up = self.signal.snr(panels, points, clear, self.uplink)
        return np.minimum(down[0], up[0]), np.minimum(down[1], up[1])

    def cases(self, uplink: Uplink) -> list["ServiceRule"]:
        """Return N_CASES rules: with each of `OFFSETS_DB` on all links, and then with the uplink."""
        offset = [replace(self, signal=replace(self.signal, offset=10 ** (db / 10))) for db in OFFSETS_DB]
        return [*offset, replace(self, uplink=uplink)]

    def by_station(self) -> Bools:
        """Return whom the station serves, at any position of their group, (n_receivers,)."""
        return over_groups(self.signal.receivers, self.at_positions)

    @cached_property
    def at_positions(self) -> Bools:
        """At which receivers the station's own signal meets the rule, (n_receivers,)."""
        return self.holds(self.direct_strength)

    def holds(self, strength: Floats) -> Bools:
        """Return where a direct path of this strength, (..., n_receivers), meets the rule."""
        is_met = serves(strength, self.signal.in_sight, self.signal.spreads_db[0], self.service)
        return is_met if self.service.rsrp_dbm is None else is_met & (strength >= self.needed_directly)

    @cached_property
    def needed_directly(self) -> Floats:
        """The SNR of the direct path at which it serves, (n_receivers,)."""
        if self.service.rule == "sight":
            return np.full(len(self.signal.in_sight), _ANY_PATH)
        return needed_snr(self.signal.spreads_db[0], self.service)

    @cached_property
    def _worthwhile(self) -> Floats:
        """The least SNR over a panel that adds enough to its group's best direct path, (n_receivers,)."""
        return over_groups(self.signal.receivers, self.direct_snr) * 10 ** (self.service.panel_gain_db / 10)

    @cached_property
    def needed_by_panels(self) -> Floats:
        """The SNR over a panel at which it counts as serving, (n_receivers,)."""
        if self.service.rule == "sight":
            return np.full(len(self.signal.in_sight), _ANY_PATH)  # so within the field of view
        return np.maximum(self._worthwhile, needed_snr(self.signal.spreads_db[1], self.service))

    @property
    def is_downlink_alone(self) -> bool:
        """Whether `snr` is the signal's own."""
        return not self.uplink and self.service.rsrp_dbm is None

    @property
    def is_sight_alone(self) -> bool:
        """Whether a panel serves all that it sees."""
        return (
            self.service.rule == "sight"
            and not self.signal.radio.directional
            and self.service.rsrp_dbm is None
        )

    def chance(self, panel_snr: Floats, is_served: Bools) -> Floats:
        """Return each receiver's probability of service, by the direct path or a panel that adds enough.

        It reaches the reliability just where the point is served. Under the sight rule it is 0 or 1.
        """
        if self.service.rule == "sight":
            return is_served.astype(float)
        threshold_db = self.service.snr_db
        direct = chance_above(self.direct_strength, threshold_db, self.signal.spreads_db[0])
        credited = np.where(panel_snr >= self._worthwhile, panel_snr, 0)
        return np.maximum(direct, chance_above(credited, threshold_db, self.signal.spreads_db[1]))

    def by_devices(self, devices: Nodes, points: Ints) -> Floats:
        """Return the downlink's SNR over each device where that serves the very position, else 0, (J, K)."""
        clear = self.signal.sight(devices.xyz, points)
        snr = self.signal.snr(devices, points, clear)[1]
        strength = snr if self.is_downlink_alone else self.snr(devices, points, clear)[1]
        return snr * (strength >= self.needed_by_panels[points])

    def by_panels(self, sites: Nodes, sight: Bits, points: Ints) -> tuple[Bits, Floats]:
        """Return whom each site serves with enough gain over the direct path, and the best site's margin.

        `points` must hold whole groups.
        """
        if self.is_sight_alone:
            return sight, union(sight, len(points)).astype(float)
        needed, receivers = self.needed_by_panels[points], self.signal.receivers
        rows, strength = np.zeros_like(sight), np.zeros(len(points))
        for group in chunks(len(sites), _SITES_AT_ONCE):
            if len(seen := np.flatnonzero(union(sight[group], len(points)))):
                clear = unpack(sight[group], len(points))
                ratio = self.snr(sites[group], points[seen], clear[:, seen])[1] / needed[seen]
                clear[:, seen] = ratio >= 1
                if receivers.positions:  # few groups are served, so only their columns are spread
                    hit = np.flatnonzero(over_groups(receivers, clear.max(axis=0), points))
                    clear[:, hit] = over_groups(receivers, clear[:, hit], points[hit])
                rows[group], strength[seen] = pack(clear), np.maximum(strength[seen], ratio.max(axis=0))
        return rows, over_groups(receivers, strength, points)

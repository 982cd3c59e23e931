"""One station's signal at the receivers: what a lone user gets without fading, directly and over devices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from risgeo.coverage.devices import DeviceSpec
from risgeo.coverage.margins import spreads_db
from risgeo.coverage.panels import quantisation_efficiency
from risgeo.geometry.sight.lines import sight_rows
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.model.receivers import Receivers
from risgeo.model.scene import Scene
from risgeo.propagation import kinds
from risgeo.propagation.adjustment import Adjustment
from risgeo.propagation.links import Links
from risgeo.propagation.paths import Paths
from risgeo.propagation.radio_map import Gains
from risgeo.propagation.terminal import Terminal
from risgeo.scenario.radio import Radio, Uplink
from risgeo.support.arrays import Bits, Bools, Floats, Ints, pack, unpack
from risgeo.support.native import chunks
from risgeo.support.progress import Progress, silent

Mixed = Callable[[Links, Ints, Uplink | None, Floats | float], tuple[Floats, Floats]]
"""By each of J mixed devices, (J, K) over the receiver's noise: the signal, and amplified noise."""


def angles_deg(offsets: Floats) -> tuple[Floats, Floats]:
    """Return the azimuths from grid north, and the elevations, of (n, 3) offsets."""
    x, y, z = offsets.T
    return np.degrees(np.arctan2(x, y)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


@dataclass(frozen=True)
class Signal:
    """The link budgets of one station. Every device that it is asked about must see that station."""

    scene: Scene
    receivers: Receivers  # those within its reach; `points` count among these
    reached: Ints  # the number of each in the study area, ascending
    direct: Links  # the station's entry of the radio map
    gains: Gains
    radio: Radio
    specs: tuple[DeviceSpec, ...]  # by `Nodes.device`
    mixed: Mixed | None = None  # if there is a catalogue
    noise_rise: Floats | None = None  # (n_receivers,): noise and interference, over noise
    offset: float = 1.0  # a factor on the gain of every link, those of other stations too
    terminal: Terminal | None = None  # the receivers' antenna, if it is directional
    interferers: tuple[tuple["Signal", float], ...] = ()  # for terminals: each with the share that interferes

    @property
    def station(self) -> Floats:
        return self.direct.station

    @property
    def in_sight(self) -> Bools:
        """Which receivers have a line of sight to the station, (n_receivers,)."""
        return self.direct.direct_clear

    @property
    def paths(self) -> Paths | None:
        return self.direct.paths

    @property
    def adjustment(self) -> Adjustment | None:
        return self.direct.adjustment

    @cached_property
    def entry_gain(self) -> Floats | None:
        """The share of the power that gets through each receiver's wall, or None if nobody is indoors."""
        positions = self.receivers.positions
        return 10 ** (positions.entry_loss_db / -10) if positions and positions.entry_loss_db.any() else None

    @cached_property
    def spreads_db(self) -> tuple[Floats, Floats]:
        """The standard deviations of the direct path and of one over a device, each (n_receivers,).

        That of the entry loss is independent of the shadowing, so the two add in quadrature.
        """
        direct, by_devices = spreads_db(self.radio.model, self.in_sight, self.adjustment)
        entry = (
            self.receivers.positions.entry_spread_db if self.receivers.positions else np.zeros(len(direct))
        )
        return np.hypot(direct, entry), np.hypot(by_devices, entry)

    def among(self, wanted: Ints) -> tuple[Ints, Ints]:
        """Return which of the study area's receivers `wanted` are in reach, and their own numbers here."""
        points = np.searchsorted(self.reached, wanted)
        found = np.flatnonzero(np.append(self.reached, -1)[points] == wanted)
        return found, points[found]

    def sight(self, observers: Floats, points: Ints) -> Bools:
        """Return which of (J, 3) observers see which of K receivers, (J, K)."""
        return unpack(self.sight_rows(observers, points), len(points))

    def sight_rows(self, observers: Floats, points: Ints, progress: Progress = silent) -> Bits:
        """Return the same as bits. Receivers that share a point are tested once."""
        obstacles, xyz = self.scene.obstacles, self.receivers.xyz
        if self.entry_gain is None or not len(observers):  # only people indoors share points
            return sight_rows(obstacles, observers, xyz[points], progress)
        first, entry = self.receivers.distinct
        tested, column = np.unique(entry[points], return_inverse=True)
        rows = sight_rows(obstacles, observers, xyz[first[tested]], progress)
        parts = chunks(len(rows), 2**22 // max(len(points), 1) + 1)
        return np.vstack([pack(unpack(rows[part], len(tested)).take(column, axis=1)) for part in parts])

    def links(self, panels: Nodes, points: Ints, clear: Bools | None = None) -> Links:
        """Return the links over J devices to K receivers. `clear` (J, K) saves testing their sight again."""
        users = self.receivers.xyz[points]
        return replace(
            self.direct,
            panels=panels.xyz,
            azimuth_deg=panels.azimuth_deg,
            users=users,
            direct_clear=self.in_sight[points],
            access_clear=self.sight(panels.xyz, points) if clear is None else clear,
            paths=self.paths and self.paths[points],
            adjustment=self.adjustment and self.adjustment[points],
        )

    def received(
        self, panels: Nodes, points: Ints, clear: Bools | None = None, uplink: Uplink | None = None
    ) -> tuple[Floats, Floats, Floats | float]:
        """Return the direct path, each device's, and amplified noise, all over the receiver's own noise."""
        links, scale = self.links(panels, points, clear), self.radio.power_w / self.radio.noise_w
        scale *= uplink.over_downlink(self.radio) if uplink else 1
        amplified: Floats | float = 0.0
        entry = 1.0 if self.entry_gain is None else self.entry_gain[points]
        if self.mixed and panels.device.any():
            direct = self.gains(links.of(np.zeros(0, np.int64)))[0]
            reflected, amplified = self.mixed(links, panels.device, uplink, entry)
        else:
            direct, reflected = self.gains(links)
            reflected = reflected * (scale * quantisation_efficiency(self.radio.phase_bits) * entry)
        direct = direct * (scale * entry)
        if self.offset != 1:
            direct, reflected = direct * self.offset, reflected * self.offset
        return direct, reflected, amplified

    def terms(
        self, panels: Nodes, points: Ints, clear: Bools | None = None, uplink: Uplink | None = None
    ) -> tuple[Floats, Floats, Floats | float]:
        """Return the same over noise and interference."""
        direct, reflected, amplified = self.received(panels, points, clear, uplink)
        if uplink or self.noise_rise is None:
            return direct, reflected, amplified
        rise = by_devices = self.noise_rise[points]
        if self.interferers:  # a terminal that is aimed at a device hears the other stations differently
            (device, user), by_devices = np.nonzero(reflected), np.ones_like(reflected)
            by_devices[device, user] = self.rise_facing(points[user], panels.xyz[device])
        if self.offset != 1:
            rise, by_devices = (1 + self.offset * (each - 1) for each in (rise, by_devices))
        return direct / rise, reflected / by_devices, amplified / by_devices

    def rise_facing(self, points: Ints, targets: Floats) -> Floats:
        """Return the noise rise at K receivers, each with its antenna aimed at one of (K, 3) targets."""
        if not self.interferers:
            return np.ones(len(points)) if self.noise_rise is None else self.noise_rise[points]
        return self.rise_aimed(points, *angles_deg(targets - self.receivers.xyz[points]))

    def rise_aimed(self, points: Ints, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """Return the noise rise that the `interferers` cause at K terminals that are aimed these ways."""
        assert self.terminal
        rise = np.ones(len(points))
        for other, share in self.interferers:
            at, here = other.among(self.reached[points])
            heard = self.terminal.share_from(other.links(NO_NODES, here), azimuth_deg[at], elevation_deg[at])
            rise[at] += share * other.direct_snr[here] * heard
        return rise

    def snr(
        self, panels: Nodes, points: Ints, clear: Bools | None = None, uplink: Uplink | None = None
    ) -> tuple[Floats, Floats]:
        """Return the SNR as a ratio: direct (K,) and by each device (J, K). It is the `uplink`'s if given."""
        direct, reflected, amplified = self.terms(panels, points, clear, uplink)
        return direct, reflected if isinstance(amplified, float) else reflected / (1 + amplified)

    @cached_property
    def direct_snr(self) -> Floats:
        """The SNR from the station alone, (n_receivers,)."""
        return self.snr(NO_NODES, np.arange(len(self.in_sight)))[0]

    @property
    def kinds(self) -> Ints:
        """The kind of the strongest path from the station, (n_receivers,)."""
        if self.paths:
            return self.paths.kind.astype(np.int64)
        return np.where(self.direct_snr > 0, np.where(self.in_sight, kinds.SIGHT, kinds.UNTRACED), kinds.NONE)

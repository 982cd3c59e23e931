"""What a planner measures at each receiver: the best server, its RSRP and the SINR."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from risgeo.coverage.groups import best_positions
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import Nodes
from risgeo.model.receivers import Receivers
from risgeo.propagation.rsrp import rsrp_dbm
from risgeo.support.arrays import Floats, Ints
from risgeo.support.native import chunks

_PAIRS_AT_ONCE = 2**20  # of a device and a receiver


class Level(NamedTuple):
    """The downlink of one transmitter at some receivers, as ratios without fading."""

    points: Ints
    snr: Floats  # without interference
    sinr: Floats

    @classmethod
    def of(cls, signal: Signal) -> Self:
        """Return the level of a station's direct paths."""
        rise = 1 if signal.noise_rise is None else signal.noise_rise
        return cls(signal.reached, signal.direct_snr * rise, signal.direct_snr)


class Reception(NamedTuple):
    """The strongest signal at each group's best position, (n_receivers,). No signal gives -inf."""

    station: Ints  # whose direct paths are the strongest, or -1
    alone_dbm: Floats  # its RSRP
    rsrp_dbm: Floats  # the same, or that of a stronger path over a device
    sinr_db: Floats  # of the signal that has that RSRP


def reception_of(
    receivers: Receivers, signals: Sequence[Signal], others: Sequence[Level], devices: Nodes
) -> Reception:
    """Return the reception from the stations of `signals` with their `devices`, and then from `others`."""
    station, (snr, sinr) = np.full(len(receivers), -1), np.zeros((2, len(receivers)))

    def take(level: Level) -> Ints:
        wins = level.snr > snr[level.points]
        points = level.points[wins]
        snr[points], sinr[points] = level.snr[wins], level.sinr[wins]
        return points

    for number, level in enumerate([*map(Level.of, signals), *others]):
        station[take(level)] = number
    best = best_positions(receivers, snr)
    station, alone = station[best], snr[best]
    for number in np.unique(devices.station).tolist():
        for level in _over_devices(signals[number], devices[devices.station == number]):
            take(level)
    best, radio = best_positions(receivers, snr), signals[0].radio
    with np.errstate(divide="ignore"):
        return Reception(
            station, rsrp_dbm(alone, radio), rsrp_dbm(snr[best], radio), 10 * np.log10(sinr[best])
        )


def _over_devices(signal: Signal, devices: Nodes) -> Iterator[Level]:
    """Yield the level of each device that a station feeds. A repeater's own noise counts in the SINR."""
    everyone = np.arange(len(signal.reached))
    for chunk in chunks(len(everyone), _PAIRS_AT_ONCE // len(devices)):
        points = everyone[chunk]
        clear = signal.sight(devices.xyz, points)
        alone, loaded = signal.received(devices, points, clear)[1], signal.snr(devices, points, clear)[1]
        for snr, sinr in zip(alone, loaded, strict=True):
            yield Level(signal.reached[points], snr, sinr)

"""The channels of many drops at once, with each device reduced to one beam."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import i0e, i1e

from risgeo.coverage.devices import DeviceSpec
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.radio.beamforming.groups import BeamChannels
from risgeo.radio.street_model import StreetModel
from risgeo.support.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True)
class DropUsers:
    """The users of many drops with their fading, which is the same wherever the devices are."""

    points: Ints
    direct: Complexes  # (K, M), at unit power and noise
    shadowing: Floats  # (K,): a factor on the power from any device

    @classmethod
    def drawn(
        cls, signal: Signal, model: StreetModel, points: Ints, rng: np.random.Generator, normal: Floats | None
    ) -> Self:
        """Draw the fading. `normal` (2, K) may give the shadowing of both kinds of path, in spreads."""
        radio, links = signal.radio, signal.links(NO_NODES, points)
        fading = model.direct_fading(links, rng)
        spread_db, by_panels_db = (each[points] for each in signal.spreads_db)
        own, by_panels = (rng.standard_normal((2, len(points))) if normal is None else normal) * radio.fading
        power = signal.direct_snr[points] / radio.n_antennas * 10 ** (own * spread_db / 10)
        return cls(points, np.sqrt(power)[:, None] * fading, 10 ** (by_panels * by_panels_db / 10))

    def among(self, users: Bools) -> Self:
        return type(self)(self.points[users], self.direct[users], self.shadowing[users])

    def beam_channels(
        self, signal: Signal, model: StreetModel, panels: Nodes, aim: Ints | None = None
    ) -> BeamChannels:
        """Return the channels. A terminal hears only the device that is its `aim`, or at -1 the station."""
        clear = None if aim is None else np.arange(len(panels))[:, None] == aim
        radio, links = signal.radio, signal.links(panels, self.points, clear)
        _, snr, amplified = signal.terms(panels, self.points, links.access_clear)
        figures = np.array([_aperture(spec) for spec in signal.specs])[panels.device]
        shape, pitch, kept = figures[:, :2], figures[:, 2:3], figures[:, 3:]
        x, y, z = np.moveaxis(links.users - panels.xyz[:, None], -1, 0)
        distance_m, turn = np.sqrt(x * x + y * y + z * z) + 1e-9, np.radians(panels.azimuth_deg)[:, None]
        steps = np.stack([z, x * np.cos(turn) - y * np.sin(turn)], -1) * (pitch / distance_m)[..., None]
        peak = np.sqrt(snr * kept * self.shadowing / radio.n_antennas)
        return BeamChannels(
            self.direct if aim is None else self.direct * (aim < 0)[:, None],
            model.leaving(links, panels.xyz - links.station),
            peak * np.exp(-2j * np.pi * distance_m / radio.wavelength_m),
            np.ascontiguousarray(np.broadcast_to(amplified, snr.shape) * self.shadowing),
            np.ascontiguousarray(2 * np.pi * steps),
            np.ascontiguousarray(shape),
        )


def _aperture(spec: DeviceSpec) -> tuple[float, float, float, float]:
    """Return rows, columns, their pitch in wavelengths, and the share of focused power left by fading."""
    if spec.repeater:  # an element of half a wavelength has a gain of pi
        side = max(round(math.sqrt(10 ** (spec.repeater.antenna_gain_db / 10) / math.pi)), 1)
        return side, side, 0.5, 1.0
    radio, k = spec.radio, 10 ** (spec.radio.rician_db / 10)
    # Phases in line add the elements' amplitudes, whose mean is that of Rice's distribution.
    mean_squared = math.pi / 4 / (1 + k) * ((1 + k) * i0e(k / 2) + k * i1e(k / 2)) ** 2
    kept = mean_squared + (1 - mean_squared) / radio.n_elements if radio.fading else 1.0
    return *radio.panel_shape, radio.element_pitch, kept

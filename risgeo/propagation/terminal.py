"""The directional antenna of a fixed terminal, which is aimed at its best path. Axes: K terminals."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from risgeo.propagation.links import Links
from risgeo.propagation.paths import ARRIVAL_FIELDS, N_ARRIVALS, Paths, unit_vectors
from risgeo.support.arrays import Floats

SIDE_LOBES_DBI = -10.0  # assumed: they then hold a tenth of the power
_BEAMWIDTH_AT_0_DBI_DEG = 181.0  # a main lobe that is this wide, over the gain's root, holds the rest
_BEST_SHARE_LOS, _BEST_SHARE_NLOS = 0.9, 0.6  # assumed: of the power, where no rays are traced


@dataclass(frozen=True)
class Terminal:
    """A round beam with the parabolic pattern of TR 38.901, down to even side lobes. Its peak counts as 1."""

    beamwidth_deg: float  # between the half-power points
    side_lobes_db: float  # under the peak

    @classmethod
    def of(cls, gain_db: float, beamwidth_deg: float | None = None) -> Self | None:
        """Return the antenna with this peak gain, or None if it receives alike from all directions."""
        if beamwidth_deg == 360 or (beamwidth_deg is None and gain_db <= 0):
            return None
        usual_deg = _BEAMWIDTH_AT_0_DBI_DEG / 10 ** (gain_db / 20)
        return cls(beamwidth_deg or usual_deg, max(gain_db, 0.0) - SIDE_LOBES_DBI)

    def gain(self, cosine: Floats) -> Floats:
        """Return the power gain by the cosine of the angle off the beam's axis."""
        widths = np.degrees(np.arccos(cosine.clip(-1, 1))) / self.beamwidth_deg
        return 10 ** (np.minimum(12 * widths**2, self.side_lobes_db) / -10)

    @cached_property
    def mean_gain(self) -> float:
        """The gain for power that arrives evenly from all directions."""
        angle = (np.arange(2000) + 0.5) * math.pi / 2000
        return float(np.average(self.gain(np.cos(angle)), weights=np.sin(angle)))

    def aimed(self, paths: Paths, share: Floats, towards: Floats) -> Paths:
        """Return the paths as the terminal receives them, aimed at the arrival that gives it most.

        The arrivals have (K, n) shares of the whole power, and come from (K, n, 3) unit vectors.
        """
        rows, order = (
            np.arange(len(share))[:, None],
            np.argsort(-share, axis=1, kind="stable")[:, :N_ARRIVALS],
        )
        share, towards = share[rows, order], towards[rows, order]
        collected = np.column_stack(
            [self._collected(share, towards, towards[:, n]) * (share[:, n] > 0) for n in range(N_ARRIVALS)]
        )
        order = np.argsort(-collected, axis=1, kind="stable")
        x, y, z = np.moveaxis(towards[rows, order], -1, 0)
        arrivals = np.zeros(len(share), ARRIVAL_FIELDS)
        arrivals["isotropic"], arrivals["share"] = paths.gain, share[rows, order]
        arrivals["azimuth"], arrivals["rise"] = np.arctan2(x, y), z
        gain = paths.gain * np.clip(collected.max(axis=1), self.mean_gain, 1)
        return replace(paths, gain=gain.astype(np.float32), arrivals=arrivals)

    def share_of(self, links: Links) -> Floats:
        """Return the share of each direct link's power that the terminal collects when aimed at it, (K,)."""
        share, towards = _arrivals(links)
        return np.maximum(self._collected(share, towards, towards[:, 0]), self.mean_gain)

    def share_from(self, links: Links, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """Return the factor on each direct gain, (K,), if the terminal is aimed this way instead."""
        axis = unit_vectors(np.radians(azimuth_deg), np.sin(np.radians(elevation_deg)))
        return self._collected(*_arrivals(links), axis) / self.share_of(links)

    def _collected(self, share: Floats, towards: Floats, axis: Floats) -> Floats:
        """Sum the arrivals through beams along (K, 3) axes. All other power comes from all round."""
        known = (share * self.gain(np.einsum("knx,kx->kn", towards, axis))).sum(axis=1)
        return known + np.maximum(1 - share.sum(axis=1), 0) * self.mean_gain


def aim_deg(links: Links) -> tuple[Floats, Floats]:
    """Return the azimuth from grid north and the elevation of each terminal's best direct path, (K,) each."""
    x, y, z = _arrivals(links)[1][:, 0].T
    return np.degrees(np.arctan2(x, y)) % 360, np.degrees(np.arcsin(z.clip(-1, 1)))


def _arrivals(links: Links) -> tuple[Floats, Floats]:
    """Return (K, n) shares and (K, n, 3) directions, the aim first. Untraced, one comes from the station."""
    if links.paths and (arrivals := links.paths.arrivals) is not None:
        share, azimuth, rise = (arrivals[name].astype(float) for name in ("share", "azimuth", "rise"))
        return share, unit_vectors(azimuth, rise)
    towards = links.station - links.users
    towards = towards / np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-9)
    return np.where(links.direct_clear, _BEST_SHARE_LOS, _BEST_SHARE_NLOS)[:, None], towards[:, None]

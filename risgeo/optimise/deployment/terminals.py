"""The link of a lone user at each group's best position: where its antenna aims, and its speeds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from risgeo.coverage.signal import Signal, angles_deg
from risgeo.model.nodes import NO_NODES
from risgeo.optimise.deployment.service import STATION, Deployment
from risgeo.propagation.terminal import aim_deg
from risgeo.scenario.radio import Uplink
from risgeo.support.arrays import Floats


class TerminalLinks(NamedTuple):
    """The link to each receiver's device, or else to its station: (n_receivers,), NaN without a path."""

    azimuth_deg: Floats  # of the aim, from grid north
    elevation_deg: Floats
    downlink_db: Floats  # the median SINR
    uplink_db: Floats  # the median SNR


def terminal_links(signals: Sequence[Signal], deployment: Deployment, uplink: Uplink) -> TerminalLinks:
    """Return the links at `deployment.position`. Where nothing serves, they are those of the direct path."""
    azimuth_deg, elevation_deg, down, up = found = np.zeros((4, len(deployment.position)))
    is_best = deployment.position == np.arange(len(deployment.position))
    for number, signal in enumerate(signals):
        points = np.flatnonzero((is_best & (deployment.station == number))[signal.reached])
        at = signal.reached[points]
        azimuth_deg[at], elevation_deg[at] = aim_deg(signal.links(NO_NODES, points))
        down[at], up[at] = signal.direct_snr[points], signal.snr(NO_NODES, points, uplink=uplink)[0]
        device = deployment.server[at] - STATION - 1
        for j in np.unique(device[device >= 0]).tolist():
            panel, here, own = deployment.panels[j : j + 1], points[device == j], at[device == j]
            azimuth_deg[own], elevation_deg[own] = angles_deg(panel.xyz - signal.receivers.xyz[here])
            down[own], up[own] = (signal.snr(panel, here, uplink=way)[1][0] for way in (None, uplink))
    found[:, down == 0] = np.nan
    found[2:] = 10 * np.log10(found[2:])
    return TerminalLinks(*found[:, deployment.position])

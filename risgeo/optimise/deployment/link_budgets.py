"""Each panel's link budget, for the median user of those that it serves."""

from collections.abc import Sequence

import numpy as np

from risgeo.coverage.panels import quantisation_efficiency
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import Nodes
from risgeo.optimise.deployment.service import STATION, Deployment
from risgeo.propagation.foliage import foliage_loss_db
from risgeo.support.arrays import Floats

COLUMNS = (
    *("feed_m", "feed_angle_deg", "access_m", "access_angle_deg"),
    *("path_loss_db", "reflection_loss_db", "quantisation_loss_db", "snr_db", "direct_snr_db", "snr_gain_db"),
)


def feed_trees_db(signals: Sequence[Signal], panels: Nodes) -> Floats:
    """Return the foliage loss on each panel's feed. It is part of the path loss."""
    loss_db = np.zeros(len(panels))
    for number in np.unique(panels.station):
        signal, own = signals[number], panels.station == number
        depth_m = signal.scene.obstacles.crowns.depths_m(panels.xyz[own], signal.station[None])[:, 0]
        loss_db[own] += foliage_loss_db(depth_m, signal.radio.frequency_hz)
    return loss_db


def panel_links(signals: Sequence[Signal], deployment: Deployment, direct_snr: Floats) -> dict[str, Floats]:
    """Return (n_panels,) columns, with NaN where a panel serves nobody or the direct path is zero.

    EIRP + the user's gain - the three losses - the noise is `snr_db`. A repeater's path loss is net of its
    gain and noise. The entry loss is part of it.
    `direct_snr` (n_receivers,) is that of each receiver's best station.
    """
    table = {name: np.full(len(deployment.panels), np.nan) for name in COLUMNS}
    for j, station in enumerate(deployment.panels.station):
        for name, value in _link(signals[station], deployment, j, direct_snr).items():
            table[name][j] = value
    table["snr_gain_db"] = table["snr_db"] - table["direct_snr_db"]
    return table | {"feed_trees_db": feed_trees_db(signals, deployment.panels)}


def _link(signal: Signal, deployment: Deployment, j: int, direct_snr: Floats) -> dict[str, float]:
    """Return the figures of panel j that are known."""
    radio, people, panel = signal.radio, signal.receivers.people, deployment.panels[j : j + 1]
    spec, snr_db = signal.specs[panel.device[0]], deployment.snr_db[signal.reached]
    served = np.flatnonzero((deployment.server[signal.reached] == STATION + 1 + j) & (people > 0))
    served = served[np.argsort(snr_db[served], kind="stable")]
    cumulative = np.cumsum(people[served])
    median = served[np.searchsorted(cumulative, cumulative[-1:] / 2)]
    median = signal.among(deployment.position[signal.reached[median]])[1]
    ends = np.vstack([signal.station, signal.receivers.xyz[median]])
    (distance_m,), (cosine,) = signal.links(panel, median).seen_from_panels(ends)
    angle_deg, is_passive = np.degrees(np.arccos(cosine.clip(-1, 1))), spec.repeater is None
    link = {
        "feed_m": distance_m[0],
        "feed_angle_deg": angle_deg[0] * is_passive,  # a repeater's own antenna faces the station
        "reflection_loss_db": spec.radio.reflection_loss_db * spec.radio.directional * is_passive,
        "quantisation_loss_db": 10
        * np.log10(1 / quantisation_efficiency(spec.radio.phase_bits * is_passive)),
    }
    for point in median:
        rise_db = 10 * np.log10(signal.rise_facing(median, panel.xyz)[0])
        budget_db = radio.eirp_dbm + radio.user_gain_db - radio.noise_floor_dbm - rise_db
        hardware_db = link["reflection_loss_db"] + link["quantisation_loss_db"]
        link |= {
            "access_m": distance_m[1],
            "access_angle_deg": angle_deg[1],
            "snr_db": snr_db[point],
            "direct_snr_db": 10 * np.log10(direct_snr[signal.reached[point]] or np.nan),
            "path_loss_db": budget_db - hardware_db - snr_db[point],
        }
    return link

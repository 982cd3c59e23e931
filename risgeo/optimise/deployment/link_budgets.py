"""Each panel's link budget, for the median user of those that it serves."""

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


def feed_trees_db(signal: Signal, panels: Nodes) -> Floats:
    """Return the foliage loss on each panel's feed. It is part of the path loss."""
    depth_m = signal.scene.obstacles.crowns.depths_m(panels.xyz, signal.station[None])[:, 0]
    return foliage_loss_db(depth_m, signal.radio.frequency_hz) + 0.0


def panel_links(signal: Signal, deployment: Deployment) -> dict[str, Floats]:
    """Return (n_panels,) columns, with NaN where a panel serves nobody or the direct path is zero.

    EIRP + the user's gain - the three losses - the noise is `snr_db`. A repeater's path loss is net of its
    gain and noise.
    """
    radio, demand, count = signal.radio, signal.receivers, len(deployment.panels)
    table = {name: np.full(count, np.nan) for name in COLUMNS}
    specs, rise_db = [signal.specs[number] for number in deployment.panels.device], np.zeros(count)
    for j, spec in enumerate(specs):
        own, is_passive = spec.radio, spec.repeater is None
        table["reflection_loss_db"][j] = own.reflection_loss_db * own.directional * is_passive
        table["quantisation_loss_db"][j] = 10 * np.log10(
            1 / quantisation_efficiency(own.phase_bits * is_passive)
        )
    table["feed_trees_db"] = feed_trees_db(signal, deployment.panels)
    for j in range(count):
        served = np.flatnonzero((deployment.server == STATION + 1 + j) & (demand.people > 0))
        served = served[np.argsort(deployment.snr_db[served], kind="stable")]
        cumulative = np.cumsum(demand.people[served])
        median = served[np.searchsorted(cumulative, cumulative[-1:] / 2)]
        panel = deployment.panels[j : j + 1]
        links = signal.links(panel, median)
        distance_m, cosine = links.seen_from_panels(np.vstack([links.station, links.users]))
        for end, metres, angle in zip(("feed", "access"), distance_m[0], cosine[0].clip(-1, 1), strict=False):
            table[f"{end}_m"][j], table[f"{end}_angle_deg"][j] = metres, np.degrees(np.arccos(angle))
        for snr_db, direct in zip(deployment.snr_db[median], signal.snr(panel, median)[0], strict=True):
            table["snr_db"][j], table["direct_snr_db"][j] = snr_db, 10 * np.log10(direct or np.nan)
        if signal.noise_rise is not None:
            rise_db[j] = 10 * np.log10(signal.noise_rise[median]).sum()
    table["feed_angle_deg"][[spec.repeater is not None for spec in specs]] = (
        0  # its own antenna faces the station
    )
    budget_db = radio.eirp_dbm + radio.user_gain_db - radio.noise_floor_dbm - rise_db
    hardware_db = table["reflection_loss_db"] + table["quantisation_loss_db"]
    table["path_loss_db"] = budget_db - hardware_db - table["snr_db"]
    table["snr_gain_db"] = table["snr_db"] - table["direct_snr_db"]
    return table

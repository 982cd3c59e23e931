"""The coverage of a plan's panels, if all links are some dB better or worse, or the uplink counts."""

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.geometry.sight.lines import sight_matrix
from risgeo.model.nodes import Nodes
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks


def sensitivity(rule: ServiceRule, by_others: Bools, panels: Nodes) -> Floats:
    """Return the coverage without and with the `panels`, which see the station, as (n_offsets, 2).

    `by_others` (n_offsets, n_points) is what other stations serve.
    """
    scene, rules = rule.signal.scene, rule.at_offsets()
    direct, shares = np.array([each.by_station() for each in rules]) | by_others, rule.signal.receivers.shares
    shadow, served = np.flatnonzero(~direct.all(axis=0)), direct.copy()
    for chunk in chunks(len(shadow) * bool(len(panels)), 2**20 // max(len(panels), 1)):
        points = shadow[chunk]
        clear = sight_matrix(scene.obstacles, panels.xyz, rule.signal.receivers.xyz[points])
        points, clear = points[clear.any(axis=0)], clear[:, clear.any(axis=0)]
        for row, each in zip(served, rules if len(points) else (), strict=False):
            row[points] |= (
                panel_strength(each, panels, points, clear).max(axis=0) >= each.needed_by_panels[points]
            )
    return np.minimum(np.column_stack([direct @ shares, served @ shares]), 1.0)


def with_uplink(rule: ServiceRule, by_others: Bools, panels: Nodes, is_served: Bools) -> tuple[float, float]:
    """Return the coverage without and with the panels, under a `rule` that has the uplink."""
    scene, direct = rule.signal.scene, rule.by_station() | by_others
    served, rest = direct.copy(), np.flatnonzero(is_served & ~direct)
    for chunk in chunks(len(rest) * bool(len(panels)), 2**20 // max(len(panels), 1)):
        clear = sight_matrix(scene.obstacles, panels.xyz, rule.signal.receivers.xyz[rest[chunk]])
        best = panel_strength(rule, panels, rest[chunk], clear).max(axis=0)
        served[rest[chunk]] = best >= rule.needed_by_panels[rest[chunk]]
    return min(float(rule.signal.receivers.shares[direct].sum()), 1.0), min(
        float(rule.signal.receivers.shares[served].sum()), 1.0
    )


def panel_strength(rule: ServiceRule, panels: Nodes, points: Ints, clear: Bools) -> Floats:
    """Return what the rule compares with its threshold, (n_panels, n_receivers): an SNR, or line of sight."""
    return clear.astype(float) if rule.is_sight_alone else rule.snr(panels, points, clear)[1]

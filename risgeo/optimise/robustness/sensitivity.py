"""The coverage of a plan's panels, if all links are some dB better or worse, or the uplink counts."""

from collections.abc import Sequence

import numpy as np

from risgeo.coverage.groups import over_groups
from risgeo.coverage.service import ServiceRule
from risgeo.model.nodes import Nodes
from risgeo.scenario.radio import Uplink
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks


def served_in_cases(
    rules: Sequence[ServiceRule], by_others: Bools, panels: Nodes, uplink: Uplink
) -> tuple[Bools, Bools]:
    """Return who is served without and with the `panels`, which see their stations.

    Both are (N_CASES, n_receivers), as is `by_others`, whom the stations of other cells serve.
    """
    direct, by_panels = by_others.copy(), np.zeros_like(by_others)
    for number, rule in enumerate(rules):
        signal, cases, own = rule.signal, rule.cases(uplink), panels[panels.station == number]
        direct[:, signal.reached] |= np.array([each.by_station() for each in cases])
        shadow = np.flatnonzero(~direct[:, signal.reached].all(axis=0))
        for chunk in chunks(len(shadow) * bool(len(own)), 2**20 // max(len(own), 1)):
            clear = signal.sight(own.xyz, shadow[chunk])
            points, clear = shadow[chunk][clear.any(axis=0)], clear[:, clear.any(axis=0)]
            for row, each in zip(by_panels, cases if len(points) else (), strict=False):
                strength = panel_strength(each, own, points, clear).max(axis=0)
                row[signal.reached[points]] |= strength >= each.needed_by_panels[points]
        by_panels[:, signal.reached] = over_groups(signal.receivers, by_panels[:, signal.reached])
    return direct, direct | by_panels


def panel_strength(rule: ServiceRule, panels: Nodes, points: Ints, clear: Bools) -> Floats:
    """Return what the rule compares with its threshold, (n_panels, n_receivers): an SNR, or line of sight."""
    return clear.astype(float) if rule.is_sight_alone else rule.snr(panels, points, clear)[1]

"""What the final set of devices does for each receiver."""

from dataclasses import dataclass

import numpy as np

from risgeo.coverage.service import ServiceRule
from risgeo.model.nodes import EXISTING, Nodes
from risgeo.model.options import ServiceOptions
from risgeo.optimise.choice.goals import Siting
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

NOBODY, STATION = 0, 1


@dataclass(frozen=True)
class Deployment:
    """The devices and whom they serve: existing, pinned, then the rest. Device j has the id j + 1."""

    panels: Nodes
    coverage_share: Floats  # (n_panels,): what is lost without it
    stand_ins: list[Ints]  # for each new panel that is not pinned, the sites that could replace it
    server: Ints  # (n_points,): NOBODY, STATION, or STATION + a panel's id
    snr_db: (
        Floats  # (n_points,): of the server's path, or of the best where nobody serves; NaN without a path
    )
    chance: Floats  # (n_points,): of service
    achieved: float

    @property
    def is_existing(self) -> Bools:
        return self.panels.status == EXISTING


def deploy(rule: ServiceRule, coverage: ServiceOptions, siting: Siting, sites: list[int]) -> Deployment:
    """Give each receiver its server: the station if it can serve, or else the device with the best SNR."""
    signal = rule.signal
    shares, shadow = signal.receivers.shares, coverage.shadow
    panels = coverage.existing + coverage.sites[np.array(sites, np.int64)]
    serves = coverage.served_by(sites)
    works = np.append(coverage.existing_lit, np.ones(len(sites), bool))
    server = np.where(coverage.direct, STATION, NOBODY)
    snr, panel_snr = signal.direct_snr.copy(), np.zeros(len(shares))
    for chunk in chunks(len(shadow) * bool(len(panels)), 2**20 // max(len(panels), 1)):
        points, served = shadow[chunk], serves[:, chunk].any(axis=0)
        reflected = signal.snr(panels, points)[1] * works[:, None]
        by_panel = np.where(serves[:, chunk] | ~served, reflected, -1)
        server[points[served]] = STATION + 1 + by_panel.argmax(axis=0)[served]
        panel_snr[points] = by_panel.max(axis=0)
        snr[points] = np.maximum(panel_snr[points], snr[points] * ~served)
        if rule.uplink:
            panel_snr[points] = (rule.snr(panels, points)[1] * works[:, None]).max(axis=0)
    alone = serves & (serves.sum(axis=0) == 1)
    return Deployment(
        panels=panels,
        coverage_share=np.array([shares[shadow[row]].sum() for row in alone]),
        stand_ins=siting.problem.stand_ins(sites, siting.need),
        server=server,
        snr_db=10 * np.log10(np.where(snr > 0, snr, np.nan)),
        chance=rule.chance(panel_snr, server != NOBODY),
        achieved=min(float(shares[server != NOBODY].sum()), siting.ceiling),
    )

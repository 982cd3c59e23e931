"""What the final set of devices does for each receiver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risgeo.coverage.groups import best_positions
from risgeo.coverage.service import ServiceRule
from risgeo.model.nodes import EXISTING, Nodes
from risgeo.model.options import ServiceOptions
from risgeo.model.receivers import Receivers
from risgeo.optimise.choice.goals import Siting
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

NOBODY, STATION = 0, 1
_NEARBY_M = 300.0


@dataclass(frozen=True)
class Deployment:
    """The devices and whom they serve: existing, pinned, then the rest. Device j has the id j + 1.

    All receivers of a group have the values of its best position.
    """

    panels: Nodes
    works: Bools  # (n_panels,): the device has a line of sight to its station, and faces it
    coverage_share: Floats  # (n_panels,): what is lost without it
    stand_ins: list[Ints]  # for each new panel that is not pinned, the sites that could replace it
    server: Ints  # (n_points,): NOBODY, STATION, or STATION + a panel's id
    station: Ints  # (n_points,): the one that serves, itself or through a device; else the strongest
    snr_db: Floats  # (n_points,): of the server's path, else of the best; NaN without a path
    chance: Floats  # (n_points,): of service
    position: Ints  # (n_points,): the best receiver of its group; outdoors, itself
    achieved: float

    @property
    def is_existing(self) -> Bools:
        return self.panels.status == EXISTING


def deploy(
    rules: Sequence[ServiceRule],
    receivers: Receivers,
    coverage: ServiceOptions,
    siting: Siting,
    sites: list[int],
) -> Deployment:
    """Give each receiver its server: its station if that can serve, or else the device with the best SNR."""
    shares = receivers.shares
    panels, shadow = coverage.existing + coverage.sites[np.array(sites, np.int64)], coverage.shadow
    works, serves = np.append(coverage.existing_works, np.ones(len(sites), bool)), coverage.served_by(sites)
    by_devices, is_served = np.logical_or.reduce(serves), coverage.direct.copy()
    is_served[shadow] = by_devices
    device, device_snr, chance = np.zeros(len(shadow), np.int64), np.zeros(len(shadow)), np.zeros(len(shares))
    for number, rule in enumerate(rules):
        signal, own = rule.signal, np.flatnonzero((panels.station == number) & works)
        (columns, points), credited = signal.among(shadow), np.zeros(len(signal.reached))
        for chunk in chunks(len(points) * bool(len(own)), 2**20 // max(len(own), 1)):
            at, here = columns[chunk], points[chunk]
            clear, is_able = signal.sight(panels.xyz[own], here), serves[own][:, at]
            snr = signal.snr(panels[own], here, clear)[1]
            judged = snr if rule.is_downlink_alone else rule.snr(panels[own], here, clear)[1]
            if receivers.positions:  # a device serves a group at some of its positions only
                is_able &= judged / rule.needed_by_panels[here] >= 1
            snr = snr * (is_able | ~by_devices[at])
            credited[here] = (snr if rule.is_downlink_alone else judged).max(axis=0)
            wins = snr.max(axis=0) > device_snr[at]
            device[at[wins]], device_snr[at[wins]] = own[snr.argmax(axis=0)[wins]], snr.max(axis=0)[wins]
        own_chance = rule.chance(credited, is_served[signal.reached])
        chance[signal.reached] = np.maximum(chance[signal.reached], own_chance)

    server, station = np.where(coverage.direct, STATION, NOBODY), coverage.best.station.copy()
    server[shadow[by_devices]] = STATION + 1 + device[by_devices]
    station[shadow[by_devices]] = panels.station[device[by_devices]]
    snr, is_first = coverage.best.snr.copy(), coverage.best.position == np.arange(len(receivers))
    snr[shadow] = np.maximum(device_snr, snr[shadow] * ~by_devices)
    position = best_positions(receivers, snr, is_first)
    return Deployment(
        panels=panels,
        works=works,
        coverage_share=np.array([shares[shadow[row]].sum() for row in serves & (serves.sum(axis=0) == 1)]),
        stand_ins=_stand_ins(coverage, siting, sites),
        server=server[position],
        station=station[position],
        snr_db=10 * np.log10(np.where(snr > 0, snr, np.nan))[position],
        chance=chance[position],
        position=position,
        achieved=min(float(shares[is_served].sum()), siting.ceiling),
    )


def _stand_ins(coverage: ServiceOptions, siting: Siting, chosen: list[int]) -> list[Ints]:
    """Return the sites that could replace each chosen one: those of its own station, and others nearby.

    In a large design with coverage to spare, every site would otherwise stand in for every device.
    """
    xy, station, kept = coverage.sites.xyz[:, :2], coverage.sites.station, []
    for site, found in zip(chosen, siting.problem.stand_ins(chosen, siting.need), strict=True):
        is_near = np.hypot(*(xy[found] - xy[site]).T) <= _NEARBY_M
        kept.append(found[is_near | (station[found] == station[site])])
    return kept
